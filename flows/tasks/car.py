"""Car times."""

from ...geodata.problems import InputError, quoted
from ...geodata.readers.matrices import read_matrix
from ...geodata.readers.roads import read_road_links
from ...geodata.zones import Zones
from ...models.car.equilibrium import congested_car_times, refuse_unlinked_zones, require_aequilibrae
from ...models.car.settings import CarSettings, RoadSettings
from ...models.car.times import PAIR, CarTimes, RoadNetwork, car_times
from ...models.demand.tables import Demand
from ..stage import stage


@stage("car times")
def read_car_times(zones: Zones, demand: Demand, settings: CarSettings) -> CarTimes:
    if settings.skim is None:
        return car_times(zones, demand, settings)
    driven = read_matrix(settings.skim, zones.zones, ["minutes"], blank=float("nan")).rename(
        columns={"value": "minutes"}
    )
    if len(twice := driven[driven.duplicated(PAIR)]):
        raise InputError(
            f"{settings.skim.name} has two times for {quoted(twice.origin + ' → ' + twice.destination)}; keep one"
        )
    return car_times(zones, demand, settings, driven[[*PAIR, "minutes"]])


@stage("roads")
def read_roads(zones: Zones, settings: RoadSettings) -> RoadNetwork:
    require_aequilibrae()
    links = read_road_links(settings.links)
    refuse_unlinked_zones(zones, links)
    through = links.through_zones if settings.through_zones is None else settings.through_zones
    return RoadNetwork(links.assign(km=links.km * settings.km_per_length, through_zones=through))


@stage("road equilibrium")
def road_equilibrium(zones: Zones, demand: Demand, roads: RoadNetwork, settings: CarSettings) -> CarTimes:
    return congested_car_times(zones, demand, roads, settings)
