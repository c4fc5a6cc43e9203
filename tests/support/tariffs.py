"""Tariffs of every kind, each with its fare for a chain of rides worked out by hand."""

from dataclasses import replace
from itertools import pairwise, product

import numpy as np
import pandas as pd

from trunkline.models.fares.tariffs.fares import Fares
from trunkline.models.fares.tariffs.settings import FareSettings
from trunkline.models.travel.journeys.supply import Supply

from .listing import cheapest_split
from .worlds import FARE_ZONES

BASE, RATE = {"bus": 0.7, "rail": 1.3}, {"bus": 0.11, "rail": 0.23}
TABLE = {ends: round(1 + 3 * abs(np.sin(7.0 * n)), 2) for n, ends in enumerate(product(FARE_ZONES, FARE_ZONES))}


def km(chain):
    return sum(ride.km for ride in chain)


def minutes(chain):
    return sum(ride.arrives - ride.leaves for ride in chain) / 60


def crossings(chain):
    return sum(one != other for ride in chain for one, other in pairwise(ride.zones))


def touched(chain):
    return {zone for ride in chain for zone in ride.zones}


def by_distance(chain):
    return BASE[chain[0].mode] + sum(RATE[ride.mode] * ride.km for ride in chain)


def end_to_end(chain):
    return TABLE[chain[0].zones[0], chain[-1].zones[-1]]


def each(ticket):
    return lambda chain: sum(ticket((ride,)) for ride in chain)


def timed(ticket, seconds):
    return lambda chain: cheapest_split(
        chain, lambda part: ticket(part) if part[-1].leaves - part[0].leaves <= seconds else np.inf
    )


BANDS = [{"up_to": 3, "price": 0.5}, {"up_to": 7, "price": 1.5}, {"price": 4}]


def in_band(amount):
    return 0.5 if amount <= 3 else 1.5 if amount <= 7 else 4


TARIFFS = {
    "flat": ({"system": "flat", "base": BASE}, lambda chain: BASE[chain[0].mode]),
    "distance": ({"system": "distance", "base": BASE, "per_km": RATE}, by_distance),
    "distance, each boarding": (
        {"system": "distance", "base": BASE, "per_km": RATE, "integrated": False},
        each(by_distance),
    ),
    "time": ({"system": "time", "base": 1, "per_min": 0.2}, lambda chain: 1 + 0.2 * minutes(chain)),
    "crossings": ({"system": "zones", "base": 1, "per_zone": 1.5}, lambda chain: 1 + 1.5 * crossings(chain)),
    "cap": (
        {"system": "distance", "base": BASE, "per_km": RATE, "cap": 1.9},
        lambda chain: min(1.9, by_distance(chain)),
    ),
    "cap, each boarding": (
        {"system": "flat", "base": 1, "integrated": False, "cap": 1.6},
        lambda chain: min(1.6, len(chain)),
    ),
    "touched": ({"system": "zones", "per_zone": 2, "count": "touched"}, lambda chain: 2 * (len(touched(chain)) - 1)),
    "price list": ({"system": "zones", "prices": [1, 1.2, 4]}, lambda chain: [1, 1.2, 4][min(crossings(chain), 2)]),
    "falling price list": (
        {"system": "zones", "prices": [4, 1, 3], "count": "touched"},
        lambda chain: [4, 1, 3][min(len(touched(chain)) - 1, 2)],
    ),
    "distance bands": ({"system": "distance", "bands": BANDS}, lambda chain: in_band(km(chain))),
    "time bands": ({"system": "time", "bands": BANDS}, lambda chain: in_band(minutes(chain))),
    "table": ({"system": "od"}, end_to_end),
    "table, each boarding": ({"system": "od", "integrated": False}, each(end_to_end)),
    "timed": ({"system": "distance", "base": BASE, "per_km": RATE, "transfer_window_min": 9}, timed(by_distance, 540)),
    "timed table": ({"system": "od", "transfer_window_min": 7}, timed(end_to_end, 420)),
}


def supply_of(world, section, feed=None):
    """The world under a `fares` section, with `TABLE` as its table of fares and `feed` as its feed's."""
    table = pd.DataFrame([(*ends, fare) for ends, fare in TABLE.items()], columns=["origin", "destination", "fare"])
    if section["system"] == "od":
        section = section | {"table": __file__}  # any file will do, since the table is handed over as read
    fares = Fares(FareSettings(**section), replace(world.fare_zones, fare_table=table), feed)
    return Supply(world.zones, world.timetable, world.connections, fares)
