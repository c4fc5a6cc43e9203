"""Where riders can change, and how long they need."""

import numpy as np
import pandas as pd

from trunkline.core.arrays import Floats, Ints
from trunkline.geodata.timetable import CHANGE, PARTICULARS, Timetable
from trunkline.models.travel.walking.walks import STRAIGHT, Walks

from .settings import ConnectionSettings, minutes_for

ENDS = list(CHANGE)


def transfer_links(
    timetable: Timetable, served: Ints, positions: Floats, settings: ConnectionSettings, walks: Walks = STRAIGHT
) -> pd.DataFrame:
    """A change takes its walk, and at least `min_transfer_min`, unless the feed rules otherwise."""
    ids = timetable.stops.stop_id.to_numpy()
    start, end = _within_a_walk(timetable, served, positions, settings, walks).T
    usual = pd.DataFrame({"from_stop": ids[start], "to_stop": ids[end]}, dtype="str")
    pathways = timetable.station_walks[ENDS]
    pathways = pathways[pathways.from_stop.isin(ids[served]) & pathways.to_stop.isin(ids[served])]
    unruled = pd.concat([usual, pathways]).assign(allowed=True, minutes=np.nan)
    links = pd.concat([unruled, timetable.transfer_rules]).drop_duplicates(ENDS, keep="last")
    links = links[links.allowed.astype(bool)]
    links = links.take(np.lexsort([timetable.stop_index(links.to_stop), timetable.stop_index(links.from_stop)]))
    minutes = np.where(
        links.minutes.isna(), _usual_minutes(timetable, links, positions, settings, walks), links.minutes
    )
    return links[ENDS].assign(minutes=minutes.astype(float)).reset_index(drop=True)


def run_transfer_links(
    timetable: Timetable,
    general: pd.DataFrame,
    positions: Floats,
    settings: ConnectionSettings,
    walks: Walks = STRAIGHT,
) -> pd.DataFrame:
    """The feeds' rules for routes and runs. One without a time takes that of the `general` link, or the usual one."""
    rules = timetable.run_transfer_rules.reset_index(drop=True)
    minutes = rules.minutes.fillna(rules[ENDS].merge(general, how="left").minutes)
    minutes = minutes.fillna(pd.Series(_usual_minutes(timetable, rules, positions, settings, walks)))
    return rules[[*CHANGE, *PARTICULARS]].assign(minutes=minutes.where(rules.allowed))


def _within_a_walk(
    timetable: Timetable, served: Ints, positions: Floats, settings: ConnectionSettings, walks: Walks
) -> Ints:
    """Rows of two stops: each with itself, with those nearby, and with the other platforms of its station."""
    pairs = [np.column_stack([served, served])]
    if settings.max_transfer_walk_m > 0:
        one, other, _ = walks.neighbours(positions[served], settings.max_transfer_walk_m)
        near = served[np.column_stack([one, other])]
        platforms = pd.DataFrame({"station": timetable.stops.station.array.take(served), "stop": served})
        pairs += [near, near[:, ::-1], platforms.merge(platforms, on="station")[["stop_x", "stop_y"]].to_numpy()]
    return np.concatenate(pairs)


def _usual_minutes(
    timetable: Timetable, pairs: pd.DataFrame, positions: Floats, settings: ConnectionSettings, walks: Walks
) -> Floats:
    """The walk from each `from_stop` to its `to_stop`, along the station's pathways if it has any.

    Streets say nothing of the way between the platforms of one station, nor of a change that the feed allows where
    they have none. Those go by the straight line.
    """
    start, end = timetable.stop_index(pairs.from_stop), timetable.stop_index(pairs.to_stop)
    station = pd.factorize(timetable.stops.station)[0]
    metres = walks.row_by_row(positions[start], positions[end])
    off_street = (station[start] == station[end]) | np.isinf(metres)
    metres[off_street] = STRAIGHT.row_by_row(positions[start[off_street]], positions[end[off_street]])
    outside = settings.walk_minutes(metres)
    ways = pairs[ENDS].merge(timetable.station_walks, how="left")
    inside = (ways.minutes + minutes_for(ways.metres, settings.walk_kmh)).to_numpy(float)
    return np.maximum(np.where(np.isnan(inside), outside, inside), settings.min_transfer_min)
