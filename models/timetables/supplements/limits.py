"""The limits on the shifts, as rows that say: shift[earlier] − shift[later] ≤ room, in minutes."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from trunkline.geodata.timetable import Timetable
from trunkline.models.travel.connections.tables import Connections
from trunkline.models.travel.journeys.tables import AssignedJourneys

from .delays import NONE, Events
from .hops import STAYS


@dataclass(frozen=True)
class Changing:
    """The riders' journeys, and how long a change takes."""

    journeys: AssignedJourneys
    links: Connections


def limits_on_shifts(events: Events, for_changes: pd.DataFrame | None) -> pd.DataFrame:
    """No supplement is negative, trains keep their headway, and changes stay possible."""
    shift = np.append(events.shift, STAYS)
    on_runs = pd.DataFrame({"earlier": shift[events.before], "later": events.shift, "room": events.supplement})
    between = pd.DataFrame({"earlier": shift[events.ahead], "later": events.shift, "room": events.spare})
    limits = pd.concat([on_runs, between[events.ahead != NONE], for_changes])
    return limits[limits.earlier != limits.later].groupby(["earlier", "later"], as_index=False).room.min()


def limits_for_changes(timetable: Timetable, hops: pd.DataFrame, changing: Changing) -> pd.DataFrame:
    """Each change that riders make keeps its least time. `hops` are those of `hops_of`."""
    changes, events = changing.journeys.changes(), timetable.stop_events
    routes = timetable.vehicle_runs.set_index("vehicle_run").route_id
    changes = changes.assign(from_route=changes.from_run.map(routes), to_route=changes.to_run.map(routes))
    left, boarded = (timetable.events_of(changes[f"{end}_run"], changes[f"{end}_sequence"]) for end in ("from", "to"))
    shift = np.full(len(events), STAYS)
    shift[hops.event + 1] = hops.to_shift
    between_s = events.departure_s.to_numpy()[boarded] - events.arrival_s.to_numpy()[left]
    room = np.maximum(between_s - changing.links.least_seconds(changes), 0) / 60
    return pd.DataFrame({"earlier": shift[left], "later": shift[boarded], "room": room})
