"""The chain of stages for one scenario.

```
zones ─ demand ─ key stations ─ core network ─ secondary stations ─ service ─┐
          │                                         existing GTFS ───────────┤ timetable
          │                                                       fares ─────┤
          └───────────── mode split ◄── skims ◄──────────────────────────────┘
                             └─ assignment ─ revenue ─ appraisal
```

What passes between the stages here is always a `Result`; each stage gets the tables behind it.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

from ..models.appraisal.settings import AppraisalSettings
from .inputs import Inputs, given_design_zones, read_inputs
from .stage import Run
from .study.load import Scenario
from .study.schema import BASE, Sections
from .tasks import appraisal, car, choice, fares, journeys, network, stations, timetable
from .tasks.appraisal import Accounts, Riders
from .tasks.choice import Chooser
from .tasks.journeys import Offer
from .tasks.timetable import Transit


class Built(NamedTuple):
    """A scenario's lines and timetable. Without journeys it has no offer."""

    core: Any
    secondary: Any
    operations: Any
    offer: Any


class Outputs(NamedTuple):
    """What other scenarios read of a finished one."""

    today: Riders | None = None
    """Under the stated fares, before any fare design."""
    riders: Riders | None = None
    accounts: Accounts | None = None


def run_chain(run: Run, aside: Run, scenario: Scenario, earlier: Mapping[str, Outputs]) -> Outputs:
    """`aside` runs a stage whose tables are not the scenario's own. `earlier` has the scenarios that it needs."""
    s = scenario.settings
    stated = aside if s.fare_design else run
    read = read_inputs(run, s)
    driving = car_times(run, s, read)
    core, secondary, operations, offer = build_supply(run, stated, s, read, driving)
    if not (offer and s.appraisal):
        return Outputs()
    base, reference = earlier.get(BASE), earlier.get(s.appraisal.reference, Outputs())
    riders = today = _choose(stated, run, s, read, driving, offer, base)
    if s.fare_design:
        zones = read.design_files and aside(
            fares.fare_zones, read.zones, offer.transit, given_design_zones(s), read.design_files
        )
        design = run(
            appraisal.fare_design,
            today,
            s.fare_design,
            zones,
            operations,
            (reference.riders or today).split,
            s.appraisal,
        )
        riders = _choose(run, aside, s, read, driving, offer._replace(design=design), base or Outputs(today))
        run(appraisal.fare_deviation, today, riders.skims)
    loads = run(journeys.assignment, riders.offer, read.demand, riders.skims, riders.split, s.assignment)
    revenue = run(journeys.revenue, riders.offer, loads)
    if s.fare_design or s.appraisal.fare_anomalies:
        run(appraisal.fare_anomalies, riders)
    run(
        appraisal.accessibility,
        read.zones,
        offer.transit,
        offer.connections,
        s.appraisal.jobs_within_min,
        s.appraisal.jobs_at,
    )
    accounts = Accounts(operations, riders.skims, riders.split, revenue, driving if s.choice else None, core, secondary)
    run(
        appraisal.appraisal,
        accounts,
        accounts if s.appraisal.reference == scenario.name else reference.accounts,
        s.appraisal,
    )
    return Outputs(today, riders, accounts)


def car_times(run: Run, s: Sections, read: Inputs) -> Any:
    return run(car.road_equilibrium, read.zones, read.demand, read.roads, s.car) if read.roads else read.car


def candidate_graph(run: Run, s: Sections, read: Inputs, driving: Any) -> Any:
    key_stations = s.stations and run(
        stations.key_stations, read.zones, None if s.stations.weight else read.demand, read.sites, s.stations
    )
    if s.network is None or read.graph:
        return read.graph
    return run(
        network.corridors,
        read.zones,
        read.demand,
        driving,
        read.feed,
        s.walking,
        key_stations,
        read.areas,
        s.network.without_search(),
    )


def build_supply(run: Run, stated: Run, s: Sections, read: Inputs, driving: Any) -> Built:
    """`stated` runs what belongs to the stated fares."""
    graph = candidate_graph(run, s, read, driving)
    core = s.network and run(network.core_network, graph, s.network)
    secondary = s.secondary_stations and run(
        network.secondary_stations, read.zones, read.demand, graph, core, read.feed, s.secondary_stations
    )
    new_lines = (
        run(timetable.timetable_new_lines, graph, core, secondary, s.service)
        if core and (s.service or s.demand)
        else None
    )
    transit, layover = Transit(read.feed, new_lines), (s.appraisal or AppraisalSettings()).layover_min
    operations = run(timetable.count_operations, transit, layover) if any(transit) or s.has_journeys else None
    if not s.has_journeys:
        return Built(core, secondary, operations, None)
    connections = run(timetable.connect, read.zones, transit, s.walking, read.access)
    fare_zones: Any = (
        s.fares and read.fare_files and stated(fares.fare_zones, read.zones, transit, s.fares.zones, read.fare_files)
    )
    return Built(
        core, secondary, operations, Offer(read.zones, transit, connections, s.fares, fare_zones, read.feed_fares)
    )


def _choose(run: Run, fit: Run, s: Sections, read: Inputs, driving: Any, offer: Offer, base: Outputs | None) -> Riders:
    """Skims, then the mode split. Its calibration is done in the base scenario, with this scenario's `choice`."""
    assert s.assignment is not None
    skims = run(journeys.skims, offer, read.demand, s.assignment, s.choice is not None)
    if s.choice is None:
        return Riders(
            offer,
            read.demand,
            skims,
            run(choice.transit_demand, read.demand, skims, offer.connections, s.assignment),
            s.assignment,
            None,
            None,
        )
    chooser, calibration = Chooser(read.demand, driving, s.choice, read.choice, s.units_per_euro or 1), None
    if s.calibrates and base and base.today and base.today.chooser:
        calibration = fit(
            choice.calibration, chooser._replace(demand=base.today.demand, car=base.today.chooser.car), base.today.skims
        )
    elif s.calibrates:
        calibration = fit(choice.calibration, chooser, skims)
    return Riders(
        offer,
        read.demand,
        skims,
        run(choice.mode_split, chooser, skims, offer.connections, calibration),
        s.assignment,
        chooser,
        calibration,
    )
