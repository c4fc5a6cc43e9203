"""What the assigned loads say of each spell: its riders' waiting, and how full it gets."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.sparse import csc_array

from trunkline.core.arrays import Floats, Ints, ranges
from trunkline.core.progress import stop_if_cancelled
from trunkline.geodata.timetable import Timetable
from trunkline.models.travel.journeys.tables import Assignment

from .prices import WaitingPrices
from .spells import Spell


@dataclass(frozen=True)
class Hops:
    """Every hop of a timetable, run by run."""

    first: Ints
    """By run, the place of its first hop."""
    count: Ints
    """By run."""
    route: Ints
    """By run."""
    link: Ints
    """A number for its pair of stops."""
    departure_s: Floats
    boardings: Floats
    load: Floats
    alightings: Floats
    price: Floats
    """Of a minute of headway, for the mean rider who boards there."""
    passing: csc_array
    """Run × link: 1 + its first hop over that link."""

    def of(self, runs: Ints) -> Ints:
        """The hops of these runs, end to end."""
        return ranges(self.first[runs], self.count[runs])


def spell_ridership(
    timetable: Timetable, spells: list[Spell], spell_runs: pd.DataFrame, loads: Assignment, prices: WaitingPrices
) -> pd.DataFrame:
    """For each spell: its `runs`, `boardings`, `waiting_cost` and `peak_load` in `timetable`, which `loads` are of.

    `spell_runs` gives the `spell` of each `vehicle_run` that is in one.
    """
    hops = _hops(timetable, loads, prices)
    positions = pd.Index(timetable.vehicle_runs.vehicle_run).get_indexer(pd.Index(spell_runs.vehicle_run))
    in_a_spell = np.isin(np.arange(len(hops.first)), positions)
    rows = []
    for number, places in sorted(spell_runs.groupby("spell").indices.items()):
        stop_if_cancelled()
        spell, runs = spells[int(str(number))], positions[places]
        headway_min = spell.span_min / spell.gaps(len(runs))
        window_min = headway_min * (len(runs) + len(spell.extras_s))
        # The route's runs of the periods before and after are no alternative, though they may stray into the window.
        others = np.flatnonzero(~in_a_spell | (hops.route != hops.route[runs[0]]))
        waiting = sum(_waiting(hops, alike, runs, others, window_min) for alike in _by_pattern(hops, runs))
        rows.append((len(runs), hops.boardings[hops.of(runs)].sum(), waiting, _peak_load(hops, runs, window_min)))
    return pd.DataFrame(rows, columns=["runs", "boardings", "waiting_cost", "peak_load"])


def _hops(timetable: Timetable, loads: Assignment, prices: WaitingPrices) -> Hops:
    starts = timetable.hop_starts()
    table = timetable.stop_events[["vehicle_run", "sequence"]].take(starts).merge(loads.hop_loads, how="left")
    at_stops = loads.stop_boardings.rename(columns={"stop_id": "from_stop"})
    at_stops = table[["route_id", "from_stop"]].merge(at_stops, how="left")
    changing = (at_stops.changes_on / at_stops.boardings).fillna(0).to_numpy()
    link = table.groupby(["from_stop", "to_stop"]).ngroup().to_numpy()
    run = timetable.event_runs()[starts]
    once = np.flatnonzero(~pd.DataFrame({"run": run, "link": link}).duplicated())
    count = timetable.vehicle_runs.stop_count.to_numpy(np.int64) - 1
    return Hops(
        first=np.cumsum(count) - count,
        count=count,
        route=timetable.run_routes(),
        link=link,
        departure_s=table.departure_s.to_numpy(float),
        boardings=table.boardings.to_numpy(),
        load=table.load.to_numpy(),
        alightings=table.alightings.to_numpy(),
        price=(1 - changing) * prices.first + changing * prices.change,
        passing=csc_array((once + 1, (run[once], link[once])), shape=(len(count), link.max() + 1)),
    )


def _by_pattern(hops: Hops, runs: Ints) -> list[Ints]:
    """The runs that go anywhere, in groups with the same links."""
    groups: dict[bytes, list[int]] = {}
    for run in runs[hops.count[runs] > 0]:
        groups.setdefault(hops.link[hops.first[run] : hops.first[run] + hops.count[run]].tobytes(), []).append(run)
    return [np.array(group) for group in groups.values()]


def _waiting(hops: Hops, alike: Ints, own: Ints, others: Ints, window_min: float) -> float:
    """Σ riders · price · headway over the rides on the runs `alike`.

    A ride's headway is that of all the runs that pass both its first link and its last. So it is longer on a branch,
    and shorter on a trunk that other routes share.
    """
    grid = hops.of(alike).reshape(len(alike), -1)
    riders = rides(hops.boardings[grid].sum(axis=0), hops.load[grid].sum(axis=0), hops.alightings[grid].sum(axis=0))
    passing = hops.passing[:, hops.link[grid[0]]].tocsr()
    by_own = (passing[own].toarray() > 0).astype(float)
    hop = passing[others[np.diff(passing.indptr)[others] > 0]].toarray() - 1
    since_min = (hops.departure_s[hop] - hops.departure_s[grid].min(axis=0)) / 60
    meanwhile = (hop >= 0) & (since_min >= 0) & (since_min < window_min)
    serving = by_own.T @ by_own + meanwhile.T.astype(float) @ (hop >= 0).astype(float)
    return float(hops.price[grid[0]] @ (riders * window_min / serving).sum(axis=1))


def rides(boardings: Floats, load: Floats, alightings: Floats) -> Floats:
    """The riders from each hop to each, if all on board are equally likely to get off."""
    leaving = np.divide(alightings, load, out=np.ones(len(load)), where=load > 0).clip(0, 1)
    leaving[-1] = 1
    riders, on_board = np.zeros((len(load), len(load))), np.zeros(len(load))
    for hop in range(len(load)):
        on_board[hop] = boardings[hop]
        riders[:, hop] = on_board * leaving[hop]
        on_board -= riders[:, hop]
    return riders


def _peak_load(hops: Hops, runs: Ints, window_min: float) -> float:
    """The greatest mean load of an hour's worth of consecutive runs over one link."""
    own = hops.of(runs)
    own = own[np.lexsort((hops.departure_s[own], hops.link[own]))]
    _, first, count = np.unique(hops.link[own], return_index=True, return_counts=True)
    in_an_hour = np.repeat(np.clip(np.round(count * 60 / window_min), 1, count).astype(int), count)
    start = np.flatnonzero(np.arange(len(own)) + in_an_hour <= np.repeat(first + count, count))
    so_far = np.concatenate([[0], np.cumsum(hops.load[own])])
    return float(((so_far[start + in_an_hour[start]] - so_far[start]) / in_an_hour[start]).max(initial=0))
