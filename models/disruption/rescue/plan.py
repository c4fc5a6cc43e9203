"""Finds the tours, times and prices them again from the settings, and gives the tables."""

from itertools import groupby

import numpy as np
import pandas as pd

from trunkline.models.railway.network import Network
from trunkline.models.solving.deadline import Deadline

from .problem import Problem, problem_of
from .settings import RescueSettings
from .solve import best_tours
from .tables import Rescue
from .tours import Tour, notes_for, priced

ROUNDING = 1e-3


def plan_rescue(
    stranded: pd.DataFrame, spellings: list[str], network: Network, currency: str, settings: RescueSettings
) -> Rescue:
    """The cheapest hire of vehicles for the `stranded` groups, which have the columns of `given_requests`.

    The tables name stations by the study's `spellings`.
    """
    deadline, problem = Deadline.after(settings.time_limit_s), problem_of(stranded, network, settings)
    tours, status = best_tours(problem.groups, problem.kinds, deadline)
    groups = problem.table.assign(vehicle=np.nan, pickup_s=np.nan, dropoff_s=np.nan)
    starts = [
        priced(problem.groups, problem.kinds, each.kind, each.events, notes_for(problem.groups))[1] for each in tours
    ]
    stops, vehicles = [], []
    for vehicle, place in enumerate(np.argsort(starts, kind="stable"), 1):
        kind = settings.vehicles[tours[place].kind]
        calls = _drive(tours[place], starts[place], vehicle, problem, groups)
        stops += [(vehicle, kind.name, sequence, *call) for sequence, call in enumerate(calls)]
        start_s, end_s, riders = calls[0][1], calls[-1][1], groups.passengers[groups.vehicle == vehicle].sum()
        vehicles.append(
            (vehicle, kind.name, start_s, end_s, riders, kind.hire_cost + kind.cost_per_min * (end_s - start_s) / 60)
        )
    groups["late_min"] = ((groups.dropoff_s - groups.due_s) / 60).clip(lower=0)
    groups["cost"] = groups.passengers * (settings.late_cost_per_min * groups.late_min).fillna(settings.compensation)
    declared = Rescue.declared()
    stop_table = pd.DataFrame(stops, columns=list(declared["rescue_stops"].columns))
    hired = pd.DataFrame(vehicles, columns=list(declared["rescue_vehicles"].columns))
    costs = {
        "rent": float(hired.rent.sum()),
        "lateness": groups.cost[groups.vehicle.notna()].sum(),
        "compensation": groups.cost[groups.vehicle.isna()].sum(),
    }
    without = settings.compensation * groups.passengers.sum()
    _check(groups, sum(costs.values()), without - sum(tour.saving for tour in tours), settings)
    spellings = [*filter(None, (kind.depot for kind in settings.vehicles)), *spellings]
    groups = groups.assign(**{end: network.names.as_spelt(groups[end], spellings) for end in ("origin", "destination")})
    return Rescue(
        rescue_stops=stop_table.assign(station=network.names.as_spelt(stop_table.station, spellings)),
        rescue_requests=groups,
        rescue_groups=groups,
        rescue_vehicles=hired,
        rescue_plan=pd.DataFrame([{"status": status, "currency": currency, **costs, "without_rescue": without}]),
    )


def _drive(
    tour: Tour, start: float, vehicle: int, problem: Problem, groups: pd.DataFrame
) -> list[tuple[str, float, float]]:
    """The tour's stations with their times. It writes the vehicle and the times of its riders into `groups`."""
    kinds, count, travel_s = problem.kinds, len(groups), 60 * problem.kinds.travel[tour.kind]
    depot = here = kinds.depot[tour.kind]
    calls = [(here, 60 * start, 60 * start)]
    for there, events in groupby(tour.events.tolist(), key=problem.groups.station.__getitem__):
        at_call = np.array(list(events))
        getting_off, getting_on = at_call[at_call < count], at_call[at_call >= count] - count
        arrival_s = calls[-1][2] + travel_s[here, there]
        departure_s = max([arrival_s + 60 * kinds.stop[tour.kind], *groups.time_s[getting_on]])
        groups.loc[getting_off, "dropoff_s"] = arrival_s
        groups.loc[getting_on, ["vehicle", "pickup_s"]] = vehicle, departure_s
        if (
            groups.passengers[(groups.vehicle == vehicle) & groups.dropoff_s.isna()].sum()
            > kinds.seats[tour.kind] + ROUNDING
        ):
            raise RuntimeError(f"the rescue failed its check: vehicle {vehicle} has too few seats")
        calls.append((there, arrival_s, departure_s))
        here = there
    calls.append((depot, *[calls[-1][2] + travel_s[here, depot]] * 2))
    return [
        (problem.stations[station], round(arrival_s, 4), round(departure_s, 4))
        for station, arrival_s, departure_s in calls
    ]


def _check(groups: pd.DataFrame, cost: float, claimed: float, settings: RescueSettings) -> None:
    served = groups[groups.vehicle.notna()]
    keeps_limits = (
        (served.pickup_s <= served.time_s + 60 * settings.max_wait_min + ROUNDING)
        & (served.late_min <= settings.max_late_min + ROUNDING)
        & (served.dropoff_s >= served.pickup_s)
    )
    if not keeps_limits.all() or not np.isclose(cost, claimed, rtol=1e-6, atol=ROUNDING):
        raise RuntimeError(f"the rescue failed its check: it costs {cost}, for {claimed} claimed, or breaks a limit")
