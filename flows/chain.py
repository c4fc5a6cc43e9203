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

from typing import Any, NamedTuple

from ..models.appraisal.settings import AppraisalSettings
from .inputs import Inputs, given_design_zones, read_inputs
from .stage import Run
from .study.schema import Sections
from .tasks import appraisal, car, choice, fares, journeys, network, stations, timetable
from .tasks.appraisal import Accounts, Riders
from .tasks.choice import Chooser
from .tasks.journeys import Offer
from .tasks.timetable import Transit


class Outputs(NamedTuple):
    """What other scenarios and commands read of a finished one."""

    graph: Any = None
    today: Riders | None = None
    """Under the stated fares, before any fare design."""
    riders: Riders | None = None
    accounts: Accounts | None = None


def run_chain(run: Run, aside: Run, s: Sections, base: Outputs | None, reference: Outputs | None) -> Outputs:
    """`aside` runs a stage whose tables are not the scenario's own. `base` and `reference` are None for themselves."""
    read = read_inputs(run, s)
    driving = run(car.road_equilibrium, read.zones, read.demand, read.roads, s.car) if read.roads else read.car
    key_stations = s.stations and run(stations.key_stations, read.zones, None if s.stations.weight else read.demand, read.sites, s.stations)
    graph = read.graph or (
        s.network and run(network.corridors, read.zones, read.demand, driving, read.feed, s.walking, key_stations, read.areas, s.network.without_search())
    )
    core = s.network and run(network.core_network, graph, s.network)
    secondary = s.secondary_stations and run(network.secondary_stations, read.zones, read.demand, graph, core, read.feed, s.secondary_stations)
    new_lines = run(timetable.timetable_new_lines, graph, core, secondary, s.service) if core and (s.service or s.demand) else None
    transit, values = Transit(read.feed, new_lines), s.appraisal or AppraisalSettings()
    operations = run(timetable.count_operations, transit, values.layover_min) if any(transit) or s.has_journeys else None
    if not s.has_journeys:
        return Outputs(graph)
    connections = run(timetable.connect, read.zones, transit, s.walking, read.access)
    stated = aside if s.fare_design else run
    fare_zones = s.fares and read.fare_files and stated(fares.fare_zones, read.zones, transit, s.fares.zones, read.fare_files)
    offer = Offer(read.zones, transit, connections, s.fares, fare_zones, read.feed_fares)
    riders = today = _choose(stated, run, s, read, driving, offer, base)
    if s.fare_design:
        zones = read.design_files and aside(fares.fare_zones, read.zones, transit, given_design_zones(s), read.design_files)
        before = (reference.riders if reference and reference.riders else today).split
        design = run(appraisal.fare_design, today, s.fare_design, zones, operations, before, values)
        riders = _choose(run, aside, s, read, driving, offer._replace(design=design), base or Outputs(today=today))
        run(appraisal.fare_deviation, today, riders.skims)
    loads = run(journeys.assignment, riders.offer, read.demand, riders.skims, riders.split, s.assignment)
    revenue = run(journeys.revenue, riders.offer, loads)
    if s.fare_design or values.fare_anomalies:
        run(appraisal.fare_anomalies, riders)
    run(appraisal.accessibility, read.zones, transit, connections, values.jobs_within_min, values.jobs_at)
    accounts = Accounts(operations, riders.skims, riders.split, revenue, s.choice and driving, core, secondary)  # type: ignore[arg-type]
    run(appraisal.appraisal, accounts, reference.accounts if reference else accounts, values)
    return Outputs(graph, today, riders, accounts)


def _choose(run: Run, fit: Run, s: Sections, read: Inputs, driving: Any, offer: Offer, base: Outputs | None) -> Riders:
    """Skims, then the mode split. Its calibration is done in the base scenario, with this scenario's `choice`."""
    assert s.assignment is not None
    skims = run(journeys.skims, offer, read.demand, s.assignment, s.choice is not None)
    if s.choice is None:
        return Riders(offer, read.demand, skims, run(choice.transit_demand, read.demand, skims, offer.connections, s.assignment), s.assignment, None, None)
    chooser, calibration = Chooser(read.demand, driving, s.choice, read.choice, s.units_per_euro or 1), None
    if s.calibrates and base and base.today and base.today.chooser:
        calibration = fit(choice.calibration, chooser._replace(demand=base.today.demand, car=base.today.chooser.car), base.today.skims)
    elif s.calibrates:
        calibration = fit(choice.calibration, chooser, skims)
    return Riders(offer, read.demand, skims, run(choice.mode_split, chooser, skims, offer.connections, calibration), s.assignment, chooser, calibration)
