"""A rescue by OR-Tools, for `measure.peer`. It prints the tours."""

import json
import math
import sys

from or_tools_search import best_routes
from ortools.constraint_solver import pywrapcp

TICKS, CENTS = 60, 600  # in a minute, and in a unit of money

given = json.load(sys.stdin)
count, station = len(given["passengers"]), [*given["station"], given["depot"]]
depot = 2 * count
manager = pywrapcp.RoutingIndexManager(depot + 1, given["offered"], depot)
routing = pywrapcp.RoutingModel(manager)


def ticks(one: int, other: int) -> int:
    """From an arrival to the next. A call's stop counts as the vehicle leaves it."""
    stop = given["stop"] if one != depot and (station[one] != station[other] or other == depot) else 0
    return math.ceil(TICKS * (stop + given["travel"][station[one]][station[other]]))


matrix = routing.RegisterTransitMatrix([[ticks(one, other) for other in range(depot + 1)] for one in range(depot + 1)])
routing.AddDimension(matrix, 1440 * TICKS, 3000 * TICKS, False, "time")
time = routing.GetDimensionOrDie("time")
time.SetSpanCostCoefficientForAllVehicles(round(given["cost_per_min"] * CENTS / TICKS))
routing.SetArcCostEvaluatorOfAllVehicles(matrix)
routing.SetFixedCostOfAllVehicles(round(given["hire_cost"] * CENTS))
sizes = [math.ceil(1000 * each) for each in given["passengers"]]
loads = routing.RegisterUnaryTransitVector([*(-each for each in sizes), *sizes, 0])
routing.AddDimension(loads, 0, round(1000 * given["seats"]), True, "seats")
for vehicle in range(given["offered"]):
    time.CumulVar(routing.Start(vehicle)).SetMin(math.ceil(TICKS * given["ready"]))
for group, riders in enumerate(given["passengers"]):
    on, off = manager.NodeToIndex(count + group), manager.NodeToIndex(group)
    routing.AddPickupAndDelivery(on, off)
    routing.solver().Add(routing.VehicleVar(on) == routing.VehicleVar(off))
    routing.solver().Add(time.CumulVar(on) <= time.CumulVar(off))
    leaves, due = given["time"][group] - given["stop"], given["due"][group]
    time.CumulVar(on).SetRange(math.ceil(TICKS * leaves), math.floor(TICKS * (leaves + given["max_wait"])))
    time.CumulVar(off).SetMax(math.floor(TICKS * (due + given["max_late"])))
    time.SetCumulVarSoftUpperBound(off, round(TICKS * due), round(given["late_cost"] * riders * CENTS / TICKS))
    for node in (on, off):
        routing.AddDisjunction([node], round(given["compensation"] * riders * CENTS / 2))

print(json.dumps(best_routes(routing, manager, int(sys.argv[1]))))
