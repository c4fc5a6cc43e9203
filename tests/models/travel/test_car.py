"""Car times from distance, from a skim and from a road equilibrium."""

import pandas as pd
import pytest

from support.town import matrix, point_zones
from trunkline.models.travel.car.equilibrium import congested_car_times
from trunkline.models.travel.car.settings import CarSettings
from trunkline.models.travel.car.tables import RoadNetwork
from trunkline.models.travel.car.times import car_times
from trunkline.models.travel.demand.build import build_demand
from trunkline.models.travel.demand.settings import DemandSettings


def demand_of(trips):
    return build_demand(matrix(trips), DemandSettings(file=__file__))


def test_a_skim_replaces_distance_and_its_no_path_value_removes_the_car(tmp_path, warned):
    zones, demand = point_zones(tmp_path), demand_of({("A", "B"): 1, ("A", "C"): 1})
    assert list(car_times(zones, demand, CarSettings()).car_skims.minutes) == pytest.approx(
        [5 + 2.6 / 25 * 60, 5 + 5.2 / 25 * 60]
    )
    driven = pd.DataFrame({"origin": "A", "destination": ["B", "C"], "minutes": [9.0, 999999]})
    assert list(car_times(zones, demand, CarSettings(), driven).car_skims.minutes) == [14]
    assert "'A → C'" in warned[0]


def test_at_equilibrium_both_roads_take_the_same_time(tmp_path):
    links = pd.DataFrame(
        {
            "from_node": ["A", "n", "A", "s", "B"],
            "to_node": ["n", "B", "s", "B", "A"],
            "minutes": [5.0, 5, 10, 5, 9],
            "capacity": [100.0, 1e9, 400, 1e9, 1e9],
        }
    )
    roads = RoadNetwork(links.assign(km=1.0, alpha=1.0, beta=1.0, through_zones=True))
    settings = CarSettings(terminal_min=0, roads={"links": __file__, "vehicles_per_trip": 1})
    times = congested_car_times(
        point_zones(tmp_path, {"A": (0, 0), "B": (1, 0)}), demand_of({("A", "B"): 400}), roads, settings
    )
    # 10 + x / 20 = 15 + (400 − x) / 40, so x = 200
    assert (times.road_flows.vehicles[0], times.car_skims.minutes[0], times.car_skims.km[0]) == pytest.approx(
        (200, 20, 2), rel=5e-3
    )
