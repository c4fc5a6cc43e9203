"""Finds the order of the visits, rides it on the timetable, and gives the tables."""

from itertools import pairwise

import numpy as np
import pandas as pd
import shapely

from trunkline.core.arrays import Ints
from trunkline.core.problems import InputError, counted, quoted
from trunkline.core.settings import clock
from trunkline.geodata.geometry import lonlat
from trunkline.geodata.timetable import Timetable
from trunkline.models.solving.deadline import Deadline
from trunkline.models.travel.connections.tables import Connections
from trunkline.models.travel.journeys.earliest import FOREVER

from .connections import Days, Profile, days_of, profiles_of, rides_between
from .order import Order, best_order
from .places import calls_of, places_of
from .settings import TourSettings
from .tables import Tour, Visits


def plan_tour(timetable: Timetable, links: Connections, visits: Visits, settings: TourSettings) -> Tour:
    """Raises `InputError`, with the stop that cannot be reached or left, if no tour fits the days."""
    deadline, places = Deadline.after(settings.time_limit_s), places_of(timetable, visits, settings)
    timetable, rows = timetable.keeping(timetable.vehicle_runs.day == 0), visits.given_visits_of_tour
    days = days_of(timetable, links, settings.days)
    calls = calls_of(timetable, links, places, rows.stay_min)
    profiles = profiles_of(days, calls, settings.start)
    place_of = np.array([call.place for call in calls])
    order = best_order(profiles, place_of, settings.start, deadline)
    if order.end_s == FOREVER:
        raise InputError(_why_not(order, profiles, place_of, [settings.home, *rows.stop], settings))
    rides, alighted_s = [], settings.start
    for number, (here, there) in enumerate(pairwise([0, *order.calls, 0]), 1):
        arrival_s = int(profiles[here].reached(np.array(alighted_s), there))
        *changing, last = rides_between(days, calls[here], alighted_s, calls[there], arrival_s)
        rides += [*((*ride, None) for ride in changing), (*last, number if there else 0)]
        alighted_s = arrival_s
    legs = _legs(timetable, days, pd.DataFrame(rides, columns=["boarded", "alighted", "visit"]))
    plan = {
        "status": "optimal" if order.is_exact else "time limit" if deadline.passed else "best found",
        "start_s": settings.start,
        "end_s": legs.arrival_s.iloc[-1],
        "stay_min": rows.stay_min.sum(),
    }
    return Tour(legs, legs, pd.DataFrame([plan]))


def _why_not(order: Order, profiles: list[Profile], place_of: Ints, names: list[str], settings: TourSettings) -> str:
    within = f"within {counted(settings.days, 'day')} from {clock(settings.start)}"
    remedy = "start earlier, shorten the stays, or raise `days`"
    has_way = np.array([profile.arrival_s[0] < FOREVER for profile in profiles])
    for place, name in enumerate(names[1:], 1):
        if not has_way[:, place_of == place].any():
            return f"tour: '{name}' cannot be reached {within}; check that runs call there, or {remedy}"
        if not has_way[place_of == place].any():
            return f"tour: '{name}' cannot be left {within}; check that runs call there, or {remedy}"
    visited = place_of[order.calls]
    rest = [name for place, name in enumerate(names) if place and place not in visited]
    stuck = f"{quoted(rest)} cannot be reached" if rest else f"'{names[visited[-1]]}' cannot be left for home"
    verdict = "there is no tour" if order.is_exact else "no tour was found"
    return f"tour: {verdict} {within}. After {counted(len(visited), 'visit')} at best, {stuck}; {remedy}"


def _legs(timetable: Timetable, days: Days, rides: pd.DataFrame) -> pd.DataFrame:
    stops, stop = timetable.stops, days.ways.stop
    day, event = np.divmod(rides.boarded.to_numpy(), len(timetable.stop_events))
    start, end = (stops.take(stop[rides[name]]).reset_index(drop=True) for name in ("boarded", "alighted"))
    ways = (
        lonlat(stops.take(stop[first : last + 1])) for first, last in zip(rides.boarded, rides.alighted, strict=True)
    )
    return rides.assign(
        leg=rides.index + 1,
        vehicle_run=timetable.stop_events.vehicle_run.array.take(event),
        day=day,
        from_stop=start.stop_id,
        to_stop=end.stop_id,
        departure_s=days.departure_s[rides.boarded],
        arrival_s=days.arrival_s[rides.alighted],
        route=timetable.routes.name.array.take(timetable.run_routes()[timetable.event_runs()[event]]),
        from_name=start.name,
        to_name=end.name,
        lon=end.lon,
        lat=end.lat,
        geometry=[shapely.linestrings(way).wkb for way in ways],
    )
