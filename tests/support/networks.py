"""Random little design problems, and every network for them. A line is a tuple of nodes; a ring ends with its first."""

import heapq
from dataclasses import replace
from itertools import combinations, combinations_with_replacement, pairwise, permutations, product
from typing import NamedTuple

import numpy as np
import pandas as pd

from trunkline.models.network.given import given_graph
from trunkline.models.network.problem import make_problem
from trunkline.models.network.settings import NetworkSettings


def settings_of(**keys):
    """Any file will do for the three tables, since the graph is handed over as read."""
    return NetworkSettings(nodes=__file__, edges=__file__, pairs=__file__, **keys)


def costs_once(settings):
    """Whether an edge or a station that lines share is paid for once."""
    return settings.shared_cost == "once" or settings.lines == "any"


def edges_of(line):
    return [frozenset(step) for step in pairwise(line)]


class Edge(NamedTuple):
    cost: float
    length: float


class Instance:
    """A ring of edges with three chords, and trips between every two nodes."""

    def __init__(self, seed, size=6, with_existing=False):
        random = np.random.default_rng(seed)
        self.cost_of = {str(node): float(random.integers(1, 4)) for node in range(size)}
        ring = [*pairwise(range(size)), (0, size - 1)]
        chords = [pair for pair in combinations(range(size), 2) if pair not in ring]
        self.edges = {
            frozenset(map(str, pair)): Edge(float(random.integers(1, 7)), round(random.uniform(0.5, 2), 1))
            for pair in ring + [chords[n] for n in random.choice(len(chords), 3, replace=False)]
        }
        self.pairs = [
            (origin, destination, round(random.uniform(1, 40), seed % 2), round(random.uniform(1, 4.5), 1))
            for origin, destination in permutations(self.cost_of, 2)
        ]
        self.existing = {frozenset("03"): 1.2, frozenset("35"): 1.9} if with_existing else {}
        # Near a circle, so that the ring of edges turns gently. On the equator, degrees are almost a flat map.
        around = np.exp(2j * np.pi * np.arange(size) / size) + random.normal(0, 0.2, (size, 2)) @ [1, 1j]
        self.place_of = dict(zip(self.cost_of, around, strict=True))

    def tables(self):
        """Its nodes, edges and pairs, as a study gives them."""
        edges = [(*sorted(ends), *edge) for ends, edge in self.edges.items()]
        return (
            pd.DataFrame(self.cost_of.items(), columns=["node", "cost"]),
            pd.DataFrame(edges, columns=["u", "v", "cost", "length"]),
            pd.DataFrame(self.pairs, columns=["origin", "destination", "demand", "alternative_cost"]),
        )

    def graph(self, settings):
        nodes, edges, pairs = self.tables()
        places = np.array([self.place_of.get(node, np.nan) for node in self.cost_of])
        nodes = nodes.assign(lon=places.real / 111.3195, lat=places.imag / 110.5743)
        existing = pd.DataFrame([(*ends, time) for ends, time in self.existing.items()], columns=["u", "v", "time"])
        return replace(given_graph(nodes, edges, pairs, settings), existing_links=existing)

    def problem(self, **keys):
        settings = settings_of(**keys)
        return make_problem(self.graph(settings), settings)

    def lines(self, ring):
        """Every line or ring along the edges, each in only one of the ways to write it."""
        for size in range(3 if ring else 2, len(self.cost_of) + 1):
            for nodes in permutations(self.cost_of, size):
                if ring:
                    line, is_first_way = (*nodes, nodes[0]), nodes[0] == min(nodes) and nodes[1] < nodes[-1]
                else:
                    line, is_first_way = nodes, nodes[0] < nodes[-1]
                if is_first_way and all(edge in self.edges for edge in edges_of(line)):
                    yield line

    def sharpest_turn(self, lines):
        turns = [0]
        for line in lines:
            steps = np.diff([self.place_of[node] for node in line])
            steps = np.append(steps, steps[0]) if line[0] == line[-1] else steps
            turns += list(abs(np.angle(steps[1:] / steps[:-1], deg=True)))
        return max(turns)

    def measure(self, lines, once):
        """Their cost and their length."""
        edges = [edge for line in lines for edge in edges_of(line)]
        nodes = [node for line in lines for node in set(line)]
        if once:
            edges, nodes = set(edges), set(nodes)
        cost = sum(self.edges[edge].cost for edge in edges) + sum(self.cost_of[node] for node in nodes)
        return cost, sum(self.edges[edge].length for edge in edges)

    def covered(self, lines, settings):
        """The trips that they win. With a spread, half of the travellers take a shorter limit and half a longer one."""
        steps = [(ends, time, -1 - n) for n, (ends, time) in enumerate(self.existing.items())]  # each is a line
        for number, line in enumerate(lines):
            steps += [
                (ends, self.edges[ends].length, 0 if settings.lines == "any" else number) for ends in edges_of(line)
            ]
        times = {origin: _quickest(origin, steps, settings.penalty) for origin in self.cost_of}
        factors = [1 - settings.spread / 2, 1 + settings.spread / 2] if settings.spread else [1]
        return sum(
            trips / len(factors)
            for (origin, destination, trips, car), factor in product(self.pairs, factors)
            if times[origin].get(destination, np.inf) <= car * settings.tolerance * factor + 1e-9
        )

    def within(self, lines, limits, once=False):
        cost, length = self.measure(lines, once)
        return _between(limits.min_cost, cost, limits.max_cost) and _between(
            limits.min_length, length, limits.max_length
        )

    def networks(self, settings):
        """Every set of lines that the settings allow."""
        for lines in self._sets_of_lines(settings):
            turns_gently = settings.max_turn_deg is None or self.sharpest_turn(lines) <= settings.max_turn_deg
            if turns_gently and self.within(lines, settings, costs_once(settings)):
                yield lines

    def _sets_of_lines(self, settings):
        if settings.lines == "any":
            for size in range(len(self.edges) + 1):
                yield from combinations(map(tuple, self.edges), size)
        elif isinstance(settings.lines, int):
            options = [line for line in self.lines(ring=False) if self.within([line], settings.per_line)]
            for size in range(settings.lines + 1):
                yield from combinations_with_replacement(options, size)
        else:
            yield from product(*map(self._lines_like, settings.lines))

    def _lines_like(self, given):
        for line in self.lines(given.ring):
            ends = set(line) if given.ring else {line[0], line[-1]}
            if {given.start, given.end} - {None} <= ends and self.within([line], given):
                yield line

    def best(self, settings):
        """The most trips that any network wins; None if there is no network."""
        return max((self.covered(lines, settings) for lines in self.networks(settings)), default=None)


def _quickest(origin, steps, penalty):
    """The time to each node, by Dijkstra's method over the node and the line that one is on."""
    times, heap, done = {}, [(0.0, origin, None)], set()
    while heap:
        time, node, on = heapq.heappop(heap)
        if (node, on) in done:
            continue
        done.add((node, on))
        times.setdefault(node, time)
        for ends, length, line in steps:
            if node in ends:
                [other] = ends - {node}
                changing = 0 if on in (None, line) else penalty
                heapq.heappush(heap, (time + length + changing, other, line))
    return times


def _between(low, value, high):
    return (low or 0) - 1e-9 <= value <= (np.inf if high is None else high) + 1e-9
