"""An instance as the kernels read it, and the earliest timing of a route. Times are in minutes.

Node r is the pick-up of request r, node count + r its drop-off, and the last node the depot.
"""

from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from trunkline.core.arrays import Floats, Ints
from trunkline.models.on_demand.tables import Benchmark
from trunkline.models.solving.compiled import kernel, step

TINY = 1e-7


class Instance(NamedTuple):
    travel: Floats
    service: Floats
    load: Ints
    earliest: Floats
    latest: Floats
    """For the start of the service, as narrow as the rides make them."""
    longest_ride: float
    longest_route: float
    seats: int
    vehicles: int


def instance_of(benchmark: Benchmark) -> Instance:
    """The depot is open from its first row's earliest time to its last row's latest."""
    limits, nodes = benchmark.benchmark_limits.iloc[0], benchmark.benchmark_nodes.iloc[1:]
    count, travel = len(nodes) // 2, cdist(nodes[["x", "y"]], nodes[["x", "y"]])
    service, earliest, latest = (nodes[name].to_numpy(float, copy=True) for name in ("service", "earliest", "latest"))
    earliest[-1], on, off = benchmark.benchmark_nodes.earliest.iloc[0], slice(count), slice(count, 2 * count)
    earliest[on] = np.maximum(earliest[on], earliest[off] - limits.ride_min - service[on])
    latest[on] = np.minimum(latest[on], latest[off] - np.diag(travel[on, off]) - service[on])
    earliest[off] = np.maximum(earliest[off], earliest[on] + service[on] + np.diag(travel[on, off]))
    latest[off] = np.minimum(latest[off], latest[on] + service[on] + limits.ride_min)
    load, longest = nodes.load.to_numpy(np.int64, copy=True), (float(limits.ride_min), float(limits.route_min))
    return Instance(travel, service, load, earliest, latest, *longest, int(limits.seats), int(limits.vehicles))


@step
def can_be_timed(instance: Instance, route: Ints, length: int, times: Floats, place_of: Ints) -> bool:
    """Whether a route from depot to depot keeps all limits. It leaves the earliest starts of service in `times`."""
    count, load = len(instance.load) // 2, 0
    for place in range(length):
        times[place], place_of[route[place]], load = (
            instance.earliest[route[place]],
            place,
            load + instance.load[route[place]],
        )
        if load > instance.seats:
            return False
    for _ in range(length):
        for place in range(1, length):
            before, node = route[place - 1], route[place]
            times[place] = max(
                times[place], times[place - 1] + instance.service[before] + instance.travel[before, node]
            )
            if times[place] > instance.latest[node] + TINY:
                return False
        is_settled = times[length - 1] - times[0] <= instance.longest_route + TINY
        times[0] = max(times[0], times[length - 1] - instance.longest_route)
        for place in range(length - 2, 0, -1):
            node = route[place]
            if node < count:
                needed = times[place_of[count + node]] - instance.longest_ride - instance.service[node]
                if needed > times[place] + TINY:
                    times[place], is_settled = needed, False
        if is_settled:
            return True
    return False


@kernel
def timing(instance: Instance, route: Ints) -> Floats:
    """The earliest starts of service; none if the route is not possible."""
    times = np.empty(len(route))
    return (
        times if can_be_timed(instance, route, len(route), times, np.empty(len(instance.load), np.int64)) else times[:0]
    )
