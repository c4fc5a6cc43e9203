"""Added trains against every timetable, and on a line with one loop worked by hand."""

import random
import re
from dataclasses import replace
from itertools import product
from operator import itemgetter

import numpy as np
import pytest

from support.railways import as_times, broken_rules, network_of, random_network, random_trains
from support.runs import timetable_of
from trunkline.core.problems import InputError
from trunkline.core.settings import clock
from trunkline.geodata.timetable import Timetable
from trunkline.models.railway.extra_trains.alone import NEVER
from trunkline.models.railway.extra_trains.model import close_gap
from trunkline.models.railway.extra_trains.plan import add_trains
from trunkline.models.railway.extra_trains.search import Found, cost_of, search
from trunkline.models.railway.extra_trains.services import services_of
from trunkline.models.railway.extra_trains.settings import ExtraTrainSettings
from trunkline.models.railway.extra_trains.track import Track
from trunkline.models.solving.deadline import Deadline


def asked(start, end, earliest, latest, **more):
    return {"from": start, "to": end, "earliest": clock(60 * earliest), "latest": clock(60 * latest)} | more


def every_timing(number, service, settings, network):
    """The minutes for which all its trains are held, and their times, straight from the settings."""
    path = network.path(service.start, service.end)
    intervals = range(int(service.min_interval_min), int(service.max_interval_min) + 1) if service.trains > 1 else [0]
    holds = product(range(int(settings.max_wait_min) + 1), repeat=len(path) - 2)
    for start, interval, held in product(range(service.earliest, service.latest + 1, 60), intervals, holds):
        time, stays = start, []
        stands = [0, *(60 * (settings.dwell_min + minutes) for minutes in held), 0]
        for station, stand, run_s in zip(path, stands, [*network.along(path), 0], strict=True):
            stays.append((station, time, time + stand))
            time += stand + run_s
        shifts = range(0, 60 * interval * service.trains, 60 * interval) if interval else [0]
        trains = {(number, shift): [(at, a + shift, d + shift) for at, a, d in stays] for shift in shifts}
        yield service.trains * sum(held), trains


def is_allowed(added, fixed, network):
    """The fixed trains may break rules among themselves."""
    return not any(names - set(fixed) for _, names in broken_rules(fixed | added, network))


def least_by_enumeration(settings, fixed, network):
    """The fewest minutes of holds; `NEVER` if the services do not fit."""
    options = []
    for number, service in enumerate(settings.services):
        timings = sorted(every_timing(number, service, settings, network), key=itemgetter(0))
        options.append([(held, trains) for held, trains in timings if is_allowed(trains, fixed, network)])

    def best(cost, added, rest, below):
        if not rest:
            return cost
        for more, trains in rest[0]:
            if cost + more < below and is_allowed(added | trains, fixed, network):
                below = best(cost + more, added | trains, rest[1:], below)
        return below

    return best(0, {}, options, NEVER)


@pytest.mark.parametrize("seed", range(90))
def test_the_search_and_the_mip_each_agree_with_trying_every_timetable(seed):
    draws = random.Random(seed)
    network = random_network(draws)
    fixed = random_trains(draws, network, draws.randint(0, 2), minutes=20)
    wanted = []
    for _ in range(1 + seed % 3):
        start, least = draws.randrange(8), draws.choice([2, 3, 9, 12])
        repeats = {"trains": draws.choice([1, 1, 2]), "min_interval_min": least, "max_interval_min": least + 1}
        ends = draws.choice(["AD", "DA", "AC", "CA", "BD"])
        wanted.append(asked(*ends, start, start + draws.randrange(5), **repeats))
    settings = ExtraTrainSettings(services=wanted, max_wait_min=draws.randint(2, 5), dwell_min=draws.choice([0, 1]))
    least = least_by_enumeration(settings, fixed, network)
    group, track = tuple(services_of(settings, network)), Track.of(network, as_times(fixed))
    found = search(group, track, Deadline.after(60))
    assert found.bound <= least <= cost_of(found.timings)
    assert len(group) > 2 or found.bound == cost_of(found.timings)
    alone = {services: bound for services, bound in found.bounds.items() if len(services) == 1}
    if NEVER not in alone.values():
        solved = close_gap(group, track, Found(None, alone), Deadline.after(60))
        assert cost_of(solved.timings) == solved.bound == least
    if found.timings:
        assert cost_of(close_gap(group, track, found, Deadline.after(60)).timings) == least
        times = [service.times(timing) for service, timing in found.timings.items()]
        columns = ["station", "arrival_s", "departure_s"]
        added = {run: rows[columns].to_numpy().tolist() for each in times for run, rows in each.groupby("vehicle_run")}
        assert is_allowed(added, fixed, network)


OPPOSING = timetable_of(("r", 1, ("C", 425), ("B", 436), ("A", 446)))


def loop_at_b(tracks=2):
    sections = [("A", "B", 1, 10), ("B", "C", 1, 10)]
    return network_of(sections, {"B": tracks}, OPPOSING, crossing_min=2, arrival_gap_min=2)


def added_to(network, *services, timetable=OPPOSING, **keys):
    return add_trains(timetable, network.railway, ExtraTrainSettings(services=services, **keys))


@pytest.mark.parametrize(("latest", "leaves", "journey"), [(420, 420, 28), (430, 424, 24), (450, 448, 21)])
def test_a_wider_window_shortens_the_wait_for_a_crossing(latest, leaves, journey):
    """The other train is at B at 7:16. So ours arrives there by 7:14 and leaves at 7:18, or starts at 7:28."""
    added = added_to(loop_at_b(), asked("A", "C", 420, latest))
    assert added.extra_services[["first_s", "journey_min"]].to_numpy().tolist() == [[60 * leaves, journey]]
    assert added.extra_train_plan.status[0] == "optimal"


def test_added_runs_join_the_route_of_their_line_and_are_closed_where_they_pass():
    added = added_to(loop_at_b(), asked("A", "C", 420, 420, calls=[]))
    assert added.vehicle_runs[["route_id", "direction"]].to_numpy().tolist() == [["r", 0]]
    assert added.stop_events.pick_up.tolist() == [True, False, True]
    assert added.stop_events.km.tolist() == [0, 2, 4]
    assert added.routes.empty and added.stops.empty


def test_a_loop_that_only_the_files_know_becomes_a_stop_between_its_neighbours():
    sections = [("A", "L", 1, 2), ("L", "B", 1, 8), ("A", "B", 0, None)]
    added = added_to(network_of(sections, None, OPPOSING), asked("A", "B", 300, 300, calls=[]))
    assert added.stop_events.stop_id.tolist() == ["A", "extra:L", "B"]
    assert added.stops.lon.tolist() == pytest.approx([0.2 * OPPOSING.stops.lon[1]])


def test_a_service_that_does_not_fit_is_told_what_blocks_it_and_remedies_that_work():
    service = asked("A", "C", 420, 420)
    with pytest.raises(InputError) as refused:
        added_to(loop_at_b(), service, max_wait_min=5)
    message = str(refused.value)
    assert "service 1 (A to C) does not fit" in message and "blocked by the single-track section B – C" in message
    assert "`max_wait_min: 7`" in message and "a second track on the single-track section B – C" in message
    time = re.search(r"leaving at (\d+:\d+)", message)[1]
    assert len(added_to(loop_at_b(), service | {"earliest": time, "latest": time}, max_wait_min=5).vehicle_runs) == 1
    with pytest.raises(InputError, match="one more track at the station B"):
        added_to(loop_at_b(tracks=1), service)


def test_services_that_fit_only_one_at_a_time_are_named_together():
    with pytest.raises(InputError, match=r"service 1 .* and service 2 .* fit one at a time.* blocked by the station B"):
        added_to(loop_at_b(tracks=1), asked("A", "C", 300, 300), asked("C", "A", 300, 300), max_wait_min=0, dwell_min=3)


def test_running_times_of_odd_seconds_are_kept_and_holds_are_half_minutes():
    network = network_of([("A", "B", 1, 5.41), ("B", "C", 1, 4.1)])
    added = added_to(network, asked("A", "C", 0, 0), asked("C", "A", 0, 0), timetable=Timetable.of(), dwell_min=0)
    times = added.extra_train_times[["arrival_s", "departure_s"]].to_numpy()
    # Each leaves B once the other has been in for a minute: at 325 s itself, and at 246 + 5 · 30 ≥ 385 s.
    assert np.array_equal(times[:, 1], [0, 325, 571, 0, 396, 721])


def test_out_of_time_the_plan_comes_with_a_bound_that_holds():
    network = replace(loop_at_b(), arrival_gap_s=0)
    settings = ExtraTrainSettings(services=[asked("A", "C", 300, 302), asked("C", "A", 303, 305)])
    group, track = tuple(services_of(settings, network)), Track(network, {}, {})
    hurried, whole = (search(group, track, Deadline.after(seconds)) for seconds in (0, 60))
    assert hurried.bound < whole.bound == cost_of(whole.timings) <= cost_of(hurried.timings)
