"""Key stations for what they add, against a listing of every trip between two points."""

from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest

from support.town import matrix, point_zones
from trunkline.core.problems import InputError
from trunkline.geodata.geometry import xy
from trunkline.models.stations import unserved
from trunkline.models.stations.locate import locate_stations
from trunkline.models.stations.settings import StationSettings
from trunkline.models.stations.tables import StationInputs
from trunkline.models.travel.car.tables import CarTimes
from trunkline.models.travel.connections.settings import ConnectionSettings
from trunkline.models.travel.demand.tables import Demand


@pytest.mark.parametrize("seed", range(3))
def test_each_point_keeps_the_share_of_its_trips_that_are_long_and_slow_by_rail(tmp_path, monkeypatch, seed):
    monkeypatch.setattr(unserved, "BAND_MIN", 1e-6)  # so that no two points share a mean time
    random = np.random.default_rng(seed)
    zones = point_zones(tmp_path, {f"z{n}": random.uniform(0, 6, 2) for n in range(7)})
    centre = dict(zip(zones.zones.zone_id, xy(zones.zones), strict=True))
    points = zones.zone_points.loc[zones.zone_points.index.repeat(3)].reset_index(drop=True)
    points[["x_m", "y_m"]] += random.normal(0, 500, (21, 2))
    points["share"] = [0.5, 0.3, 0.2] * 7
    stations, rides = xy(zones.zones)[:4] + 100, random.uniform(3, 20, (4, 4))
    trips = {pair: random.integers(1, 100) for pair in product(centre, centre) if random.random() < 0.7}
    by_car = {pair: random.uniform(10, 35) for pair in trips if random.random() < 0.9}

    def station_and_walk(point):
        metres, station = min((np.hypot(*(place - (point.x_m, point.y_m))), n) for n, place in enumerate(stations))
        return station, metres / 100 if metres <= 1500 else np.inf

    counted, every = np.zeros(21), np.zeros(21)
    for start, end in product(points.itertuples(), repeat=2):
        pair = start.zone_id, end.zone_id
        (board, walk_to), (alight, walk_from) = station_and_walk(start), station_and_walk(end)
        is_slow = walk_to + rides[board, alight] + walk_from > 1.3 * by_car.get(pair, 1e9)
        is_long = pair[0] != pair[1] and np.hypot(*(centre[pair[0]] - centre[pair[1]])) > 2200
        for point in (start, end):
            every[point.Index] += trips.get(pair, 0) * start.share * end.share
            counted[point.Index] += trips.get(pair, 0) * start.share * end.share * (is_slow and is_long)

    shares = unserved.unserved_shares(
        replace(zones, zone_points=points),
        Demand.of(demand=pd.concat([matrix(trips).assign(purpose=purpose) for purpose in ("work", "study")])),
        CarTimes.of(car_skims=matrix(by_car).rename(columns={"trips": "minutes"}).assign(km=1.0, cost=1.0)),
        stations,
        rides,
        ConnectionSettings(walk_kmh=6, detour=1, max_access_walk_m=1500, max_access_m=1500),
        StationSettings(count=1, radius_m=1100, well_served_ratio=1.3),
    )
    assert shares.unserved_shares.share.to_numpy() == pytest.approx(counted / every)


def test_where_nothing_is_left_to_add_the_setting_is_named(tmp_path):
    settings = StationSettings(count=1, radius_m=500, candidates="anywhere", well_served_ratio=9)
    with pytest.raises(InputError, match="lower `well_served_ratio`"):
        locate_stations(point_zones(tmp_path), np.ones(5), StationInputs.of(), settings, counted=np.zeros(5))
