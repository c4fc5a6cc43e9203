"""The arrivals and departures of each terminus round the clock, and the links that lead from one to the other."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from trunkline.core.arrays import Ints
from trunkline.geodata.timetable import DAY_S


class Timeline(NamedTuple):
    """Moments at the termini, by terminus and then by time of day. Runs that share a moment share a node."""

    terminus: Ints
    time_s: Ints
    bounds: Ints
    """The nodes of a terminus are those from its bound up to the next."""
    node_of_run: Ints

    def following(self) -> Ints:
        """The next node of each node's terminus. After the day's last comes the first again."""
        after = np.arange(1, len(self.terminus) + 1)
        return np.where(after == self.bounds[self.terminus + 1], self.bounds[self.terminus], after)

    def is_last(self) -> Ints:
        """1 for the node of each terminus from which a wait passes midnight, and else 0."""
        return (self.following() <= np.arange(len(self.terminus))).astype(np.int64)

    def first_from(self, terminus: Ints, time_s: Ints) -> tuple[Ints, Ints]:
        """The first node of each terminus at or after that time, and the midnights until then."""
        days, within = np.divmod(time_s, DAY_S)
        node = np.searchsorted(self.terminus * DAY_S + self.time_s, terminus * DAY_S + within)
        tomorrow = node == self.bounds[terminus + 1]
        return np.where(tomorrow, self.bounds[terminus], node), days + tomorrow


def timeline(terminus: pd.Series, time_s: pd.Series, termini: int) -> Timeline:
    """From each run's terminus and time."""
    moments, node_of_run = np.unique(terminus.to_numpy(np.int64) * DAY_S + time_s % DAY_S, return_inverse=True)
    place, within = np.divmod(moments, DAY_S)
    return Timeline(place, within, np.searchsorted(place, np.arange(termini + 1)), node_of_run)


def destinations(arrivals: Timeline, link_tails: Ints, link_termini: Ints, flows: Ints) -> Ints:
    """The terminus that each run's group goes on from, given how many groups take each link from an arrival."""
    in_order = np.argsort(link_tails, kind="stable")
    goes_to = np.empty(len(arrivals.node_of_run), np.int64)
    goes_to[np.argsort(arrivals.node_of_run, kind="stable")] = np.repeat(link_termini[in_order], flows[in_order])
    return goes_to
