"""Jobs within reach by transit."""

from dataclasses import replace

import numpy as np
import pandas as pd

from trunkline.core.arrays import Floats
from trunkline.geodata.timetable import Timetable
from trunkline.models.travel.journeys.desired_times import instant
from trunkline.models.travel.journeys.requests import Request, places_of
from trunkline.models.travel.journeys.router import Router
from trunkline.models.travel.journeys.search import Journeys
from trunkline.models.travel.journeys.settings import QUICKEST, AssignmentSettings
from trunkline.models.travel.journeys.supply import Supply

from .tables import Accessibility

WINDOW_MIN = 30
PAIRS_AT_ONCE = 4_000_000


class _Reach:
    """Adds up, for each origin, the jobs at the end of those journeys that take at most `minutes`."""

    def __init__(self, router: Router, jobs: Floats, minutes: float) -> None:
        self.events, self.jobs, self.minutes, self.reached = router.events, jobs, minutes, np.zeros(len(jobs))

    def add(self, request: Request, journeys: Journeys, fares: Floats) -> None:
        records, legs, starts = journeys.records, journeys.legs, journeys.starts
        seconds = (
            self.events["arrival"][legs["alight"][starts[1:] - 1]]
            - self.events["departure"][legs["board"][starts[:-1]]]
        )
        rows = records["row"][records["access"] + seconds / 60 + records["egress"] <= self.minutes + 1e-9]
        self.reached += np.bincount(request.origins[rows], self.jobs[request.destinations[rows]], len(self.jobs))


def jobs_within_reach(supply: Supply, minutes: float, leaving_s: int) -> Accessibility:
    """The jobs that each zone reaches within `minutes`, door to door, leaving near the time `leaving_s`."""
    zones = supply.zones
    if not zones.has("jobs"):
        return Accessibility.of()
    span = leaving_s - 60 * WINDOW_MIN, leaving_s + 60 * (WINDOW_MIN + minutes)
    router = Router(
        replace(supply, timetable=_running_between(supply.timetable, *span), crowding=None),
        AssignmentSettings(window_min=WINDOW_MIN),
        places=places_of(supply, with_parts=False),
    )
    jobs = zones.attribute("jobs")
    reached, workplaces = jobs.copy(), np.flatnonzero(jobs)
    for some in np.array_split(workplaces, 1 + len(workplaces) * len(zones) // PAIRS_AT_ONCE):
        origins, destinations = (grid.ravel() for grid in np.meshgrid(np.arange(len(zones)), some))
        apart = origins != destinations
        rows = np.arange(apart.sum())
        request = Request("depart", QUICKEST, 1.0, instant(leaving_s), rows, origins[apart], destinations[apart])
        for tally in router.route([request], lambda: _Reach(router, jobs, minutes)):
            reached += tally.reached
    people = zones.attribute("population") if zones.has("population") and zones.attribute("population").any() else 1.0
    return Accessibility(pd.DataFrame({"zone_id": zones.zones.zone_id, "jobs": reached, "population": people}))


def _running_between(timetable: Timetable, start_s: float, end_s: float) -> Timetable:
    """Only the runs that are under way at some time in the span; no other can be part of a journey within it."""
    events = timetable.stop_events
    started = events.departure_s.to_numpy()[timetable.first_events()] <= end_s
    return timetable.keeping(started & (events.arrival_s.to_numpy()[timetable.last_events()] >= start_s))
