"""Tours against every order of the visits."""

import random
from functools import cache
from itertools import pairwise, permutations

import pandas as pd
import pytest

from support.runs import timetable_of
from trunkline.core.problems import InputError
from trunkline.models.tour import order
from trunkline.models.tour.plan import plan_tour
from trunkline.models.tour.settings import TourSettings
from trunkline.models.tour.tables import Visits
from trunkline.models.travel.connections.tables import Connections

CHANGE_MIN = 3


def tour_on(timetable, change_min, **keys):
    """From A. `change_min` is by the two stops of a change."""
    links = [(*ends, minutes) for ends, minutes in change_min.items()]
    connections = Connections.of(transfer_links=pd.DataFrame(links, columns=["from_stop", "to_stop", "minutes"]))
    settings = TourSettings(home="A", **keys)
    visits = Visits(pd.DataFrame(map(dict, settings.visits)).assign(place="here"))
    return plan_tour(timetable, connections, visits, settings)


def toured(runs, stays, **keys):
    timetable = timetable_of(*(("r", 0, *calls) for calls in runs))
    changes = {(stop, stop): CHANGE_MIN for stop in timetable.stops.stop_id}
    return tour_on(
        timetable, changes, visits=[{"stop": stop, "stay_min": stay} for stop, stay in stays.items()], **keys
    )


def quickest_by_trying_all_orders(runs, stays, days):
    rides = sorted(
        (leaves + 1440 * day, arrives + 1440 * day, start, end)
        for calls in runs
        for day in range(days)
        for place, (start, leaves) in enumerate(calls)
        for end, arrives in calls[place + 1 :]
    )

    @cache
    def earliest(start, ready, end):
        ready_at, best = {start: ready}, float("inf")
        for leaves, arrives, one, other in rides:
            if leaves >= ready_at.get(one, float("inf")):
                ready_at[other] = min(ready_at.get(other, float("inf")), arrives + CHANGE_MIN)
                best = min(best, arrives) if other == end else best
        return best

    def back(visits):
        time = 480
        for here, there in pairwise(["A", *visits, "A"]):
            time = earliest(here, time + (0 if here == "A" else max(stays[here], CHANGE_MIN)), there)
        return time

    return min(map(back, permutations(stays))) - 480


def random_case(seed):
    draws, runs = random.Random(seed), []
    for line in ("ABCD", "EBFG", "DGA"):
        for calls in (line, line[::-1]):
            first, every, hop = draws.randrange(420, 480), draws.choice([30, 45, 90]), draws.randint(5, 25)
            runs += [
                [(stop, start + hop * place) for place, stop in enumerate(calls)] for start in range(first, 900, every)
            ]
    return runs, {stop: draws.choice([0, 20, 60]) for stop in draws.sample("BCDEFG", 5)}


@pytest.mark.parametrize("seed", range(10))
def test_the_tour_is_the_quickest_of_all_orders_and_can_be_ridden(seed):
    runs, stays = random_case(seed)
    tour = toured(runs, stays, days=2)
    assert tour.indicators()["tour_min"] == quickest_by_trying_all_orders(runs, stays, 2)
    legs, stayed = list(tour.tour_legs.itertuples()), {}
    for leg, following in pairwise(legs):
        assert leg.to_stop == following.from_stop and following.departure_s - leg.arrival_s >= 60 * CHANGE_MIN
        stayed[leg.to_stop] = max(stayed.get(leg.to_stop, 0), following.departure_s - leg.arrival_s)
    assert all(stayed[stop] >= 60 * stay for stop, stay in stays.items())
    for leg in legs:
        calls = dict(runs[int(leg.vehicle_run[1:])])
        assert leg.departure_s == 60 * (calls[leg.from_stop] + 1440 * leg.day)
        assert leg.arrival_s == 60 * (calls[leg.to_stop] + 1440 * leg.day)


def test_a_search_that_drops_states_does_not_claim_a_proof(monkeypatch):
    monkeypatch.setattr(order, "WIDTHS", (1, 2))
    monkeypatch.setattr(order, "SURELY_EXACT", 0)
    runs, stays = random_case(0)
    tour = toured(runs, stays, days=3)
    assert tour.tour_plan.status[0] == "best found"
    assert tour.indicators()["tour_min"] >= quickest_by_trying_all_orders(runs, stays, 3)


def test_without_a_tour_the_stop_at_fault_is_named():
    runs = [[("A", 500), ("B", 510)], [("B", 520), ("A", 530)], [("C", 400), ("A", 410)]]
    with pytest.raises(InputError, match="'C' cannot be reached within 1 day"):
        toured(runs, {"B": 0, "C": 0})
    with pytest.raises(InputError, match="'B' cannot be left for home"):
        toured(runs, {"B": 11})


def visiting_a_station_of_two(runs, apart_km, change_min):
    """Its stops B and C are both called Church."""
    timetable = timetable_of(*(("r", 0, *calls) for calls in runs), B=(5, 0), C=(5, apart_km))
    timetable.stops.loc[timetable.stops.stop_id != "A", "name"] = "Church"
    return tour_on(timetable, change_min, visits=[{"stop": "Church"}]).indicators()["tour_min"]


def test_a_visit_takes_the_time_of_the_very_change_that_it_makes():
    runs = [[("A", 480), ("B", 500)], [("C", 505), ("A", 525)], [("C", 565), ("A", 585)]]
    assert visiting_a_station_of_two(runs, 0.1, {"BC": 5, "CB": 15}) == 45
    assert visiting_a_station_of_two(runs, 0.1, {"BC": 6, "CB": 1}) == 105
    with pytest.raises(InputError, match="'Church' cannot be left"):
        visiting_a_station_of_two(runs, 0.9, {"BB": 1})
    with pytest.raises(InputError, match="far apart are named 'Church'"):
        visiting_a_station_of_two(runs, 28, {"BB": 1})
