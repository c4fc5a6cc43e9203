"""Dial-a-ride as a MIP: which event follows which, and when. It knows no track. Times are in minutes.

Event r is the pick-up of request r, and event count + r its drop-off. No variable has a vehicle's number: each event
bears the label of its route's first request instead, which ties a drop-off to its pick-up.
"""

from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise, permutations, product

import numpy as np
import pyomo.environ as pyo
from pyomo.contrib.fbbt.fbbt import compute_bounds_on_expr

from trunkline.core.arrays import Flags, Floats, Ints
from trunkline.models.solving.deadline import Deadline
from trunkline.models.solving.mip import Expression, Model

Routes = list[list[int]]
TINY = 1e-7
BUILDING = 0.5
"""Of the time that is left. A model that takes longer to build could not be solved in the rest."""


@dataclass(frozen=True)
class Events:
    """Arrays are by event, or from each to each."""

    passengers: Ints
    """By request."""
    longest_ride: Floats
    arrival: Floats
    """Rows of the earliest and the latest."""
    departure: Floats
    stand: Floats
    travel: Floats
    """The least time from a departure to an arrival."""
    together: Flags
    """Those that are one call, with one arrival and one departure, if they follow each other."""
    vehicles: int
    seats: int

    @property
    def count(self) -> int:
        return len(self.passengers)

    def rank(self, event: int) -> int:
        """Within a call, the drop-offs come first."""
        return (event + self.count) % (2 * self.count)

    def allows(self, order: tuple[int, ...]) -> bool:
        """Whether the windows, seats and rides allow these events in this order, with any others between them."""
        count, leaves, unhindered, since, load = self.count, -np.inf, 0.0, {}, 0
        for before, event in zip((None, *order), order, strict=False):
            if before is not None and not self.together[before, event]:
                arrives = leaves + self.travel[before, event]
                if arrives > self.arrival[event, 1] + TINY or load > self.seats:
                    return False
                leaves = max(arrives, self.arrival[event, 0]) + self.stand[event]
                unhindered += self.travel[before, event] + self.stand[event]
            leaves = max(leaves, self.departure[event, 0])
            since[event], load = unhindered, load + self.passengers[event % count] * (1 if event < count else -1)
            ride = unhindered - self.stand[event] - since[event - count] if event >= count else 0
            if leaves > self.departure[event, 1] + TINY or ride > self.longest_ride[event % count] + TINY:
                return False
        return True


def possible_arcs(events: Events) -> list[tuple[int, int]]:
    """The pairs of events that follow each other in some order of their two requests alone."""
    count = events.count
    alone = [request for request in range(count) if events.allows((request, count + request))]
    arcs = {(request, count + request) for request in alone}
    for one, other in permutations(alone, 2):
        off, its_off = count + one, count + other
        for order in ((one, off, other, its_off), (one, other, off, its_off), (one, other, its_off, off)):
            if events.allows(order):
                arcs.update(pairwise(order))
    return sorted(arc for arc in arcs if not events.together[arc] or events.rank(arc[0]) < events.rank(arc[1]))


class RouteModel:
    """`follows`, `starts`, `ends` and `served`, with each event's `arrival`, `departure`, `aboard` and `label`."""

    def __init__(self, events: Events, deadline: Deadline) -> None:
        """Raises `TimeoutError` if it cannot be built by the deadline."""
        self.events, self.arcs, self.deadline, count = events, possible_arcs(events), deadline, events.count
        model: Model = pyo.ConcreteModel()
        model.follows = pyo.Var(self.arcs, domain=pyo.Binary)
        model.starts = pyo.Var(range(count), domain=pyo.Binary)
        model.ends = pyo.Var(range(count, 2 * count), domain=pyo.Binary)
        model.served = pyo.Var(range(count), domain=pyo.Binary)
        model.arrival = pyo.Var(range(2 * count), bounds=lambda _, event: tuple(events.arrival[event]))
        model.departure = pyo.Var(range(2 * count), bounds=lambda _, event: tuple(events.departure[event]))
        model.aboard = pyo.Var(range(2 * count), bounds=(0, events.seats))
        model.label = pyo.Var(range(count), bounds=(0, count))
        model.rules = pyo.ConstraintList()
        self.model = model
        self.visit_each_served_event()
        self.keep_requests_on_one_route()
        self.carry_times()
        self.carry_loads()
        self.limit_rides()

    def only_if(self, switch: Expression, slack: Expression) -> None:
        """slack ≥ 0 where the switch is 1, and no limit where it is 0 or less. M comes from the variables' bounds."""
        if self.deadline.passed:
            raise TimeoutError
        least = compute_bounds_on_expr(slack)[0]
        if least < -TINY:
            self.model.rules.add(slack >= least * (1 - switch))

    def equal_if(self, switch: Expression, one: Expression, other: Expression) -> None:
        """one = other where the switch is 1."""
        self.only_if(switch, one - other)
        self.only_if(switch, other - one)

    def visit_each_served_event(self) -> None:
        """In = out = served, at each event; Σ starts ≤ the vehicles."""
        model, count = self.model, self.events.count
        into, out_of = defaultdict(list), defaultdict(list)
        for (one, other), follows in model.follows.items():
            out_of[one].append(follows)
            into[other].append(follows)
        for request in range(count):
            into[request].append(model.starts[request])
            out_of[count + request].append(model.ends[count + request])
        for event, arcs in product(range(2 * count), (into, out_of)):
            model.rules.add(sum(arcs[event]) == model.served[event % count])
        model.rules.add(sum(model.starts.values()) <= self.events.vehicles)

    def keep_requests_on_one_route(self) -> None:
        """A route's first request is labelled with its own number, and each request as the one that it follows."""
        model, count, joining = self.model, self.events.count, defaultdict(list)
        for request in range(count):
            self.equal_if(model.starts[request], model.label[request], request)
        for (one, other), follows in model.follows.items():
            if one % count != other % count:
                joining[one, other % count].append(follows)
        for (one, other), arcs in joining.items():
            self.equal_if(sum(arcs), model.label[one % count], model.label[other])

    def carry_times(self) -> None:
        """departure ≥ arrival + stand; arrival ≥ the departure before + travel; within one call both are equal."""
        model, events = self.model, self.events
        for event, stand in enumerate(events.stand):
            model.rules.add(model.departure[event] >= model.arrival[event] + stand)
        for (one, other), follows in model.follows.items():
            if events.together[one, other]:
                for times in (model.arrival, model.departure):
                    self.equal_if(follows, times[other], times[one])
            else:
                self.only_if(follows, model.arrival[other] - model.departure[one] - events.travel[one, other])

    def carry_loads(self) -> None:
        """load ≥ the load before + those who get on − those who get off."""
        model, events = self.model, self.events
        boarding = np.r_[events.passengers, -events.passengers].tolist()
        for request in range(events.count):
            model.aboard[request].setlb(min(boarding[request], events.seats))
        for (one, other), follows in model.follows.items():
            self.only_if(follows, model.aboard[other] - model.aboard[one] - boarding[other])

    def limit_rides(self) -> None:
        """The direct time ≤ the drop-off's arrival − the pick-up's departure ≤ the longest ride."""
        model, events = self.model, self.events
        for request in range(events.count):
            ride = self.ride(request)
            self.only_if(model.served[request], ride - events.travel[request, events.count + request])
            self.only_if(model.served[request], events.longest_ride[request] - ride)

    def ride(self, request: int) -> Expression:
        """From its departure to its arrival."""
        return self.model.arrival[self.events.count + request] - self.model.departure[request]

    def suggest(self, routes: Routes) -> None:
        """As a start. The solver finds its times."""
        model, used = self.model, {event for route in routes for event in route}
        arcs = {arc for route in routes for arc in pairwise(route)}
        for variable in model.component_data_objects(pyo.Var):
            variable.value = None
        for variables, chosen in (
            (model.follows, arcs),
            (model.starts, {route[0] for route in routes}),
            (model.ends, {route[-1] for route in routes}),
            (model.served, used),
        ):
            for index, variable in variables.items():
                variable.value = int(index in chosen)

    def routes(self) -> Routes:
        """What the variables hold."""
        following = dict(arc for arc, follows in self.model.follows.items() if follows.value)
        routes = [[request] for request, starts in self.model.starts.items() if starts.value]
        for route in routes:
            while route[-1] in following:
                route.append(following[route[-1]])
        return routes
