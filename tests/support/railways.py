"""Small railways, and the rules of the track as they are written in the manual."""

from itertools import combinations, pairwise

import numpy as np
import pandas as pd

from trunkline.geodata.timetable import Timetable
from trunkline.models.railway.describe import describe_railway
from trunkline.models.railway.network import Network
from trunkline.models.railway.settings import RailwaySettings
from trunkline.models.railway.tables import RailwayFiles


def network_of(sections=(), tracks=None, timetable=None, **rules):
    """Each section is its ends, its tracks and its minutes."""
    stations = pd.DataFrame(list((tracks or {}).items()), columns=["station", "tracks"])
    files = RailwayFiles.of(
        given_stations=stations.assign(place="stations", lon=np.nan, lat=np.nan),
        given_sections=pd.DataFrame(sections, columns=["from_station", "to_station", "tracks", "run_min"]).assign(
            place="sections"
        ),
    )
    return Network.of(describe_railway(timetable or Timetable.of(), files, RailwaySettings(**rules)))


def as_times(trains):
    """From each train's list of station, arrival and departure."""
    rows = [(name, *stay) for name, stays in trains.items() for stay in stays]
    return pd.DataFrame(rows, columns=["vehicle_run", "station", "arrival_s", "departure_s"]).astype(
        {"vehicle_run": "str", "station": "str"}
    )


def broken_rules(trains, network):
    """Yields each rule that is broken, with the trains that break it."""
    for (one, own), (other, its) in combinations(trains.items(), 2):
        for (a, _, enters), (b, leaves, _) in pairwise(own):
            for (c, _, it_enters), (d, it_leaves, _) in pairwise(its):
                headway, crossing = network.headway_s, network.crossing_s
                ahead = it_enters - enters >= headway and it_leaves - leaves >= headway
                behind = enters - it_enters >= headway and leaves - it_leaves >= headway
                if (a, b) == (c, d) and not ahead and not behind:
                    yield "headway", {one, other}
                apart = it_enters >= leaves + crossing or enters >= it_leaves + crossing
                if (a, b) == (d, c) and tuple(sorted((a, b))) in network.single and not apart:
                    yield "crossing", {one, other}
                at_single = any(b in section for section in network.single)
                if b == d and a != c and at_single and abs(leaves - it_leaves) < network.arrival_gap_s:
                    yield "arrival gap", {one, other}
    stays = [(name, *stay) for name, own in trains.items() for stay in own if stay[0] in network.tracks]
    for _, station, time, _ in stays:
        there = {name for name, at, comes, goes in stays if at == station and comes <= time <= goes}
        if len(there) > network.tracks[station]:
            yield "station tracks", there


def random_network(draws, stations="ABCD"):
    """A line, or a fork at B."""
    ends = [("B", "D") if draws.random() < 0.3 else ("C", "D"), ("A", "B"), ("B", "C")]
    sections = [(*pair, draws.choice([1, 1, 2]), draws.randint(1, 4)) for pair in ends]
    tracks = {station: draws.choice([1, 2, 2, 3]) for station in stations if draws.random() < 0.8}
    gaps = {key: draws.choice([0, 1, 2]) for key in ("headway_min", "crossing_min", "arrival_gap_min")}
    return network_of(sections, tracks, **gaps)


def random_trains(draws, network, count, minutes=30):
    """They are slower than need be, and keep times of half minutes."""
    trains = {}
    for number in range(count):
        path, time, stays = network.path(*draws.sample("ABCD", 2)), 30 * draws.randrange(2 * minutes), []
        for station, run_s in zip(path, [*network.along(path), 0], strict=True):
            stays.append((station, time, time := time + 30 * draws.randrange(4)))
            time += run_s + 30 * draws.randrange(3)
        trains[f"fixed{number}"] = stays
    return trains
