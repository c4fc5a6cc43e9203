"""The rules of the track, as a check of finished times. It shares no code with the searches that it checks."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from trunkline.core.arrays import overlapping_pairs
from trunkline.core.settings import clock

from .network import Network, either_way
from .passing import with_neighbours
from .tables import ARRIVAL_GAP, CROSSING, HEADWAY, STATION_TRACKS, Traffic

ROUNDING_S = 1e-4
COLUMNS = list(Traffic.declared()["railway_breaches"].columns)


def breaches(times: pd.DataFrame, network: Network) -> pd.DataFrame:
    """The rows of `railway_breaches`, in order of time.

    `times` has `vehicle_run, station, arrival_s, departure_s` for every station on each train's way, in order.
    """
    stays = with_neighbours(times[["vehicle_run", "station", "arrival_s", "departure_s"]])
    rides = stays.dropna(subset="goes_to")
    sections = pd.Series(list(map(either_way, rides.station, rides.goes_to)), rides.index, dtype=object)
    rides = rides.assign(section=pd.factorize(sections)[0], is_single=sections.isin(network.single))
    in_sections = pd.concat([_too_close(rides, network), _meeting(rides, network)])
    in_sections = in_sections.assign(to_station=in_sections.goes_to, time_s=in_sections.departure_s)
    pair = pd.Series(list(map(either_way, in_sections.first_run, in_sections.second_run)), in_sections.index, object)
    in_sections = in_sections[~in_sections.assign(pair=pair).duplicated(["section", "pair"]).to_numpy()]
    at_stations = pd.concat([_arriving_together(stays, network), _overfilling(stays, network)])
    at_stations = at_stations.assign(to_station=None, time_s=at_stations.arrival_s)
    found = pd.concat([in_sections[COLUMNS], at_stations[COLUMNS]])
    return found.sort_values(["time_s", "station", "first_run", "second_run"], ignore_index=True)


def breaches_by(trains: Collection[str], found: pd.DataFrame) -> pd.DataFrame:
    """Those in which one of the trains has a part."""
    return found[found.first_run.isin(trains) | found.second_run.isin(trains)]


def first_in_words(found: pd.DataFrame, network: Network) -> str:
    """The first of some breaches, for a message."""
    row = found.iloc[0]
    place = network.in_words(row.station) if pd.isna(row.to_station) else network.in_words(row.station, row.to_station)
    return f"'{row.first_run}' and '{row.second_run}' break the rule on {row.rule} in {place} at {clock(row.time_s)}"


def _too_close(rides: pd.DataFrame, network: Network) -> pd.DataFrame:
    """Rule 1. The same way through a section, entries are a headway apart, exits too, and in the same order."""
    pairs = _pairs(rides, ["station", "goes_to"], "departure_s", rides.next_arrival_s + network.headway_s)
    entries, exits = pairs.departure_s - pairs.first_departure_s, pairs.next_arrival_s - pairs.first_next_arrival_s
    gap = np.maximum(np.minimum(entries, exits), np.minimum(-entries, -exits))
    return pairs[gap < network.headway_s - ROUNDING_S].assign(rule=HEADWAY)


def _meeting(rides: pd.DataFrame, network: Network) -> pd.DataFrame:
    """Rule 2. Opposite ways through single track, one enters at least the crossing time after the other has left."""
    rides = rides[rides.is_single]
    pairs = _pairs(rides, ["section"], "departure_s", rides.next_arrival_s + network.crossing_s)
    gap = np.maximum(pairs.departure_s - pairs.first_next_arrival_s, pairs.first_departure_s - pairs.next_arrival_s)
    return pairs[(pairs.station != pairs.first_station) & (gap < network.crossing_s - ROUNDING_S)].assign(rule=CROSSING)


def _arriving_together(stays: pd.DataFrame, network: Network) -> pd.DataFrame:
    """Rule 3. At an end of single track, arrivals from different sections keep their gap."""
    stays = stays[stays.station.isin(network.ends_of_single_track) & stays.came_from.notna()]
    pairs = _pairs(stays, ["station"], "arrival_s", stays.arrival_s + network.arrival_gap_s)
    is_close = pairs.arrival_s - pairs.first_arrival_s < network.arrival_gap_s - ROUNDING_S
    return pairs[is_close & (pairs.came_from != pairs.first_came_from)].assign(rule=ARRIVAL_GAP)


def _overfilling(stays: pd.DataFrame, network: Network) -> pd.DataFrame:
    """Rule 4. A train that arrives finds a free track. Those that are there count until they leave, included."""
    stays = stays[stays.station.isin(list(network.tracks))]
    pairs = _pairs(stays, ["station"], "arrival_s", stays.departure_s)
    others = pairs.groupby(["second_run", "station", "arrival_s"]).first_run.transform("size")
    return pairs[others >= pairs.station.map(network.tracks).astype(float)].assign(rule=STATION_TRACKS)


def _pairs(rows: pd.DataFrame, place: list[str], start: str, until_s: pd.Series) -> pd.DataFrame:
    """Rows of two trains in one place, of which the second starts by the first's `until_s`.

    The first's columns are led by `first_`.
    """
    places = rows.groupby(place).ngroup().to_numpy()
    first, second = overlapping_pairs(rows[start].to_numpy(float), until_s.to_numpy(float) + ROUNDING_S / 10, places)
    earlier, later = (rows.take(each).reset_index(drop=True) for each in (first, second))
    pairs = later.join(earlier.add_prefix("first_"))
    pairs = pairs.rename(columns={"first_vehicle_run": "first_run", "vehicle_run": "second_run"})
    return pairs[pairs.first_run != pairs.second_run]
