"""The streets, and the measure of walks that other stages take."""

from trunkline.flows.engine.run import Run, reads
from trunkline.flows.engine.stage import Layer, stage
from trunkline.flows.stages.timetables.feed import TRANSIT, todays_timetable
from trunkline.flows.stages.zones import zones_of
from trunkline.flows.study.sections import Section
from trunkline.geodata.readers import streets as street_reader
from trunkline.geodata.streets.settings import StreetSettings
from trunkline.geodata.streets.tables import Streets
from trunkline.geodata.timetable import Timetable
from trunkline.geodata.zones import Zones
from trunkline.models.travel.walking.outside import Outside, find_outside
from trunkline.models.travel.walking.walks import STRAIGHT, Walks

STREETS = Section("streets", StreetSettings, needs=["zones"], adds_detail=True)


@reads(STREETS)
def _streets(run: Run, settings: StreetSettings) -> Streets:
    streets = run(read_streets, settings, zones_of(run))
    run(outside_streets, streets, zones_of(run), todays_timetable(run))
    return streets


def walks_of(run: Run) -> Walks:
    """How far it is on foot in this scenario: along its streets, or in straight lines if it has none."""
    streets = _streets.optional(run)
    return STRAIGHT if streets is None else Walks(streets, run.sections.or_default(TRANSIT).detour)


@stage("streets", layers=[Layer("street_links")])
def read_streets(settings: StreetSettings, zones: Zones) -> Streets:
    return street_reader.read_streets(settings, zones)


@stage("street extent")
def outside_streets(streets: Streets, zones: Zones, timetable: Timetable) -> Outside:
    return find_outside(Walks(streets), zones, timetable)
