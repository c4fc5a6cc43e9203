"""The routing MIP on a railway: each leg's time in each section, under rules 1 and 2. Times are in minutes."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations, groupby, pairwise

import numpy as np
import pyomo.environ as pyo

from trunkline.models.solving import mip
from trunkline.models.solving.deadline import Deadline
from trunkline.models.solving.mip import Expression

from .insertion import VehicleDay
from .line import FAR_S, Area, Line, Requests
from .routing import TINY, Events, RouteModel

SLACK_MIN = 600  # the most that a ride without any limit can be held up


def events_of(line: Line, requests: Requests, vehicles: int) -> Events:
    """A call may begin long before its pick-ups, and last long after its drop-offs."""
    count, dwell = len(requests.passengers), line.dwell_s / 60
    passing_s = line.shortest_s - line.drive_s
    if line.dwell_s < line.pass_s:  # a call on the way is then quicker than passing
        passing_s *= line.dwell_s / line.pass_s
    travel = (line.drive_s + passing_s)[np.ix_(requests.station, requests.station)] / 60
    direct = np.where(np.diag(travel, count) < FAR_S / 60, np.diag(travel, count), 0)
    longest = np.minimum(requests.longest_ride_s / 60, direct + SLACK_MIN)
    leaves = np.c_[requests.earliest_s, requests.latest_s] / 60
    arrives = leaves + np.c_[direct, np.maximum(longest, direct)]
    first, last = leaves.min() - dwell, arrives.max() + dwell
    return Events(
        passengers=requests.passengers,
        longest_ride=longest,
        arrival=np.vstack([np.c_[np.full(count, first), leaves[:, 1] - dwell], arrives]),
        departure=np.vstack([leaves, np.c_[arrives[:, 0] + dwell, np.full(count, last)]]),
        stand=np.full(2 * count, dwell),
        travel=travel,
        together=requests.station[:, None] == requests.station,
        vehicles=vehicles,
        seats=line.seats,
    )


class TrackModel(RouteModel):
    """Each event begins one leg at most. `enters[event, way]` is when that leg enters a way, if it takes it."""

    def __init__(self, area: Area, requests: Requests, vehicles: int, deadline: Deadline) -> None:
        super().__init__(events_of(area.line, requests, vehicles), deadline)
        self.area, self.line, self.requests = area, area.line, requests
        self.paths = {arc: list(self._ways(*requests.station[list(arc)])) for arc in self.arcs}
        self.takes: dict[tuple[int, int], list[tuple[int, int]]] = defaultdict(list)
        for arc, ways in self.paths.items():
            for way in ways:
                self.takes[arc[0], way].append(arc)
        self.model.enters = pyo.Var(list(self.takes), bounds=lambda _, *leg: self._entry_limits(*leg))
        self.model.order = pyo.VarList(domain=pyo.Binary)
        self.model.riding = pyo.Var(range(self.events.count), domain=pyo.NonNegativeReals)
        self.model.aim = pyo.Objective(expr=0)
        self.run_through_sections()
        self.keep_clear_of_trains()
        self.keep_clear_of_each_other()

    def _ways(self, here: int, there: int) -> Iterator[int]:
        while here != there:
            yield (way := int(self.line.first_way[here, there]))
            here = self.line.way_end[way]

    def _entry_limits(self, event: int, way: int) -> tuple[float, float]:
        arcs, minutes = self.takes[event, way], self.line.run_s / 60
        so_far = min(minutes[self.paths[arc][: self.paths[arc].index(way)]].sum() for arc in arcs)
        latest = max(
            self.events.arrival[arc[1], 1] - minutes[self.paths[arc][self.paths[arc].index(way) :]].sum()
            for arc in arcs
        )
        earliest = self.events.departure[event, 0] + so_far
        return earliest, max(earliest, latest)

    def _uses(self, event: int, way: int) -> Expression:
        return sum(self.model.follows[arc] for arc in self.takes[event, way])

    def run_through_sections(self) -> None:
        """A leg enters its first way as it departs, each next after the passing time, and arrives after its last."""
        model, minutes, in_turn = self.model, self.line.run_s / 60, defaultdict(list)
        for event, way in self.takes:
            if self.line.way_start[way] == self.requests.station[event]:
                self.equal_if(self._uses(event, way), model.enters[event, way], model.departure[event])
        for (event, following), ways in self.paths.items():
            follows = model.follows[event, following]
            for pair in pairwise(ways):
                in_turn[event, *pair].append(follows)
            if ways:
                self.equal_if(follows, model.arrival[following], model.enters[event, ways[-1]] + minutes[ways[-1]])
        for (event, way, onward), arcs in in_turn.items():
            least = minutes[way] + self.line.pass_s / 60
            self.only_if(sum(arcs), model.enters[event, onward] - model.enters[event, way] - least)

    def keep_clear_of_trains(self) -> None:
        """A leg enters a way before or after each span that a timetabled train bars."""
        line, trains = self.line, self.area.trains
        taken, spans = (
            self.area.ways(trains.station, trains.goes_to),
            trains[["departure_s", "next_arrival_s"]].to_numpy(),
        )
        for event, way in self.takes:
            barred = np.sort(spans[taken == way] - [0, line.run_s[way]], axis=1) + np.array([-1, 1]) * line.headway_s
            if line.is_single[way]:
                barred = np.vstack(
                    [barred, spans[taken == way ^ 1] + np.array([-line.run_s[way] - line.crossing_s, line.crossing_s])]
                )
            enters = self.model.enters[event, way]
            for start, end in barred[(barred[:, 0] < 60 * enters.ub) & (barred[:, 1] > 60 * enters.lb)] / 60:
                self._either(self._uses(event, way), start - enters, enters - end)

    def keep_clear_of_each_other(self) -> None:
        """Two legs enter a section a headway apart, or on single track from its two ends a run and a crossing apart."""
        model, line = self.model, self.line
        for _, legs in groupby(sorted(self.takes, key=lambda leg: leg[1]), key=lambda leg: leg[1] // 2):
            for one, other in combinations(legs, 2):
                way, its = one[1], model.enters[other]
                gap = (
                    line.headway_s if way == other[1] else line.is_single[way] * (line.run_s[way] + line.crossing_s)
                ) / 60
                own = model.enters[one]
                if one[0] == other[0] or not gap or own.ub + gap <= its.lb or its.ub + gap <= own.lb:
                    continue
                needed = self._uses(*one) + self._uses(*other) - 1
                own_vehicle_needs = (line.run_s[way] * (1 + (way == other[1])) + min(line.dwell_s, line.pass_s)) / 60
                if gap > own_vehicle_needs + TINY:
                    needed -= self._same_vehicle(one[0], other[0])
                self._either(needed, its - own - gap, own - its - gap)

    def _same_vehicle(self, one: int, other: int) -> Expression:
        """The rules hold between two vehicles, and not for one that turns back."""
        same, count = self.model.order.add(), self.events.count
        if one % count != other % count:
            self.equal_if(same, self.model.label[one % count], self.model.label[other % count])
        return same

    def _either(self, needed: Expression, one: Expression, other: Expression) -> None:
        first, second = self.model.order.add(), self.model.order.add()
        self.only_if(first, one)
        self.only_if(second, other)
        self.model.rules.add(first + second >= needed)

    def count_riding(self) -> None:
        """riding ≥ the ride of a request that is served."""
        model, events = self.model, self.events
        for request in range(events.count):
            direct = min(events.travel[request, events.count + request], events.longest_ride[request])
            model.rules.add(model.riding[request] >= direct * model.served[request])
            model.riding[request].setub(events.longest_ride[request])
            self.only_if(model.served[request], model.riding[request] - self.ride(request))

    def aims(self, objective: str) -> list[Expression]:
        """What is minimised, the most important first."""
        model, events, station = self.model, self.events, self.requests.station
        driving = sum(
            self.line.drive_s[station[one], station[other]] / 60 * model.follows[one, other] for one, other in self.arcs
        )
        if objective == "riding":
            self.count_riding()
        riding = sum(int(events.passengers[request]) * each for request, each in model.riding.items())
        aims = {"driving": [driving], "riding": [riding], "vehicles": [sum(model.starts.values()), driving]}
        return [events.count - sum(model.served.values()), *aims[objective]]

    def minimise(self, aim: Expression, deadline: Deadline) -> mip.Outcome:
        """From what the variables hold."""
        self.model.aim.set_value(aim)
        return mip.solve(self.model, max(deadline.left_s, 0.05))

    def tours(self) -> list[VehicleDay] | None:
        """The solution's, timed again with its binaries fixed: as early as its aim allows, and free of any big M."""
        model, aim = self.model, self.model.aim.expr
        binaries = [each for each in model.component_data_objects(pyo.Var) if each.is_binary()]
        for each in binaries:
            each.bounds = each.value, each.value
        times = sum(model.departure.values()) + sum(model.arrival.values()) + sum(model.enters.values())
        model.aim.set_value(1e4 * aim + times)
        is_solved = mip.solve(model, 10).solved
        for each in binaries:
            each.bounds = 0, 1
        return sorted(map(self._tour, self.routes()), key=lambda tour: tour.departure_s[0]) if is_solved else None

    def _tour(self, route: list[int]) -> VehicleDay:
        ways, departure_s, visit = [], [], [0]
        for arc in pairwise(route):
            ways += self.paths[arc]
            departure_s += [60 * self.model.enters[arc[0], way].value for way in self.paths[arc]]
            visit.append(len(ways))
        arrival_s = np.r_[departure_s[0], departure_s + self.line.run_s[ways]].round(6)
        station = np.r_[self.requests.station[route[0]], self.line.way_end[ways]]
        return VehicleDay(
            np.array(route), np.array(visit), station, arrival_s, np.r_[departure_s, arrival_s[-1]].round(6)
        )
