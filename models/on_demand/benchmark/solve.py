"""An instance's best routes: the search starts the routing MIP, which proves small ones and bounds the rest."""

from contextlib import suppress
from itertools import pairwise

import numpy as np
import pandas as pd
import pyomo.environ as pyo
from scipy.optimize import linear_sum_assignment

from trunkline.core.arrays import Floats
from trunkline.core.progress import report
from trunkline.models.on_demand.routing import BUILDING, Events, RouteModel, Routes, possible_arcs
from trunkline.models.on_demand.tables import Benchmark, OnDemand
from trunkline.models.solving import mip
from trunkline.models.solving.deadline import Deadline
from trunkline.models.solving.proof import status

from .instance import Instance, instance_of, timing
from .search import good_routes

MOST_FOR_THE_MIP = 40


def solve_benchmark(benchmark: Benchmark, time_limit_s: float) -> OnDemand:
    """The most requests, and then the least driving."""
    deadline, instance = Deadline.after(time_limit_s), instance_of(benchmark)
    events = _events(instance)
    bound, routes = _assignment_bound(instance, events), good_routes(instance, deadline.share(0.98))
    if sum(map(len, routes)) < 2 * events.count:
        return _tables(instance, routes, "best found", 1.0)
    if events.count <= MOST_FOR_THE_MIP and deadline.left_s > 0.1 * time_limit_s:
        report("proving")
        with suppress(TimeoutError):
            routes, proven = _improved(instance, _model(instance, events, deadline.share(BUILDING)), routes, deadline)
            bound = max(bound, proven)
    driving = _driving(instance, routes)
    ended = status(driving, bound, deadline.left_s <= 0.1 * time_limit_s)
    return _tables(instance, routes, ended, 0.0 if ended == "optimal" else 1 - bound / driving)


def _improved(instance: Instance, model: RouteModel, routes: Routes, deadline: Deadline) -> tuple[Routes, float]:
    """The better routes, and a bound. Nodes at one point that take no time may form a loop, which no route serves."""
    model.suggest(routes)
    outcome = mip.solve(model.model, deadline.left_s, good_start=True)
    found = model.routes() if outcome.solved else []
    if sum(map(len, found)) == 2 * model.events.count and all(len(_timed(instance, route)) for route in found):
        routes = min(routes, found, key=lambda each: _driving(instance, each))
    return routes, outcome.bound


def _events(instance: Instance) -> Events:
    """A window that the rides have closed is opened to an instant; the MIP is then not used."""
    count, service = len(instance.load) // 2, instance.service[:-1]
    arrival = np.c_[instance.earliest, np.maximum(instance.earliest, instance.latest)][:-1]
    return Events(
        passengers=instance.load[:count],
        longest_ride=np.full(count, instance.longest_ride),
        arrival=arrival,
        departure=arrival + service[:, None],
        stand=service,
        travel=instance.travel[:-1, :-1],
        together=np.zeros((2 * count, 2 * count), bool),
        vehicles=instance.vehicles,
        seats=instance.seats,
    )


def _assignment_bound(instance: Instance, events: Events) -> float:
    """If all are served, each node and each vehicle has one successor."""
    count, nodes = events.count, 2 * events.count
    costs = np.full((nodes + instance.vehicles,) * 2, 1e9)
    for arc in possible_arcs(events):
        costs[arc] = instance.travel[arc]
    costs[nodes:, :count], costs[count:nodes, nodes:] = instance.travel[-1, :count], instance.travel[count:nodes, -1:]
    costs[nodes:, nodes:] = 0
    return float(costs[linear_sum_assignment(costs)].sum())


def _model(instance: Instance, events: Events, deadline: Deadline) -> RouteModel:
    """All are served. A service lasts exactly its time, and each request knows when its route `left` the depot."""
    routing, count, to_depot = RouteModel(events, deadline), events.count, instance.travel[-1]
    model = routing.model
    model.left = pyo.Var(range(count), bounds=(instance.earliest[-1], instance.latest[-1]))
    for event in range(2 * count):
        model.rules.add(model.departure[event] == model.arrival[event] + events.stand[event])
    for request in range(count):
        model.served[request].setlb(1)
        back = model.departure[count + request] + to_depot[count + request]
        model.rules.add(model.arrival[request] >= model.left[request] + instance.service[-1] + to_depot[request])
        model.rules.add(back <= model.left[request] + instance.longest_route)
        model.rules.add(back <= instance.latest[-1])
    for (one, other), follows in model.follows.items():
        if one % count != other % count:
            routing.only_if(follows, model.left[one % count] - model.left[other % count])
    at_depot = sum(to_depot[event] * each for ends in (model.starts, model.ends) for event, each in ends.items())
    model.driving = pyo.Objective(expr=at_depot + sum(events.travel[arc] * each for arc, each in model.follows.items()))
    return routing


def _whole(instance: Instance, route: list[int]) -> list[int]:
    return [len(instance.load) - 1, *route, len(instance.load) - 1]


def _timed(instance: Instance, route: list[int]) -> Floats:
    return timing(instance, np.array(_whole(instance, route)))


def _driving(instance: Instance, routes: Routes) -> float:
    return sum(instance.travel[arc] for route in routes for arc in pairwise(_whole(instance, route)))


def _tables(instance: Instance, routes: Routes, ended: str, gap: float) -> OnDemand:
    count, rows = len(instance.load) // 2, []
    for vehicle, route in enumerate(routes, 1):
        for sequence, (node, time) in enumerate(zip(_whole(instance, route), _timed(instance, route), strict=True)):
            rows.append(
                (
                    1,
                    vehicle,
                    sequence,
                    str((node + 1) % (2 * count + 1)),
                    60 * time,
                    60 * (time + instance.service[node]),
                )
            )
    stops = pd.DataFrame(rows, columns=list(OnDemand.declared()["on_demand_stops"].columns))
    at, names = stops[stops.station != "0"].set_index("station"), pd.Series(np.arange(1, 2 * count + 1)).astype("str")
    requests = pd.DataFrame(
        {"day": 1, "request": names[:count], "origin": names[:count], "destination": names[count:].array}
    )
    requests = requests.assign(
        passengers=instance.load[:count],
        time_s=60 * instance.earliest[:count],
        vehicle=requests.origin.map(at.vehicle),
        pickup_s=requests.origin.map(at.departure_s),
        dropoff_s=requests.destination.map(at.arrival_s),
    )
    day = {"day": 1, "requests": count, "served": requests.vehicle.count(), "vehicles": len(routes), "km": None}
    riding = (requests.passengers * (requests.dropoff_s - requests.pickup_s)).sum() / 60
    day |= {"driving_min": _driving(instance, routes), "passenger_min": riding, "status": ended, "gap": gap}
    return OnDemand.of(on_demand_stops=stops, on_demand_requests=requests, on_demand_days=pd.DataFrame([day]))
