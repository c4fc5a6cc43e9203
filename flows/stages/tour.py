"""The quickest round trip."""

import pandas as pd

from trunkline.core.problems import InputError
from trunkline.core.settings import Source
from trunkline.flows.engine.run import Run, reads
from trunkline.flows.engine.stage import Layer, stage
from trunkline.flows.study.sections import Section
from trunkline.geodata.geometry import utm_crs
from trunkline.geodata.readers.ids import respelt
from trunkline.geodata.readers.tables import read_table
from trunkline.geodata.timetable import Timetable
from trunkline.models.tour.places import places_of
from trunkline.models.tour.plan import plan_tour
from trunkline.models.tour.settings import MOST_VISITS, TourSettings, Visit
from trunkline.models.tour.tables import Tour, Visits
from trunkline.models.travel.connections.links import between_stops
from trunkline.models.travel.connections.settings import ConnectionSettings
from trunkline.models.travel.connections.tables import Connections

from .timetables.feed import todays_timetable
from .timetables.selection import needs_for_runs
from .travel.connections import link, walking_of

TOUR = Section("tour", TourSettings, also_needs=lambda _, sections: needs_for_runs(None, sections))


@reads(TOUR)
def _visits(run: Run, settings: TourSettings) -> Visits:
    visits = run(read_visits, settings.visits, todays_timetable(run))
    if not run.sections.has("network"):
        places_of(todays_timetable(run), visits, settings)
    return visits


def plan(run: Run, timetable: Timetable) -> None:
    """On the scenario's own timetable, with the changes that its riders have."""
    if settings := run.sections.get(TOUR):
        links = link(run, timetable) if run.sections.has("zones") else run(changes, timetable, walking_of(run))
        run(tour, timetable, links, _visits(run), settings)


@stage("visits", published=False)
def read_visits(visits: list[Visit] | Source, today: Timetable) -> Visits:
    if not isinstance(visits, Source):
        return Visits(
            pd.DataFrame([{"place": f"tour.visits[{place}]", **dict(each)} for place, each in enumerate(visits)])
        )
    table = read_table(visits, ["stop", "stay_min"])
    table.warn_of_other_columns("stop", "stay_min")
    if len(table) > MOST_VISITS:
        raise InputError(f"{table.name} has {len(table):,} visits, and the limit is {MOST_VISITS}")
    stops = respelt(table.text("stop"), pd.concat([today.stops.stop_id, today.stops.station]), table.name)
    stay_min = table.numbers("stay_min", blank=0, least=0, most=100_000) if table.has("stay_min") else 0.0
    return Visits(pd.DataFrame({"place": table.places(), "stop": stops, "stay_min": stay_min}))


@stage("changes", published=False)
def changes(timetable: Timetable, settings: ConnectionSettings) -> Connections:
    if timetable.stops.empty:
        return Connections.of()
    return between_stops(timetable, utm_crs(timetable.stops.lon.median(), timetable.stops.lat.median()), settings)


@stage("tour", layers=[Layer("tour_rides")])
def tour(timetable: Timetable, links: Connections, visits: Visits, settings: TourSettings) -> Tour:
    return plan_tour(timetable, links, visits, settings)
