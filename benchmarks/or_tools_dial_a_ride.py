"""Dial-a-ride by OR-Tools, for `measure.peer`. It prints the routes."""

import json
import math
import sys

from or_tools_search import best_routes
from ortools.constraint_solver import pywrapcp

TICKS = 1000  # in a minute
REJECTION_MIN = 1000

given = json.load(sys.stdin)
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

print(json.dumps(best_routes(routing, manager, int(sys.argv[1]))))
