"""Dial-a-ride by OR-Tools' guided local search: `or_tools_dial_a_ride.py INSTANCE.json SECONDS` prints its routes."""

import json
import math
import sys
from pathlib import Path

from ortools.constraint_solver import pywrapcp, routing_enums_pb2

TICKS = 1000  # in a minute
REJECTION_MIN = 1000

given = json.loads(Path(sys.argv[1]).read_text("utf-8"))
depot, service = len(given["load"]) - 1, given["service"]
count = depot // 2
manager = pywrapcp.RoutingIndexManager(depot + 1, given["vehicles"], depot)
routing = pywrapcp.RoutingModel(manager)
driving = [[round(TICKS * minutes) for minutes in row] for row in given["travel"]]
steps = [[math.ceil(TICKS * (service[node] + minutes)) for minutes in row] for node, row in enumerate(given["travel"])]
routing.SetArcCostEvaluatorOfAllVehicles(routing.RegisterTransitMatrix(driving))
horizon = math.floor(TICKS * given["latest"][depot])
routing.AddDimension(routing.RegisterTransitMatrix(steps), horizon, horizon, False, "time")
routing.AddDimension(routing.RegisterUnaryTransitVector(given["load"]), 0, given["seats"], True, "seats")
time = routing.GetDimensionOrDie("time")
for vehicle in range(given["vehicles"]):
    time.SetSpanUpperBoundForVehicle(math.floor(TICKS * given["longest_route"]), vehicle)
for node in range(depot):
    window = math.ceil(TICKS * given["earliest"][node]), math.floor(TICKS * given["latest"][node])
    time.CumulVar(manager.NodeToIndex(node)).SetRange(*window)
    routing.AddDisjunction([manager.NodeToIndex(node)], TICKS * REJECTION_MIN)
for request in range(count):
    on, off = manager.NodeToIndex(request), manager.NodeToIndex(count + request)
    routing.AddPickupAndDelivery(on, off)
    routing.solver().Add(routing.VehicleVar(on) == routing.VehicleVar(off))
    routing.solver().Add(time.CumulVar(on) <= time.CumulVar(off))
    longest = math.floor(TICKS * (given["longest_ride"] + service[request]))
    routing.solver().Add(time.CumulVar(off) <= time.CumulVar(on) + longest)

search = pywrapcp.DefaultRoutingSearchParameters()
search.first_solution_strategy = routing_enums_pb2.FirstSolutionStrategy.PARALLEL_CHEAPEST_INSERTION
search.local_search_metaheuristic = routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
search.time_limit.seconds = int(sys.argv[2])
solution, routes = routing.SolveWithParameters(search), []
for vehicle in range(given["vehicles"]):
    routes.append([])
    index = solution.Value(routing.NextVar(routing.Start(vehicle)))
    while not routing.IsEnd(index):
        routes[-1].append(manager.IndexToNode(index))
        index = solution.Value(routing.NextVar(index))
print(json.dumps(routes))
