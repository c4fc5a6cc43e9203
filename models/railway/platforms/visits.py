"""The trains that the timetable brings to a station, and the sides by which they come and go."""

from bisect import bisect_left
from collections import Counter
from itertools import combinations

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import minimum_spanning_tree, shortest_path

from trunkline.geodata.geometry import bearings_deg, lonlat
from trunkline.models.railway.network import Network
from trunkline.models.railway.passing import told_apart

from .settings import PlatformSettings
from .tables import LEFT, RIGHT


def sides_of(station: str, calls: pd.DataFrame, network: Network) -> dict[str, str]:
    """`LEFT` or `RIGHT` for each neighbour. `calls` are the station's rows of `with_neighbours`.

    Neighbours between which trains run through face each other, the busiest pairs first. Then so do those that lie
    in the most opposite directions. The westernmost is on the left.
    """
    neighbours = network.stations.loc[list(network.run_s.get(station, ()))].sort_values("lon", kind="stable")
    if neighbours.empty:
        return {}
    here = lonlat(network.stations.loc[[station] * len(neighbours)])
    bearings = np.radians(np.nan_to_num(bearings_deg(here, lonlat(neighbours))))
    through = Counter(map(frozenset, zip(calls.came_from, calls.goes_to, strict=True)))
    facing = np.zeros((len(neighbours),) * 2)
    for (one, name), (other, other_name) in combinations(enumerate(neighbours.index), 2):
        facing[one, other] = 3 * through[frozenset((name, other_name))] + 2 - np.cos(bearings[one] - bearings[other])
    steps = shortest_path(-minimum_spanning_tree(-facing), directed=False, unweighted=True, indices=0)
    return {name: RIGHT if count % 2 else LEFT for name, count in zip(neighbours.index, steps, strict=True)}


def visits_of(calls: pd.DataFrame, sides: dict[str, str], settings: PlatformSettings) -> pd.DataFrame:
    """A station's rows of `platform_stays`, without tracks and lengths."""
    calls = calls.assign(
        train=calls.vehicle_run,
        arrives_as=calls.vehicle_run.where(calls.came_from.notna()),
        leaves_as=calls.vehicle_run.where(calls.goes_to.notna()),
        in_side=calls.came_from.fillna(calls.goes_to).map(sides).fillna(LEFT),
        out_side=calls.goes_to.fillna(calls.came_from).map(sides).fillna(LEFT),
    )
    ending = calls[calls.goes_to.isna() & calls.came_from.notna()].sort_values(["arrival_s", "train"])
    starting = calls[calls.came_from.isna() & calls.goes_to.notna()].sort_values(["departure_s", "train"])
    turn_s, longest_s = 60 * settings.min_turn_min, 60 * settings.max_turn_min
    formed = _turns(ending.arrival_s, starting.departure_s, turn_s, longest_s)
    turning, left_over = ending.loc[list(formed)], starting.drop(list(formed.values()))
    onward = starting.loc[list(formed.values()), ["departure_s", "out_side", "leaves_as"]].set_axis(turning.index)
    visits = pd.concat(
        [
            calls[calls.came_from.isna() == calls.goes_to.isna()],
            turning.assign(**onward),
            ending.drop(list(formed)).assign(departure_s=lambda rows: rows.arrival_s + turn_s),
            left_over.assign(arrival_s=left_over.departure_s - turn_s),
        ]
    ).sort_values(["arrival_s", "train"], ignore_index=True)
    return visits.assign(train=told_apart(visits.train))


def _turns(arrivals_s: pd.Series, departures_s: pd.Series, least_s: float, most_s: float) -> dict[int, int]:
    """In order of arrival, each takes the earliest departure that is free and in reach. Both go by their index."""
    times, rows, formed = departures_s.tolist(), departures_s.index.tolist(), {}
    for row, arrival_s in arrivals_s.items():
        place = bisect_left(times, round(arrival_s + least_s, 6))
        if place < len(times) and times[place] <= round(arrival_s + most_s, 6):
            del times[place]
            formed[row] = rows.pop(place)
    return formed
