"""A timetable as lines that repeat: their headways, when they call, and who changes between them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from trunkline.core.arrays import Ints
from trunkline.geodata.timetable import CHANGE, Timetable
from trunkline.models.timetables.periodic.settings import PeriodicSettings
from trunkline.models.timetables.routes import chosen_routes
from trunkline.models.timetables.runs import measured_runs
from trunkline.models.timetables.service.patterns import Patterns
from trunkline.models.travel.connections.tables import Connections

LONGEST_HEADWAY_S = 2 * 3600


@dataclass(frozen=True)
class Lines:
    """Routes in one direction."""

    table: pd.DataFrame
    """`route_id, direction, is_rail, chosen`, its pattern's `leaves` and `arrives`, its `headway_s` or 0 if it has
    none, and its `reach`: the minutes by which it may move either way."""
    of_run: Ints
    calls: pd.DataFrame
    """For each stop event its `line`, `stop`, and the `arrival_s` and `departure_s` of that call in the pattern."""


def lines_of(timetable: Timetable, settings: PeriodicSettings) -> Lines:
    """A call that a line's pattern lacks is taken from the next run that has it, or else from the last before."""
    runs = measured_runs(timetable)
    runs["direction"] = _directions(timetable, runs)
    runs["line"] = runs.groupby(["route_id", "direction"]).ngroup()
    later = runs[(runs.day == 0) & (runs.leaves >= settings.at)].sort_values(["leaves", "arrives", "vehicle_run"])
    departures = later.drop_duplicates(["line", "leaves"])
    patterns = departures.assign(headway_s=-departures.groupby("line").leaves.diff(-1)).drop_duplicates("line")
    table = runs.groupby("line")[["route_id", "direction"]].first()
    table = table.join(patterns.set_index("line")[["leaves", "arrives", "headway_s"]]).fillna(0)
    table = table.astype(dict.fromkeys(["leaves", "arrives", "headway_s"], np.int64))
    table["headway_s"] *= table.headway_s <= LONGEST_HEADWAY_S
    table["is_rail"] = table.route_id.isin(timetable.routes.route_id[timetable.routes["mode"] == "rail"])
    table["chosen"] = table.route_id.isin(chosen_routes(timetable.routes, settings.routes))
    table["reach"] = table.headway_s // 120 * table.chosen

    is_earlier = (runs.day != 0) | (runs.leaves < settings.at)
    order = runs.assign(is_earlier=is_earlier, away=(runs.leaves - settings.at).abs())
    rank = np.argsort(order.sort_values(["is_earlier", "away", "arrives", "vehicle_run"]).index.to_numpy())
    events, run = timetable.stop_events, timetable.event_runs()
    calls = pd.DataFrame(
        {"line": runs.line.to_numpy()[run], "stop": timetable.stop_index(events.stop_id), "rank": rank[run]}
    )
    visit = calls.groupby(["rank", "stop"]).cumcount()
    in_pattern = calls.groupby([calls.line, calls.stop, visit])["rank"].transform("idxmin")
    times = {name: events[name].to_numpy(np.int64)[in_pattern] for name in ("arrival_s", "departure_s")}
    return Lines(table, runs.line.to_numpy(), calls[["line", "stop"]].assign(**times))


def _directions(timetable: Timetable, runs: pd.DataFrame) -> pd.Series:
    """As stated, except on a route whose runs all have the same although they go different ways."""
    patterns, directions = Patterns(timetable), runs.direction.astype(int)
    for _, own in runs[runs.groupby("route_id").direction.transform("max") == 0].groupby("route_id"):
        ways = sorted(patterns.ways(own.assign(pattern=patterns.of(own))), key=lambda way: way.index[0])
        for number, way in enumerate(ways):
            directions.loc[way.index] = number
    return directions


def line_changes(timetable: Timetable, lines: Lines, changes: pd.DataFrame, links: Connections) -> pd.DataFrame:
    """The `riders` from line `one` to line `other`, by pair of stops, with the `gap_s` that the patterns spare.

    `changes` is as `AssignedJourneys.changes` gives it.
    """
    left, boarded = (
        lines.calls.take(timetable.events_of(changes[f"{end}_run"], changes[f"{end}_sequence"]))
        for end in ("from", "to")
    )
    between = boarded.departure_s.to_numpy() - left.arrival_s.to_numpy()
    rows = changes.assign(one=left.line.to_numpy(), other=boarded.line.to_numpy(), gap_s=between)
    rows = rows.groupby(["one", "other", *CHANGE, "gap_s"], as_index=False).riders.sum()
    for end, line in (("from", rows.one), ("to", rows.other)):
        rows[f"{end}_route"], rows[f"{end}_direction"] = (
            lines.table[name].array.take(line) for name in ("route_id", "direction")
        )
    return rows.assign(gap_s=rows.gap_s - links.least_seconds(rows))


def shared_hops(timetable: Timetable, lines: Lines) -> pd.DataFrame:
    """Rail lines `one` and `other` that call at two stops in a row, with the `gap_s` between them at each."""
    start = timetable.hop_starts()
    start = start[(lines.table.is_rail & (lines.table.headway_s > 0)).to_numpy()[lines.calls.line.to_numpy()[start]]]
    leaving, reaching = (lines.calls.take(rows).reset_index(drop=True) for rows in (start, start + 1))
    hops = leaving.assign(next_stop=reaching.stop, arrival_s=reaching.arrival_s).drop_duplicates()
    pairs = hops.merge(hops, on=["stop", "next_stop"], suffixes=("", "_other"))
    pairs = pairs[pairs.line < pairs.line_other].rename(columns={"line": "one", "line_other": "other"})
    gaps = [pairs.assign(gap_s=pairs[f"{time}_other"] - pairs[time]) for time in ("departure_s", "arrival_s")]
    return pd.concat(gaps).drop_duplicates(["one", "other", "gap_s"])[["one", "other", "gap_s"]]
