"""A timetable refuses to exist in a form that the router would misread."""

from dataclasses import replace

import pytest

from support.feeds import read_feed
from support.files import write_files
from support.town import feed_files


@pytest.fixture(scope="module")
def timetable(tmp_path_factory):
    feed = write_files(tmp_path_factory.mktemp("gtfs"), feed_files(bus_every=600))
    return read_feed(feed)


def swapped(frame, one, other):
    order = list(range(len(frame)))
    order[one], order[other] = other, one
    return frame.take(order).reset_index(drop=True)


def moved(events, row, column, seconds):
    return events.assign(**{column: events[column] + seconds * (events.index == row)})


@pytest.mark.parametrize(
    ("table", "damage", "message"),
    [
        ("vehicle_runs", lambda runs: swapped(runs, 0, 1), "'bus0-300', .*out of order|'bus0-900', .*out of order"),
        ("vehicle_runs", lambda runs: runs.assign(vehicle_run="same"), "two runs have the id 'same'"),
        ("stop_events", lambda events: events[1:], "add up to the"),
        ("stop_events", lambda events: swapped(events, 4, 5), "of 'bus0-900' are out of order"),
        ("stop_events", lambda events: moved(events, 1, "departure_s", -1), "of 'bus0-300' do not rise"),
        ("stop_events", lambda events: moved(events, 4, "arrival_s", -481), "of 'bus0-900' do not rise"),
    ],
)
def test_rows_out_of_order_and_falling_times_are_refused(timetable, table, damage, message):
    with pytest.raises(ValueError, match=message):
        replace(timetable, **{table: damage(getattr(timetable, table))})


def test_a_hop_may_take_no_time(timetable):
    events = replace(timetable, stop_events=moved(timetable.stop_events, 4, "arrival_s", -480)).stop_events
    assert events.arrival_s[4] == events.departure_s[3]
