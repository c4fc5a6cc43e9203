"""Jobs within reach by transit."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
import pandas as pd

from ...geodata.geometry import Floats
from ...geodata.schema import Indicator, Table, Tables, number, text
from ..journeys.router import Request, Router, Supply
from ..journeys.search import Journeys
from ..journeys.settings import QUICKEST, AssignmentSettings

WINDOW_MIN = 30
PAIRS_AT_ONCE = 4_000_000


@dataclass(frozen=True)
class Accessibility(Tables):
    zone_accessibility: Annotated[
        pd.DataFrame,
        Table(
            "Jobs that each zone reaches by transit within appraisal.jobs_within_min, its own included",
            zone_id=text("Zone"),
            jobs=number("Reachable", "jobs"),
            population=number("People, to weigh by; 1 where the zones have none", "people"),
        ),
    ]

    @property
    def mean_jobs(self) -> float:
        return float(np.average(self.zone_accessibility.jobs, weights=self.zone_accessibility.population))

    def indicators(self) -> list[Indicator]:
        if self.zone_accessibility.empty:
            return []
        return [
            Indicator(
                "jobs_within_reach",
                self.mean_jobs,
                "jobs",
                "Jobs that the average resident reaches by transit in the time set",
            )
        ]

    def summary(self) -> str:
        return f"{self.mean_jobs:,.0f} jobs for the average resident" if len(self.zone_accessibility) else ""


class _Reach:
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
    zones = supply.zones
    if not zones.has("jobs"):
        return Accessibility.of()
    jobs, router = zones.attribute("jobs"), Router(supply, AssignmentSettings(window_min=WINDOW_MIN))
    reached, workplaces = jobs.copy(), np.flatnonzero(jobs)
    for some in np.array_split(workplaces, 1 + len(workplaces) * len(zones) // PAIRS_AT_ONCE):
        origins, destinations = (grid.ravel() for grid in np.meshgrid(np.arange(len(zones)), some))
        origins, destinations = origins[origins != destinations], destinations[origins != destinations]
        request = Request(
            "depart",
            QUICKEST,
            1.0,
            np.array([float(leaving_s)]),
            np.ones(1),
            np.arange(len(origins)),
            origins,
            destinations,
        )
        reached += np.sum(
            [tally.reached for tally in router.route([request], lambda: _Reach(router, jobs, minutes))], axis=0
        )
    people = zones.attribute("population") if zones.has("population") and zones.attribute("population").any() else 1.0
    return Accessibility(pd.DataFrame({"zone_id": zones.zones.zone_id, "jobs": reached, "population": people}))
