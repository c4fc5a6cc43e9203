"""Plans each day, checks the plans, and gives the tables."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from trunkline.core.progress import report
from trunkline.geodata.zones import Zones
from trunkline.models.railway.passing import passing_times
from trunkline.models.railway.traffic import Trains
from trunkline.models.resources.plans import RUNNING, VEHICLES
from trunkline.models.resources.runs import Estimates
from trunkline.models.solving.deadline import Deadline
from trunkline.models.timetables.routes import chosen_routes
from trunkline.models.travel.demand.tables import Demand

from .bookings import ENDS, booked, days_to_draw, drawn, served_stations, trips_between
from .check import check_plans
from .comparison import by_timetable, riders_view
from .exact import Solved, best_day
from .insertion import Dispatcher
from .line import Area, Requests, area_of
from .settings import OnDemandSettings
from .tables import ON_DEMAND, TIMETABLE, Bookings, OnDemand

OPERATOR = "On demand"


@dataclass(frozen=True)
class Travellers:
    """Those from whom bookings are drawn."""

    zones: Zones
    demand: Demand


def serve_on_demand(
    trains: Trains, source: Bookings | Travellers, estimates: Estimates, settings: OnDemandSettings
) -> OnDemand:
    """Around the timetabled `trains`, save those of the routes that it `replaces`."""
    network, times = trains.network, passing_times(trains.timetable, trains.network)
    is_compared = times.route_id.isin(chosen_routes(trains.timetable.routes, settings.replaces))
    in_the_way = times[~is_compared] if settings.replaces else times
    served, spellings = served_stations(network, settings), settings.stations or []
    if isinstance(source, Bookings):
        bookings, day_count = booked(source, network, settings), 1
        spellings = [*source.given_bookings[ENDS].to_numpy().ravel(), *spellings]
        area = area_of(network, sorted({*bookings.origin, *bookings.destination}), in_the_way, settings)
    else:
        area = area_of(network, served, in_the_way, settings)
        trips = trips_between(source.zones, source.demand, network, served)
        bookings, day_count = drawn(trips, source.demand.demand_profile, area, settings), days_to_draw(trips, settings)
    stops, bookings, days = plan_days(bookings, day_count, area, settings)
    check_plans(stops, bookings, area, network, settings)
    costs = _costs(days, settings)
    own = riders_view(bookings, bookings.pickup_s.to_numpy(), bookings.dropoff_s.to_numpy(), settings)
    rows = [
        own | {"service": ON_DEMAND, "vehicles": days.vehicles.mean(), "km": days.km.mean(), "cost": costs.cost.sum()}
    ]
    if timetabled := by_timetable(
        bookings, times[is_compared & (times.day == 0)], area, trains.timetable, estimates, settings
    ):
        rows.append(timetabled | {"service": TIMETABLE})
    comparison = pd.DataFrame(rows).reindex(columns=list(OnDemand.declared()["on_demand_comparison"].columns))
    return OnDemand(
        planned_costs=costs,
        on_demand_stops=stops.assign(station=network.names.as_spelt(stops.station, dict.fromkeys(spellings))),
        on_demand_requests=bookings.assign(
            **{end: network.names.as_spelt(bookings[end], dict.fromkeys(spellings)) for end in ENDS}
        ),
        on_demand_days=days,
        on_demand_trains=area.trains[["vehicle_run"]].drop_duplicates(),
        on_demand_comparison=comparison.assign(currency=estimates.currency),
    )


def plan_days(
    bookings: pd.DataFrame, count: int, area: Area, settings: OnDemandSettings
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """The tables of the stops, the requests and the days. `bookings` are in order of their `day`, from 1 to `count`."""
    deadline = Deadline.after(settings.time_limit_s)
    bounds = np.searchsorted(bookings.day, np.arange(1, count + 2))
    dispatcher, stops, outcomes = Dispatcher(area, int(np.diff(bounds).max())), [np.zeros((0, 6))], []
    vehicle, times_s = np.full(len(bookings), np.nan), np.full((2, len(bookings)), np.nan)
    for day, (first, end) in enumerate(pairwise(bounds), 1):
        report(f"day {day:,} of {count:,}")
        requests = area.requests(bookings.iloc[first:end], settings)
        solved = _plan_day(day, area, dispatcher, requests, settings, deadline.share(1 / (count - day + 1)))
        outcomes.append(solved[1:])
        for number, tour in enumerate(solved.tours, 1):
            is_drop, request = np.divmod(tour.stops, end - first)
            vehicle[first + request] = number
            times_s[is_drop, first + request] = np.where(
                is_drop, tour.arrival_s[tour.visit], tour.departure_s[tour.visit]
            )
            places = np.arange(len(tour.station))
            stops.append(
                np.c_[np.tile([day, number], (len(places), 1)), places, tour.station, tour.arrival_s, tour.departure_s]
            )
    table = pd.DataFrame(np.vstack(stops), columns=list(OnDemand.declared()["on_demand_stops"].columns))
    table = table.astype(dict.fromkeys(["day", "vehicle", "sequence", "station"], int))
    table["station"] = area.stations.take(table.station)
    bookings = bookings.assign(vehicle=vehicle, pickup_s=times_s[0], dropoff_s=times_s[1])
    return table, bookings, _days(table, bookings, area, count).join(pd.DataFrame(outcomes, columns=["status", "gap"]))


def _plan_day(
    day: int, area: Area, dispatcher: Dispatcher, requests: Requests, settings: OnDemandSettings, deadline: Deadline
) -> Solved:
    if settings.method == "exact":
        return best_day(area, dispatcher, requests, settings, deadline)
    queue = np.argsort(requests.earliest_s, kind="stable")
    if settings.order == "shuffled":
        queue = np.random.default_rng([settings.seed, day, 1]).permutation(queue)
    return Solved(dispatcher.plan(requests, queue, settings.vehicles, settings.insert == "cheapest"), None, np.nan)


def _days(stops: pd.DataFrame, bookings: pd.DataFrame, area: Area, count: int) -> pd.DataFrame:
    arrivals = stops[stops.sequence > 0]
    way = area.ways(stops.station.shift()[arrivals.index], arrivals.station)
    driven = arrivals.assign(driving_min=area.line.run_s[way] / 60, km=area.km[way]).groupby("day")
    by_day = bookings.assign(minutes=bookings.passengers * (bookings.dropoff_s - bookings.pickup_s) / 60).groupby("day")
    figures = {
        "requests": by_day.size(),
        "served": by_day.vehicle.count(),
        "vehicles": by_day.vehicle.nunique(),
        "driving_min": driven.driving_min.sum(),
        "km": driven.km.sum(),
        "passenger_min": by_day.minutes.sum(),
    }
    days = pd.DataFrame(figures, index=np.arange(1, count + 1)).fillna(0).reset_index(names="day")
    return days.assign(km=np.nan) if np.isnan(area.km).any() else days


def _costs(days: pd.DataFrame, settings: OnDemandSettings) -> pd.DataFrame:
    """The rows of `planned_costs`. They replace no estimate."""
    vehicles, hours = days.vehicles.mean(), days.driving_min.mean() / 60
    rows = [
        (VEHICLES, vehicles, vehicles * settings.per_vehicle_day),
        (RUNNING, days.km.mean(), hours * settings.per_hour),
    ]
    fixed = {"source": "on_demand", "route_id": "", "operator": OPERATOR, "vehicle": "train", "estimate": 0.0}
    return pd.DataFrame(rows, columns=["item", "quantity", "cost"]).assign(**fixed)
