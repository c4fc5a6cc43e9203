"""The stops that a tour's names mean, and how long it stays between alighting at one and boarding at another."""

import difflib
from collections import defaultdict
from typing import NamedTuple

import numpy as np
import pandas as pd

from trunkline.core.arrays import Ints, whole_seconds
from trunkline.core.problems import Problems, quoted, warn
from trunkline.geodata.geometry import globe_metres, lonlat
from trunkline.geodata.timetable import Timetable
from trunkline.models.travel.connections.tables import Connections
from trunkline.models.travel.journeys.named_places import stops_called

from .settings import TourSettings
from .tables import Visits

WIDEST_PLACE_M = 1000


class Call(NamedTuple):
    """A visit that begins at any of some stops, from all of which the way on is the same. Most places have one."""

    place: int
    """Home is 0."""
    alights: Ints
    """Positions of stops."""
    stay_s: dict[int, int]
    """The least time until boarding, at each stop where that is possible."""


def places_of(timetable: Timetable, visits: Visits, settings: TourSettings) -> list[Ints]:
    """The stops of home and of each visit. Raises `InputError` for a name that means no place, or several."""
    stops = timetable.stops
    places: list[Ints] = []
    with Problems() as problems:
        for place, name in [("tour.home", settings.home), *visits.given_visits_of_tour[["place", "stop"]].to_numpy()]:
            wanted = name.removeprefix("stop:")
            is_meant = stops_called(stops, wanted, by_name=False)
            own = np.flatnonzero(is_meant if is_meant.any() else stops_called(stops, wanted, by_name=True))
            if not len(own):
                near = difflib.get_close_matches(wanted, [*stops.name, *stops.stop_id], n=1)
                problems.add(
                    f"{place}: there is no stop '{name}'" + (f"; did you mean {quoted(near)}?" if near else "")
                )
            elif not is_meant.any() and _width_m(stops.take(own)) > WIDEST_PLACE_M:
                ids = quoted(stops.stop_id.take(own))
                problems.add(f"{place}: stops that lie far apart are named '{name}'; use one of the ids {ids}")
            elif any(np.array_equal(own, earlier) for earlier in places):
                warn(f"{place}: the tour has '{name}' already, so it leaves there and comes back for this visit")
            places.append(own)
    return places


def _width_m(stops: pd.DataFrame) -> float:
    return float(np.linalg.norm(np.ptp(globe_metres(lonlat(stops)), axis=0)))


def calls_of(timetable: Timetable, links: Connections, places: list[Ints], stays_min: pd.Series) -> list[Call]:
    """Home's comes first. A stay lasts as long as the change at least, and no visit ends at a stop out of reach."""
    ids, station = timetable.stops.stop_id.tolist(), timetable.stops.station.tolist()
    change_min = links.transfer_links.set_index(["from_stop", "to_stop"]).minutes.to_dict()
    calls = [Call(0, places[0], dict.fromkeys(places[0].tolist(), 0))]
    for place, (stops, stay_min) in enumerate(zip(places[1:], stays_min, strict=True), 1):
        alike = defaultdict(list)
        for off in stops.tolist():
            in_reach = [on for on in stops.tolist() if station[on] == station[off] or (ids[off], ids[on]) in change_min]
            minutes = [max(stay_min, change_min.get((ids[off], ids[on]), 0)) for on in in_reach]
            seconds = whole_seconds(np.array(minutes)).tolist()
            alike[tuple(zip(in_reach, seconds, strict=True))].append(off)
        calls += [Call(place, np.array(alights), dict(stays)) for stays, alights in alike.items()]
    return calls
