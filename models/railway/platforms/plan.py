"""Plans each station's tracks, replays the plan, and gives its tables."""

import numpy as np
import pandas as pd

from trunkline.core.problems import counted, warn
from trunkline.core.progress import report
from trunkline.core.settings import clock
from trunkline.models.railway.network import Network
from trunkline.models.solving.deadline import Deadline

from .assign import assign
from .gather import Task
from .replay import first_fault
from .settings import PlatformSettings
from .station import station_of
from .tables import LEFT, RIGHT, Platforms


def plan_platforms(tasks: list[Task], network: Network | None, settings: PlatformSettings) -> Platforms:
    """A track for each visit of the `tasks`, on the fewest tracks. Warns of each station that has too few."""
    deadline, stays, rows = Deadline.after(settings.time_limit_s), [], []
    rules = 60 * settings.margin_min, 60 * (settings.period_min or 0), settings.queueing
    for place, task in enumerate(tasks):
        report(f"station {place + 1} of {len(tasks)}")
        station = station_of(task.visits, task.tracks, *rules)
        tracks, bound, is_proven = assign(station, deadline.share(1 if place == len(tasks) - 1 else 0.5))
        own = task.visits.assign(station=task.spelling, track=tracks + 1)
        if fault := first_fault(own, task.tracks, *rules):
            raise RuntimeError(f"the tracks at '{task.spelling}' failed their check: {fault}")
        stays.append(own)
        outcome = {
            "bound": bound,
            "status": "optimal" if is_proven else "time limit",
            "busiest_s": own.arrival_s.iloc[np.argmax([len(each) for each in station.present])],
            "queueing": settings.queueing,
            "margin_min": settings.margin_min,
        }
        rows.append(_station_row(task, own, network) | outcome)
    if not tasks:
        return Platforms.of()
    every_stay, stations = pd.concat(stays, ignore_index=True), pd.DataFrame(rows)
    for row in stations[stations.lacking > 0].itertuples():
        remedy = "" if settings.queueing else ", let trains share one with `queueing`"
        warn(
            f"platforms: {row.name} has {counted(int(row.available), 'track')} and needs {row.lacking} more; it is "
            f"fullest at {clock(row.busiest_s)}. Add tracks{remedy}, or turn trains sooner with `max_turn_min`"
        )
    return Platforms(every_stay, every_stay, stations)


def _station_row(task: Task, stays: pd.DataFrame, network: Network | None) -> dict[str, object]:
    names = network.stations.name if network else pd.Series()
    available = len(task.tracks) or (network.tracks.get(task.station or "") if network else None)
    return {
        "station": task.spelling,
        "name": names.get(task.station, task.spelling),
        "visits": len(stays),
        "tracks": stays.track.nunique(),
        "available": available,
        "lacking": stays.track[stays.track > available].nunique() if available else 0,
        "left_side": ", ".join(names[each] for each, side in task.sides.items() if side == LEFT),
        "right_side": ", ".join(names[each] for each, side in task.sides.items() if side == RIGHT),
    }
