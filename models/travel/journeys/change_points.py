"""Rules for particular routes and runs, in a form that the search needs to know nothing about.

A stop is split into points. The runs that a rule there singles out arrive at, or leave from, a point of their own, and
the links between points have the time of the most specific rule. Point n is stop n, for all the other runs.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from trunkline.core.arrays import Floats, Ints, whole_seconds
from trunkline.geodata.timetable import Timetable
from trunkline.models.travel.connections.tables import Connections

ANY = -1


class ChangePoints(NamedTuple):
    """The points that stop events arrive at and leave from, and the links along which one can change."""

    arrives_at: Ints
    """For each stop event."""
    leaves_from: Ints
    points: int
    start: Ints
    """For each link: the point of arrival, the point of departure, and the least time between them."""
    end: Ints
    minutes: Floats

    def mirrored(self) -> "ChangePoints":
        return ChangePoints(self.leaves_from, self.arrives_at, self.points, self.end, self.start, self.minutes)


def change_points(timetable: Timetable, stop: Ints, general: pd.DataFrame, particular: pd.DataFrame) -> ChangePoints:
    """`stop` is each stop event's. The tables are `transfer_links`, and `run_transfer_links` with any ties in order."""
    if particular.empty:
        start, end = timetable.stop_index(general.from_stop), timetable.stop_index(general.to_stop)
        return ChangePoints(stop, stop, len(timetable.stops), start, end, general.minutes.to_numpy(float))
    rules = _by_position(timetable, pd.concat([general, particular], ignore_index=True))
    arrives_at, arrivals = _points(timetable, stop, rules, "from")
    leaves_from, departures = _points(timetable, stop, rules, "to")
    links = rules.merge(_named_as(arrivals, "from")).merge(_named_as(departures, "to"))
    links = links.sort_values(["specificity", "order"]).drop_duplicates(["from_point", "to_point"], keep="last")
    links = links.dropna(subset="minutes").sort_values(["from_point", "to_point"])
    ends = links.from_point.to_numpy(), links.to_point.to_numpy()
    return ChangePoints(arrives_at, leaves_from, max(len(arrivals), len(departures)), *ends, links.minutes.to_numpy())


def _by_position(timetable: Timetable, links: pd.DataFrame) -> pd.DataFrame:
    """The rules with positions for ids, and GTFS's ranking: by the runs that they name, and then by the routes."""
    rules = pd.DataFrame({"minutes": links.minutes.astype(float), "order": links.index, "specificity": 0})
    applies = np.ones(len(links), bool)
    for end in ("from", "to"):
        rules[f"{end}_stop"] = timetable.stop_index(links[f"{end}_stop"])
        for kind, ids, weight in (
            ("route", timetable.routes.route_id, 1),
            ("run", timetable.vehicle_runs.vehicle_run, 3),
        ):
            named = links[f"{end}_{kind}"].fillna("")
            rules[f"{end}_{kind}"] = pd.Index(ids).get_indexer(named)
            rules["specificity"] += weight * (named != "")
            applies &= (named == "") | (rules[f"{end}_{kind}"] != ANY)
    return rules[applies]


def _points(timetable: Timetable, stop: Ints, rules: pd.DataFrame, end: str) -> tuple[Ints, pd.DataFrame]:
    """Each stop event's point at one `end` of a change, and each point's `stop`, `route` and `run`."""
    stops, run = len(timetable.stops), timetable.event_runs()
    calls = pd.DataFrame({"stop": stop, "route": timetable.run_routes()[run], "run": run})
    for kind in ("route", "run"):
        named = rules[rules[f"{end}_{kind}"] != ANY]
        singled_out = named[f"{end}_{kind}"].to_numpy(np.int64) * stops + named[f"{end}_stop"].to_numpy()
        calls[kind] = calls[kind].where(np.isin(calls[kind].to_numpy(np.int64) * stops + stop, singled_out), ANY)
    special = calls[(calls.route != ANY) | (calls.run != ANY)]
    point = np.array(stop, np.int32)
    point[special.index] = stops + special.groupby(list(calls), sort=False).ngroup()
    plain = pd.DataFrame({"stop": np.arange(stops), "route": ANY, "run": ANY})
    return point, pd.concat([plain, special.drop_duplicates()], ignore_index=True)


def _named_as(points: pd.DataFrame, end: str) -> pd.DataFrame:
    """Each `point` under each way that a rule can name it: by its stop alone, with its route, or with its run."""
    points = points.reset_index(names="point")
    names = [points.assign(route=ANY, run=ANY), points.assign(run=ANY), points.assign(route=ANY)]
    return pd.concat(names).drop_duplicates().add_prefix(f"{end}_")


def points_of(timetable: Timetable, links: Connections) -> ChangePoints:
    """The points and links of change under `links`, for a search in which nobody stays on from one run to the next."""
    stop = timetable.stop_index(timetable.stop_events.stop_id)
    return change_points(timetable, stop, links.transfer_links, links.run_transfer_links.sort_values("minutes"))


def link_seconds(points: ChangePoints) -> Ints:
    """The least time of each link."""
    return whole_seconds(points.minutes)
