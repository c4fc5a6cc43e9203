"""Waiting rules, hindsight, a reduced service and a rescue at real size."""

from pathlib import Path

import numpy as np
import pandas as pd
from inputs import ESTIMATES, forecast, hart_study
from measure import main, measured, peer, row

from trunkline.core.settings import Source
from trunkline.flows.stages.disruption.delays import read_source_delays
from trunkline.flows.stages.travel.assignment import journeys_of, load
from trunkline.models.disruption.delays.day import planned_day
from trunkline.models.disruption.delays.hindsight import best_in_hindsight
from trunkline.models.disruption.delays.rules import Variant, rule_of
from trunkline.models.disruption.delays.settings import POLICIES, DelaySettings
from trunkline.models.disruption.delays.simulate import score, simulate
from trunkline.models.disruption.delays.sources import given_day
from trunkline.models.disruption.delays.study import study_delays
from trunkline.models.disruption.reduced_service.plan import Fleet, reduce_service
from trunkline.models.disruption.reduced_service.settings import ReducedServiceSettings
from trunkline.models.disruption.rescue.plan import plan_rescue
from trunkline.models.disruption.rescue.problem import problem_of, stranded
from trunkline.models.disruption.rescue.settings import RescueSettings
from trunkline.models.disruption.rescue.tours import notes_for, priced
from trunkline.models.railway.describe import describe_railway
from trunkline.models.railway.network import Network
from trunkline.models.railway.settings import RailwaySettings
from trunkline.models.railway.tables import RailwayFiles
from trunkline.models.resources.rotations.plan import plan_rotations
from trunkline.models.resources.rotations.settings import RotationSettings
from trunkline.models.resources.runs import day_runs
from trunkline.models.solving.deadline import Deadline
from trunkline.models.travel.journeys.change_points import points_of
from trunkline.models.travel.journeys.settings import Capacities

SECONDS = 30


def bart_delays(reference: Path, _: Path) -> None:
    folder, settings = reference / "cases/bart-delays", DelaySettings(missed_min=15)
    with forecast(folder / "study.yaml") as (run, riders):
        supply, journeys = riders.supply, journeys_of(run, riders)
        timetable, points = supply.timetable, points_of(supply.timetable, supply.connections)
        day = planned_day(timetable, journeys, supply.connections, settings)
        source_s = given_day(timetable, read_source_delays.function(Source(path=folder / "late.csv"), timetable))
        for policy in POLICIES[:-1]:
            rule = rule_of(Variant(policy), day, timetable, points, settings)
            with measured() as usage:
                minutes = [score(day, simulate(day, rule, source_s)).minutes for _ in range(100)]
            row(f"BART, {policy}", f"{minutes[0]:,.0f} min", f"{10 * usage.seconds:.2f} ms a day")
        with measured() as usage:
            times, bound = best_in_hindsight(day, source_s, simulate(day, rule, source_s), Deadline.after(60))
        row("BART, hindsight", f"{score(day, times).minutes:,.0f} min, bound {bound:,.0f}", usage)


def hart_delays(reference: Path, scratch: Path) -> None:
    """Rules 1 to 13 and the online rule."""
    settings = DelaySettings(random={"draws": 100}, compare="quick")
    with forecast(hart_study(reference, scratch)) as (run, riders):
        supply, journeys = riders.supply, journeys_of(run, riders)
        with measured() as usage:
            days = study_delays(supply.timetable, journeys, supply.connections, None, settings).delay_days
        means = days.groupby("policy")[["passenger_min", "rerouted_min"]].mean()
        row(f"HART, 100 days, {len(means)} rules, {len(journeys.journeys):,} groups", usage)
        for each in means.itertuples():
            row(each.Index, f"{each.passenger_min:,.0f} min", f"rerouted {each.rerouted_min:,.0f}")


def half_of_bart(reference: Path, _: Path) -> None:
    fleet = Fleet(RotationSettings(), None, ESTIMATES, Capacities())
    with forecast(reference / "cases/bart-delays/study.yaml") as (run, riders):
        supply, loads = riders.supply, load(run, riders)
        with measured() as usage:
            reduced = reduce_service(supply.timetable, loads, None, fleet, ReducedServiceSettings())
        runs = day_runs(supply.timetable, None, ESTIMATES).merge(reduced.reduced_runs[["vehicle_run", "priority"]])
        runs = runs.sort_values("priority", key=lambda priority: -priority / runs.hours)
        kept = runs[runs.hours.cumsum() <= runs.hours.sum() / 2]
        greedy = supply.timetable.keeping(supply.timetable.vehicle_runs.vehicle_run.isin(kept.vehicle_run))
        cost = plan_rotations(greedy, None, fleet.rotations, ESTIMATES).rotation_plan.cost.sum()
        cost += runs.priority.sum() - kept.priority.sum() + kept.hours @ kept.per_hour
        found = f"{reduced.summary()}, {reduced.reduced_plan.cost[0]:,.0f}"
        row("half of BART", found, usage, f"the most riders an hour, and then rotations: {cost:,.0f}")


def rescue(reference: Path, _: Path) -> None:
    """The 100 largest groups of each of BART's three busiest trains, with ten buses."""
    settings = RescueSettings(vehicles={"count": 10}, time_limit_s=SECONDS)
    with forecast(reference / "cases/bart-delays/study.yaml") as (run, riders):
        supply, journeys = riders.supply, journeys_of(run, riders)
        timetable = supply.timetable
        network = Network.of(describe_railway(timetable, RailwayFiles.of(), RailwaySettings()))
        for train in journeys.rides().groupby("vehicle_run").riders.sum().nlargest(3).index:
            groups = problem_of(stranded(timetable, journeys, network, [train]), network, settings).table
            groups = groups.nlargest(100, "passengers")
            with measured() as usage:
                plan = plan_rescue(groups, [], network, "EUR", settings)
            row(
                f"{train}, {len(groups)} groups",
                plan.summary(),
                usage,
                f"OR-Tools: {by_or_tools(groups, network, settings):,.0f}",
            )


def by_or_tools(table: pd.DataFrame, network: Network, settings: RescueSettings) -> float:
    """Its tours, priced as ours are."""
    problem = problem_of(table, network, settings)
    groups, kinds = problem.groups, problem.kinds
    given = groups._asdict() | {name: each[0] for name, each in kinds._asdict().items()}
    tours = [np.array(each) for each in peer("or_tools_rescue.py", given, SECONDS) if each]
    served = np.isin(np.arange(len(table)), np.concatenate([[], *tours]))
    cost = sum(priced(groups, kinds, 0, tour, notes_for(groups))[0] for tour in tours)
    return cost + groups.compensation * groups.passengers[~served].sum()


if __name__ == "__main__":
    main(bart_delays, hart_delays, half_of_bart, rescue)
