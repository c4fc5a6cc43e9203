"""Finds the order of the visits, rides it on the timetable, and gives the tables."""

import difflib

import numpy as np
import pandas as pd
import shapely

from trunkline.core.arrays import Ints
from trunkline.core.problems import InputError, Problems, counted, quoted
from trunkline.core.settings import clock
from trunkline.geodata.geometry import lonlat
from trunkline.geodata.timetable import Timetable
from trunkline.models.solving.deadline import Deadline
from trunkline.models.travel.connections.tables import Connections
from trunkline.models.travel.journeys.earliest import FOREVER
from trunkline.models.travel.journeys.named_places import stops_called

from .connections import Days, Profile, days_of, profiles_of, rides_between
from .order import Order, best_order
from .settings import TourSettings
from .tables import Tour, Visits


def places_of(timetable: Timetable, visits: Visits, settings: TourSettings) -> list[Ints]:
    """The stops of home and of each visit. Raises `InputError` for a name that the timetable does not have."""
    stops = timetable.stops
    places: list[Ints] = []
    with Problems() as problems:
        for place, name in [("tour.home", settings.home), *visits.given_visits_of_tour[["place", "stop"]].to_numpy()]:
            wanted = name.removeprefix("stop:")
            is_meant = stops_called(stops, wanted, by_name=False)
            places.append(np.flatnonzero(is_meant if is_meant.any() else stops_called(stops, wanted, by_name=True)))
            if not len(places[-1]):
                near = difflib.get_close_matches(wanted, [*stops.name, *stops.stop_id], n=1)
                problems.add(
                    f"{place}: there is no stop '{name}'" + (f"; did you mean {quoted(near)}?" if near else "")
                )
    return places


def plan_tour(timetable: Timetable, links: Connections, visits: Visits, settings: TourSettings) -> Tour:
    """Raises `InputError`, with the stop that cannot be reached or left, if no tour fits the days."""
    deadline, places = Deadline.after(settings.time_limit_s), places_of(timetable, visits, settings)
    timetable, rows = timetable.keeping(timetable.vehicle_runs.day == 0), visits.given_visits_of_tour
    days = days_of(timetable, links, settings.days)
    profiles = profiles_of(days, places, settings.start)
    asked_s = np.ceil(np.round(60 * np.r_[0, rows.stay_min], 6)).astype(np.int64)
    stays_s = np.maximum(asked_s, [_change_s(timetable, links, stops) for stops in places])
    order = best_order(profiles, stays_s, settings.start, deadline)
    if order.end_s == FOREVER:
        raise InputError(_why_not(order, profiles, [settings.home, *rows.stop], settings))
    rides, ready_s, here = [], settings.start, 0
    for number, there in enumerate([*order.places, 0], 1):
        arrival_s = int(profiles[here].reached(np.array(ready_s), there))
        *changing, last = rides_between(days, places[here], ready_s, places[there], arrival_s)
        rides += [*((*ride, None) for ride in changing), (*last, number if there else 0)]
        ready_s, here = int(days.arrival_s[last[1]] + stays_s[there]), there
    legs = _legs(timetable, days, pd.DataFrame(rides, columns=["boarded", "alighted", "visit"]))
    plan = {
        "status": "optimal" if order.is_exact else "time limit" if deadline.passed else "best found",
        "start_s": settings.start,
        "end_s": legs.arrival_s.iloc[-1],
        "stay_min": rows.stay_min.sum(),
    }
    return Tour(legs, legs, pd.DataFrame([plan]))


def _change_s(timetable: Timetable, links: Connections, stops: Ints) -> int:
    """The longest of the least times between a place's stops, so that any of them may be used."""
    ids, changes = timetable.stops.stop_id.take(stops), links.transfer_links
    minutes = changes.minutes[changes.from_stop.isin(ids) & changes.to_stop.isin(ids)]
    return int(np.ceil(round(60 * max(minutes, default=0), 6)))


def _why_not(order: Order, profiles: list[Profile], names: list[str], settings: TourSettings) -> str:
    within = f"within {counted(settings.days, 'day')} from {clock(settings.start)}"
    remedy = "start earlier, shorten the stays, or raise `days`"
    for place, name in enumerate(names[1:], 1):
        if all(profile.reached(np.array(settings.start), place) == FOREVER for profile in profiles):
            return f"tour: '{name}' cannot be reached {within}; check that runs call there, or {remedy}"
        if (profiles[place].arrival_s[0] == FOREVER).all():
            return f"tour: '{name}' cannot be left {within}; check that runs call there, or {remedy}"
    rest = [name for place, name in enumerate(names) if place and place not in order.places]
    stuck = f"{quoted(rest)} cannot be reached" if rest else f"'{names[order.places[-1]]}' cannot be left for home"
    verdict = "there is no tour" if order.is_exact else "no tour was found"
    return f"tour: {verdict} {within}. After {counted(len(order.places), 'visit')} at best, {stuck}; {remedy}"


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
