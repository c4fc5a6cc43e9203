"""Demand and car times that are made in many blocks equal those worked out pair by pair."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest

from support.town import point_zones
from trunkline.core import blocks
from trunkline.models.travel.car.settings import CarSettings
from trunkline.models.travel.car.times import car_times
from trunkline.models.travel.demand.build import build_demand
from trunkline.models.travel.demand.gravity import GravityMatrix
from trunkline.models.travel.demand.settings import DemandSettings, GravitySettings

PLACES = {str(12 - number): (number % 4, number // 4) for number in range(12)}


@pytest.fixture(autouse=True)
def _small_blocks(monkeypatch):
    monkeypatch.setattr(blocks, "BLOCK_ROWS", 25)


def km(origin, destination):
    return float(np.hypot(*np.subtract(PLACES[origin], PLACES[destination]))) or 0.5


def listed_tours():
    random = np.random.default_rng(0)
    ends = random.choice(list(PLACES), (2, 300))
    purposes = random.choice(["work", "shop"], 300)
    return pd.DataFrame({"origin": ends[0], "destination": ends[1], "purpose": purposes, "trips": random.random(300)})


def test_tours_are_summed_grown_and_returned_across_blocks(warned):
    tours = listed_tours()
    out, back = Counter(), Counter()
    for origin, destination, purpose, trips in tours.to_numpy():
        out[origin, destination, purpose] += trips * (2 if purpose == "work" else 1)
        back[destination, origin, purpose] += trips * (2 if purpose == "work" else 1)
    demand = build_demand(tours, DemandSettings(file=__file__, tours=True, growth={"work": 2})).demand
    keys = sorted(out + back)
    assert [tuple(row[:3]) for row in demand.to_numpy()] == keys
    assert list(demand.trips) == pytest.approx([out[key] + back[key] for key in keys])
    assert list(demand.trips * demand.arrive_share) == pytest.approx([out[key] for key in keys])
    assert f"repeats {300 - len(out)} pairs" in warned[0]


def test_gravity_tours_meet_each_zones_totals_and_their_mean(tmp_path):
    zones = point_zones(tmp_path, PLACES)
    purposes = {"work": GravitySettings(mean_km=1.5), "shop": GravitySettings(mean_km=1.2, decay="power")}
    demand = build_demand(GravityMatrix(zones, purposes), DemandSettings(gravity=purposes, tours=True)).demand
    people = dict(zip(PLACES, range(1000, 2200, 100), strict=True))
    for purpose, rows in demand.groupby("purpose"):
        outward = rows.trips * rows.arrive_share
        assert outward.groupby(rows.origin).sum().to_dict() == pytest.approx(people)
        assert (rows.trips - outward).groupby(rows.destination).sum().to_dict() == pytest.approx(people)
        lengths = list(map(km, rows.origin, rows.destination))
        assert np.average(lengths, weights=rows.trips) == pytest.approx(purposes[purpose].mean_km)


def test_each_pair_gets_one_car_time_whatever_block_its_purposes_are_in(tmp_path):
    tours = listed_tours()
    demand = build_demand(tours, DemandSettings(file=__file__))
    skims = car_times(point_zones(tmp_path, PLACES), demand, CarSettings(detour=1)).car_skims
    pairs = sorted(set(zip(tours.origin, tours.destination, strict=True)))
    assert list(zip(skims.origin, skims.destination, strict=True)) == pairs
    assert list(skims.km) == pytest.approx([km(*pair) for pair in pairs])
