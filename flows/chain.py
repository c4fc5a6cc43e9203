"""The chain of stages for one scenario: a function for each row of the diagram, and a line for each stage.

```
design      zones ─ demand ─ key stations ─ core network ─ secondary stations ─┐
timetable   today's feed ─ new lines ◄─────────────────────────────────────────┘
            frequencies ─ extra trains ─ periodic ─ supplements ─ reduced service
travel      connections ─ fares ─ skims ─ mode split ─ fare design ─ assignment, with crowding ─ counts ─ revenue
operation   runs, kilometres and fleet ─ compositions ─ rotations ─ duties ─ crews
track       railway and conflicts ─ platforms ─ shunting │ sequencing
bad days    delays │ rescue
beside it   on demand │ tour
money       appraisal, against the reference under this scenario's assumptions
```

A stage whose section is absent gives None, or hands on what it got. Zones, demand and other files do not pass through
here: a stage module asks for them where it needs them.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from trunkline.core.problems import InputError
from trunkline.geodata.timetable import Timetable
from trunkline.models.fares.revenue.tables import Revenue
from trunkline.models.fares.tariffs.fares import Fares
from trunkline.models.railway.traffic import Trains
from trunkline.models.resources.operations.tables import Operations
from trunkline.models.resources.plans import Plan
from trunkline.models.resources.rotations.tables import RotationBasis
from trunkline.models.timetables.supplements.tables import Punctuality
from trunkline.models.travel.choice.tables import Calibration
from trunkline.models.travel.counts.tables import DemandFactors, FittedPenalties
from trunkline.models.travel.demand.tables import Demand
from trunkline.models.travel.journeys.supply import Supply
from trunkline.models.travel.journeys.tables import Assignment

from .engine.catalogue import readers_of
from .engine.run import Run
from .engine.stored import stacked
from .stages import on_demand, stations, tour
from .stages.appraisal import accessibility, accounts
from .stages.disruption import delays, reduced_service, rescue
from .stages.fares import anomalies, fare_design, revenue, tariff
from .stages.network import core_network, search, secondary
from .stages.railway import extra_trains, platforms, sequencing, shunting, track
from .stages.resources import compositions, crews, duties, operations, rotations
from .stages.timetables import feed, frequencies, periodic, service, supplements
from .stages.travel import assignment, car, choice, connections, counts, crowding, penalties, skims
from .stages.travel.demand import demand_of
from .stages.zones import zones_of
from .study.assumptions import under_assumptions
from .study.sections import BASE, Sections


@dataclass(frozen=True)
class Travel:
    """How people use the scenario's own timetable."""

    under_stated_fares: choice.Riders
    riders: choice.Riders
    """Under the designed tariff, where there is one."""
    loads: Assignment
    revenue: Revenue


@dataclass(frozen=True)
class Outputs:
    """What other scenarios read of a finished one."""

    sections: Sections
    lines: secondary.Lines | None
    timetable: Timetable
    travel: Travel | None
    demand_factors: DemandFactors | None
    penalties: FittedPenalties | None
    punctuality: Punctuality | None
    rotation_basis: RotationBasis | None
    on_demand: Plan


Others = Callable[[str], Outputs | None]
"""The outputs of a scenario that this one needs; None for this one itself, and for one that failed."""


def run_chain(run: Run, others: Others) -> Outputs:
    """Every stage of one scenario."""
    for reader in readers_of(run.sections):
        reader(run)
    fitted = fitted_penalties(run, others)
    run = penalties.applied(run, fitted)
    periodic.solve_given_network(run)
    lines = design_lines(run, others)
    timetable = make_timetable(run, lines, others)
    work = operations.count(run, timetable)
    travel = forecast(run, timetable, work, others)
    plans = operate(run, timetable, travel.loads if travel else None, reduced_service.basis(run))
    trains = fit_on_track(run, lines, timetable)
    meet_bad_days(run, trains, travel.riders if travel else None)
    tour.plan(run, timetable)
    booked = on_demand.serve(run, trains)
    appraise(run, lines, work, stacked(Plan, plans, booked), travel, others)
    return Outputs(
        run.sections,
        lines,
        timetable,
        travel,
        _demand_factors(run, others),
        fitted,
        supplements.punctuality(run),
        reduced_service.basis(run),
        booked,
    )


def fitted_penalties(run: Run, others: Others) -> FittedPenalties | None:
    """What the counts say of the penalties, on today's timetable and the demand as read."""
    return penalties.fit(run, lambda trial: _todays_riders(trial, others), partial(_penalties_of, others))


def _penalties_of(others: Others, name: str) -> FittedPenalties | None:
    outputs = others(name)
    return outputs.penalties if outputs else None


def _todays_riders(run: Run, others: Others) -> choice.Riders:
    """Counts are of today's timetable, so no new line is fitted away."""
    return _riders_from(run.interim, feed.todays_timetable(run), demand_of(run), others)


def design_lines(run: Run, others: Others) -> secondary.Lines | None:
    """The new lines and their stations."""
    key_stations = stations.locate(run)
    graph = core_network.candidates(run, key_stations, car.times(run))
    if graph is None:
        return None
    network = search.design(run, graph, lambda trial, lines: _try_lines(trial.interim, lines, others))
    return secondary.place(run, graph, network)


def _try_lines(run: Run, lines: secondary.Lines | None, others: Others) -> tuple[choice.Riders, accounts.Accounts]:
    """The forecast under the stated fares. Its mode choice is fitted without the lines, so they can win riders.

    Only the network that is chosen gets its runs retimed, and plans for its vehicles and crews.
    """
    demand = counts.demand_under(run, _demand_factors(run, others))
    fitted = _fit(run, supply_on(run, feed.todays_timetable(run)), demand, others)
    timetable = _with_lines_and_headways(run, lines, others)
    riders = _riders(run, supply_on(run, timetable), demand, fitted)
    takings = revenue.share(run, riders.supply, assignment.load(run, riders))
    return riders, accounts.gather(lines, operations.count(run, timetable), stacked(Plan), riders, takings)


def make_timetable(run: Run, lines: secondary.Lines | None, others: Others) -> Timetable:
    """Each stage takes a timetable and gives the next. The last is the scenario's own.

    One that needs riders gets `riders_on(run.interim, timetable, others)`: those of the timetable just before it.
    """
    timetable = _with_lines_and_headways(run, lines, others)
    timetable = extra_trains.add(run, timetable, lines)
    timetable = periodic.retime(run, timetable, lambda each: riders_on(run.interim, each, others))
    timetable = supplements.place(run, timetable, lambda each: riders_on(run.interim, each, others))
    timetable = reduced_service.thin(run, timetable, lambda each: riders_on(run.interim, each, others))
    run.publish_only(Timetable, timetable)
    return timetable


def _with_lines_and_headways(run: Run, lines: secondary.Lines | None, others: Others) -> Timetable:
    timetable = feed.todays_timetable(run)
    timetable = service.add_new_lines(run, timetable, lines)
    reference = others(accounts.reference_of(run)) if run.sections.has("frequencies") else None
    compared_with = reference.sections if reference else None
    return frequencies.set_headways(run, timetable, compared_with, lambda each: riders_on(run.interim, each, others))


def supply_on(run: Run, timetable: Timetable) -> Supply:
    """A timetable with the links to it and the stated fares."""
    return _supply_under(run, timetable, tariff.stated_fares(run, timetable))


def riders_on(run: Run, timetable: Timetable, others: Others) -> choice.Riders | None:
    """Who would ride a timetable under the stated fares; None in a scenario without demand."""
    if not run.sections.has("assignment"):
        return None
    return _riders_from(run, timetable, counts.demand_under(run, _demand_factors(run, others)), others)


def _demand_factors(run: Run, others: Others) -> DemandFactors | None:
    def of_scenario(name: str) -> DemandFactors | None:
        outputs = others(name)
        return outputs.demand_factors if outputs else None

    return counts.factors(run, lambda: _todays_riders(run, others), of_scenario)


def _riders_from(run: Run, timetable: Timetable, demand: Demand, others: Others) -> choice.Riders:
    supply = supply_on(run, timetable)
    return _riders(run, supply, demand, _fit(run, supply, demand, others))


def _fit(run: Run, supply: Supply, demand: Demand, others: Others) -> Calibration | None:
    return choice.fit(run, supply, demand, car.times(run), _base_riders(run, others), crowding.todays_skims)


def forecast(run: Run, timetable: Timetable, work: Operations, others: Others) -> Travel | None:
    """Riders, loads and revenue; None in a scenario without demand."""
    designs_fares = run.sections.has("fare_design")
    stated = riders_on(run.interim if designs_fares else run, timetable, others)
    if stated is None:
        return None
    riders = _under_designed_fares(run, stated, work, others) if designs_fares else stated
    loads = assignment.load(run, riders)
    counts.compare(run, timetable, loads)
    takings = revenue.share(run, riders.supply, loads)
    anomalies.find(run, riders)
    accessibility.measure(run, riders.supply)
    return Travel(stated, riders, loads, takings)


def _riders(run: Run, supply: Supply, demand: Demand, fitted: Calibration | None) -> choice.Riders:
    if crowded := crowding.riders(run, supply, demand, car.times(run), fitted):
        return crowded
    times = skims.skim_supply(run, supply, demand, run.sections.get(choice.CHOICE))
    return choice.split(run, supply, demand, times, car.times(run), fitted)


def _base_riders(run: Run, others: Others) -> choice.Riders | None:
    base = others(BASE)
    if base is None or base.travel is None:
        return None
    riders = base.travel.under_stated_fares
    supply = penalties.with_fitted_feeders(run, riders.supply, base.sections, partial(_penalties_of, others))
    return replace(riders, supply=supply)


def _under_designed_fares(run: Run, stated: choice.Riders, work: Operations, others: Others) -> choice.Riders:
    reference = _baseline(run, stated, others)
    loads = assignment.load(run.interim, stated) if run.sections.has("compositions") else None
    plans = operate(run.interim, stated.supply.timetable, loads, reduced_service.basis(run))
    fares = fare_design.design(run, stated, reference, work, plans)
    supply = _supply_under(run, stated.supply.timetable, fares)
    # This publishes the calibration and the demand, which the stated fares led to.
    fitted = _fit(run, stated.supply, stated.demand, others)
    riders = _riders(run, supply, counts.demand_under(run, _demand_factors(run, others)), fitted)
    fare_design.compare(run, stated, riders)
    return riders


def _supply_under(run: Run, timetable: Timetable, fares: Fares) -> Supply:
    return Supply(zones_of(run), timetable, connections.link(run, timetable), fares)


def operate(run: Run, timetable: Timetable, loads: Assignment | None, basis: RotationBasis | None) -> Plan:
    """The plans for vehicles and crews, as far as they replace the appraisal's estimates."""
    return stacked(
        Plan,
        compositions.plan(run, timetable, loads),
        rotations.plan(run, timetable, basis),
        duties.plan(run, timetable),
        crews.plan(run, timetable),
    )


def fit_on_track(run: Run, lines: secondary.Lines | None, timetable: Timetable) -> Trains | None:
    """Whether the scenario's own trains fit: in the sections, at the platforms, to and from the yard."""
    trains = track.trains_of(run, lines, timetable, extra_trains.added(run))
    track.warn_of_new_conflicts(run, trains)
    shunting.plan(run, trains, platforms.plan(run, trains))
    sequencing.weigh(run, timetable)
    return trains


def meet_bad_days(run: Run, trains: Trains | None, riders: choice.Riders | None) -> None:
    """What delays and a cancelled run do to the scenario's own riders. Neither changes the planned day."""
    delays.score(run, riders)
    rescue.plan(run, trains, riders)


def appraise(
    run: Run, lines: secondary.Lines | None, work: Operations, plans: Plan, travel: Travel | None, others: Others
) -> None:
    """Costs and benefits, against the reference scenario."""
    if travel is None:
        return
    own = accounts.gather(lines, work, plans, travel.riders, travel.revenue)
    own = own.with_delays(supplements.punctuality(run), travel.loads)
    own = replace(own, is_shortage=run.sections.has("reduced_service"))
    reference = _baseline(run, travel.riders, others)
    accounts.compare(run, own, reference or own)


def _baseline(run: Run, own: choice.Riders, others: Others) -> accounts.Accounts | str | None:
    """The reference's timetable, fares and roads, with this scenario's demand and tastes; or why there is none.

    None where the scenario is its own reference. Where it assumes what the reference does, all of this is in the cache.
    """
    if accounts.reference_of(run) == run.scenario:
        return None
    reference = others(accounts.reference_of(run))
    if reference is None:
        return "that scenario failed"
    if reference.travel is None:
        return "that scenario has no demand"
    if why := accounts.why_incomparable(run.sections, reference.sections):
        return why
    assumed = under_assumptions(reference.sections, run.sections)
    run = run.for_reference(accounts.reference_of(run), reduced_service.spared(run, reference.sections, assumed))
    try:
        supply = _supply_under(run, reference.timetable, reference.travel.riders.supply.fares)
        riders = _riders(run, supply, own.demand, own.calibration)
        loads = assignment.load(run, riders)
        takings = revenue.share(run, supply, loads)
    except InputError as error:
        return f"its supply does not fit this scenario's zones and demand ({error})"
    try:
        plans = operate(run, reference.timetable, loads, reference.rotation_basis)
    except InputError as error:
        return f"its timetable cannot be planned as this scenario's is ({error})"
    plans = stacked(Plan, plans, reference.on_demand)
    gathered = accounts.gather(reference.lines, operations.count(run, reference.timetable), plans, riders, takings)
    return gathered.with_delays(reference.punctuality, loads)
