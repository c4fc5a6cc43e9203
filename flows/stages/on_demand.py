"""Small rail vehicles on demand."""

from collections.abc import Iterator

import pandas as pd

from trunkline.core.problems import Problems
from trunkline.core.settings import Source
from trunkline.flows.engine.run import Run, reads
from trunkline.flows.engine.stage import stage
from trunkline.flows.engine.stored import stacked
from trunkline.flows.study.sections import Section, Sections
from trunkline.geodata.readers.dial_a_ride import read_dial_a_ride
from trunkline.geodata.readers.tables import read_table
from trunkline.models.on_demand.benchmark.solve import solve_benchmark
from trunkline.models.on_demand.bookings import served_stations
from trunkline.models.on_demand.settings import OnDemandSettings
from trunkline.models.on_demand.study import Travellers, serve_on_demand
from trunkline.models.on_demand.tables import Benchmark, Bookings, OnDemand
from trunkline.models.railway.traffic import Trains
from trunkline.models.resources.plans import Plan
from trunkline.models.resources.runs import Estimates

from .railway.track import needs_for_track, todays_network
from .resources.estimates import estimates_of
from .timetables.selection import check_todays_names
from .travel.demand import demand_of
from .zones import zones_of


def _also_needs(settings: OnDemandSettings, sections: Sections) -> Iterator[str]:
    if settings.benchmark is None:
        yield from needs_for_track(sections)
        if settings.requests is None and not sections.has("demand"):
            yield "a `demand` section to draw bookings from, or a file of `requests`"


ON_DEMAND = Section(
    "on_demand",
    OnDemandSettings,
    also_needs=_also_needs,
    implies_if=lambda settings: () if settings.benchmark else ["railway"],
)


@reads(ON_DEMAND)
def _given(run: Run, settings: OnDemandSettings) -> Benchmark | Bookings | None:
    if settings.benchmark:
        return run(read_benchmark, settings.benchmark)
    given = run(read_bookings, settings.requests) if settings.requests else None
    check_todays_names(run, {"on_demand.replaces": settings.replaces})
    if network := todays_network(run):
        served_stations(network, settings)
        if given is not None:
            network.names.at_both_ends(given.given_bookings)
    return given


def serve(run: Run, trains: Trains | None) -> Plan:
    """What the service costs; empty tables in a scenario without the section."""
    settings = run.sections.get(ON_DEMAND)
    if settings is None:
        return stacked(Plan)
    given = _given(run)
    if isinstance(given, Benchmark):
        return stacked(Plan, run(dial_a_ride, given, settings.time_limit_s))
    assert trains is not None  # the section implies a railway
    source = Travellers(zones_of(run), demand_of(run)) if given is None else given
    return stacked(Plan, run(on_demand, trains, source, estimates_of(run), settings))


@stage("bookings", published=False)
def read_bookings(source: Source) -> Bookings:
    needed = ["origin", "destination", "passengers", "time"]
    table = read_table(source, ["request", *needed])
    table.require(*needed)
    rows = pd.DataFrame({"place": table.places(), **{end: table.text(end) for end in ("origin", "destination")}})
    rows["request"] = table.ids("request") if table.has("request") else rows.index.astype("str")
    with Problems() as problems:
        with problems.caught():
            rows["time_s"] = table.seconds("time")
        rows["passengers"] = table.numbers("passengers", least=1, most=10**6)
    table.refuse(rows.passengers % 1 != 0, "`passengers` must be a whole number")
    return Bookings(rows)


@stage("benchmark", published=False)
def read_benchmark(source: Source) -> Benchmark:
    return Benchmark(*read_dial_a_ride(source))


@stage("dial-a-ride")
def dial_a_ride(benchmark: Benchmark, time_limit_s: float) -> OnDemand:
    return solve_benchmark(benchmark, time_limit_s)


@stage("on demand")
def on_demand(
    trains: Trains, source: Bookings | Travellers, estimates: Estimates, settings: OnDemandSettings
) -> OnDemand:
    return serve_on_demand(trains, source, estimates, settings)
