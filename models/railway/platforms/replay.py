"""A check of a platform plan that knows no rule for pairs: it lets the trains come and go."""

from collections import defaultdict, deque

import pandas as pd

from .station import StationTrack
from .tables import LEFT

PERIODS = 3


def first_fault(
    stays: pd.DataFrame, given: list[StationTrack], margin_s: float, period_s: float, queueing: bool
) -> str | None:
    """What goes wrong first in one station's rows of `platform_stays`, if anything does."""
    visits, events = list(stays.itertuples()), []
    for number, visit in enumerate(visits):
        first_s = -(visit.arrival_s // period_s) * period_s if period_s else 0
        for shift_s in (first_s + turn * period_s for turn in range(PERIODS if period_s else 1)):
            comes, goes = round(visit.arrival_s + shift_s, 3), round(visit.departure_s + margin_s + shift_s, 3)
            events += [(comes, True, visit.train, False, number), (goes, goes == comes, visit.train, True, number)]
    queues: dict[int, deque[int]] = defaultdict(deque)
    for *_, is_leaving, number in sorted(events):
        visit = visits[number]
        queue, track = queues[visit.track], given[visit.track - 1] if visit.track <= len(given) else StationTrack()
        side = visit.out_side if is_leaving else visit.in_side
        if track.open_side not in ("", side):
            return f"'{visit.train}' uses the closed end of track {visit.track}"
        if is_leaving:
            if (queue.popleft() if side == LEFT else queue.pop()) != number:
                return f"'{visit.train}' is boxed in on track {visit.track}"
            continue
        queue.insert(0 if side == LEFT else len(queue), number)
        if (len(queue) > 1 and not queueing) or sum(visits[each].length_m for each in queue) > track.length_m + 1e-6:
            return f"'{visit.train}' finds no room on track {visit.track}"
    return None
