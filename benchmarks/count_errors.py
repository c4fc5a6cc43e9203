"""Why São Paulo is off its counts: one change at a time, on one morning hour that stands for the day."""

from pathlib import Path

import numpy as np
from measure import main, row

from trunkline.flows.engine.direct import scratch_folder
from trunkline.flows.stages.fares.tariff import stated_fares
from trunkline.flows.stages.timetables.feed import todays_timetable
from trunkline.flows.stages.travel.counts import counts_of
from trunkline.flows.stages.travel.demand import demand_of
from trunkline.flows.stages.travel.skims import ASSIGNMENT
from trunkline.flows.stages.zones import zones_of
from trunkline.flows.study.load import load_study
from trunkline.geodata.timetable import Timetable
from trunkline.models.travel.connections.links import connect
from trunkline.models.travel.connections.settings import ConnectionSettings
from trunkline.models.travel.counts.fit import fit_to_counts
from trunkline.models.travel.counts.tables import fit_statistics
from trunkline.models.travel.demand.tables import Demand
from trunkline.models.travel.journeys.assignment import skim_and_assign
from trunkline.models.travel.journeys.settings import WeightSettings
from trunkline.models.travel.journeys.supply import Supply

HOUR_S = 3600


def _morning(timetable: Timetable) -> Timetable:
    """The stop events from 6:45 to 10:15."""
    events = timetable.stop_events[timetable.stop_events.departure_s.between(6.75 * HOUR_S, 10.25 * HOUR_S)]
    events = events[events.groupby("vehicle_run").km.transform("size") > 1].reset_index(drop=True)
    calls = events.groupby("vehicle_run").size()
    runs = timetable.vehicle_runs[timetable.vehicle_runs.vehicle_run.isin(calls.index)].reset_index(drop=True)
    runs["stop_count"] = runs.vehicle_run.map(calls).astype(int)
    events["sequence"] = events.groupby("vehicle_run").cumcount()
    return Timetable(**timetable.frames() | {"vehicle_runs": runs, "stop_events": events})


def _quicker(timetable: Timetable, route: str, factor: float) -> Timetable:
    events = timetable.stop_events.copy()
    own = timetable.routes.route_id.to_numpy()[timetable.run_routes()[timetable.event_runs()]] == route
    start = events.groupby("vehicle_run").arrival_s.transform("first")
    for column in ("arrival_s", "departure_s"):
        events[column] = np.where(own, start + factor * (events[column] - start), events[column]).astype(np.int32)
    return Timetable(**timetable.frames() | {"stop_events": events})


def causes(reference: Path, _: Path) -> None:
    study = load_study(reference / "cases/sao-paulo-counts/study.yaml")
    with scratch_folder() as scratch:
        run = scratch.run_of(study.scenarios["base"])
        day, zones, counts = todays_timetable(run), zones_of(run), counts_of(run)
        counted = {"lines": counts, "stations": counts_of(scratch.run_of(study.scenarios["stations"]))}
        morning, profile = _morning(day), demand_of(run).demand_profile.head(1)
        demand = Demand(
            demand_of(run).demand.assign(arrive_share=0.0),
            profile.assign(kind="depart", time_s=7 * HOUR_S, until_s=8 * HOUR_S, share=1.0),
        )

        def report(name: str, timetable: Timetable = morning, transit: dict | None = None, **settings: object) -> None:
            links = connect(zones, timetable, ConnectionSettings(**transit or {}))
            supply = Supply(zones, timetable, links, stated_fares(run, day))
            loads = skim_and_assign(supply, demand, run.sections[ASSIGNMENT].model_copy(update=settings))
            fits = {what: fit_to_counts(each, timetable, loads, 0.1).count_fit for what, each in counted.items()}
            errors = [f"{what} {fit_statistics(fit)['rmse_pct']:.1f} %RMSE" for what, fit in fits.items()]
            row(name, *errors, (fits["lines"].modelled / fits["lines"].observed).round(2).tolist())

        report("whole zones, feeders without a wait", transit={"zone_parts": 1, "feeder_wait_min": 0})
        report("and the feeder's wait", transit={"zone_parts": 1})
        report("and two parts", taste_spread=0.0)
        report("and tastes: the defaults")
        report("the defaults with four parts", transit={"zone_parts": 4})
        report("the defaults, with metro line 3 as quick as line 1", _quicker(morning, "METRÔ L3", 24 / 28.7))
        report("the defaults, with 10 minutes for boarding a bus", weights=WeightSettings(per_bus=10))


if __name__ == "__main__":
    main(causes)
