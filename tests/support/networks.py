"""Random little design problems, and every network for them."""

import heapq
from dataclasses import replace
from itertools import combinations, combinations_with_replacement, pairwise, permutations, product

import numpy as np
import pandas as pd

from trunkline.models.network.given import given_graph
from trunkline.models.network.settings import NetworkSettings


def settings_of(**keys):
    return NetworkSettings(nodes=__file__, edges=__file__, pairs=__file__, **keys)


class Instance:
    def __init__(self, seed, size=6, with_existing=False):
        random = np.random.default_rng(seed)
        self.cost_of = {str(node): float(random.integers(1, 4)) for node in range(size)}
        extra = [pair for pair in combinations(range(size), 2) if pair[1] > pair[0] + 1 and pair != (0, size - 1)]
        ends = [*pairwise(range(size)), (0, size - 1), *(extra[n] for n in random.choice(len(extra), 3, replace=False))]
        self.edges = {
            frozenset(map(str, pair)): (float(random.integers(1, 7)), round(random.uniform(0.5, 2), 1)) for pair in ends
        }
        self.pairs = [
            (a, b, round(random.uniform(1, 40), seed % 2), round(random.uniform(1, 4.5), 1))
            for a, b in permutations(self.cost_of, 2)
        ]
        self.existing = {frozenset("03"): 1.2, frozenset("35"): 1.9} if with_existing else {}
        # Near a circle, so that the ring of edges turns gently. On the equator, degrees are almost a flat map.
        around = np.exp(2j * np.pi * np.arange(size) / size) + random.normal(0, 0.2, (size, 2)) @ [1, 1j]
        self.place_of = dict(zip(self.cost_of, around, strict=True))

    def graph(self, settings):
        nodes = pd.DataFrame({"node": list(self.cost_of), "cost": self.cost_of.values()})
        places = np.array([self.place_of.get(node, np.nan) for node in self.cost_of])
        nodes = nodes.assign(lon=places.real / 111.3195, lat=places.imag / 110.5743)
        edges = pd.DataFrame(
            [(*sorted(ends), *values) for ends, values in self.edges.items()], columns=["u", "v", "cost", "length"]
        )
        graph = given_graph(
            nodes,
            edges,
            pd.DataFrame(self.pairs, columns=["origin", "destination", "demand", "alternative_cost"]),
            settings,
        )
        return replace(
            graph,
            existing_links=pd.DataFrame(
                [(*ends, time) for ends, time in self.existing.items()], columns=["u", "v", "time"]
            ),
        )

    def lines(self, ring):
        for size in range(2 + ring, len(self.cost_of) + 1):
            for nodes in permutations(self.cost_of, size):
                line = (*nodes, nodes[0]) if ring else nodes
                canonical = nodes[0] == min(nodes) and nodes[1] < nodes[-1] if ring else nodes[0] < nodes[-1]
                if canonical and all(frozenset(step) in self.edges for step in pairwise(line)):
                    yield line

    def sharpest_turn(self, lines):
        turns = [0]
        for line in lines:
            steps = np.diff([self.place_of[node] for node in line])
            steps = np.append(steps, steps[0]) if line[0] == line[-1] else steps
            turns += list(abs(np.angle(steps[1:] / steps[:-1], deg=True)))
        return max(turns)

    def measure(self, lines, once):
        edges, nodes = (
            [frozenset(step) for line in lines for step in pairwise(line)],
            [node for line in lines for node in set(line)],
        )
        edges, nodes = (set(edges), set(nodes)) if once else (edges, nodes)
        return sum(self.edges[edge][0] for edge in edges) + sum(map(self.cost_of.get, nodes)), sum(
            self.edges[edge][1] for edge in edges
        )

    def covered(self, lines, settings):
        """Dijkstra over (node, the line that one is on). Each existing link is a line of its own."""
        steps = [
            (frozenset(step), self.edges[frozenset(step)][1], 0 if settings.lines == "any" else n)
            for n, line in enumerate(lines)
            for step in pairwise(line)
        ]
        steps += [(ends, time, -1 - n) for n, (ends, time) in enumerate(self.existing.items())]
        times = {}
        for origin in self.cost_of:
            heap, done = [(0.0, origin, None)], set()
            while heap:
                time, node, on = heapq.heappop(heap)
                if (node, on) not in done:
                    done.add((node, on))
                    times.setdefault((origin, node), time)
                    for ends, length, line in steps:
                        if node in ends:
                            heapq.heappush(
                                heap,
                                (time + length + settings.penalty * (on not in (None, line)), *(ends - {node}), line),
                            )
        factors = [1 - settings.spread / 2, 1 + settings.spread / 2] if settings.spread else [1]
        return sum(
            trips / len(factors)
            for (a, b, trips, car), factor in product(self.pairs, factors)
            if times.get((a, b), np.inf) <= car * settings.tolerance * factor + 1e-9
        )

    def within(self, lines, limits, once=False):
        cost, length = self.measure(lines, once)
        bounds = ((limits.min_cost, cost, limits.max_cost), (limits.min_length, length, limits.max_length))
        return all(
            (low or 0) - 1e-9 <= value <= (np.inf if high is None else high) + 1e-9 for low, value, high in bounds
        )

    def networks(self, settings):
        if settings.lines == "any":
            found = (
                lines
                for size in range(len(self.edges) + 1)
                for lines in combinations([tuple(ends) for ends in self.edges], size)
            )
        elif isinstance(settings.lines, int):
            options = [line for line in self.lines(False) if self.within([line], settings.per_line)]
            found = (
                lines for size in range(settings.lines + 1) for lines in combinations_with_replacement(options, size)
            )
        else:
            found = product(
                *([line for line in self.lines(given.ring) if self._fits(line, given)] for given in settings.lines)
            )
        return (
            lines
            for lines in found
            if self.within(lines, settings, settings.shared_cost == "once" or settings.lines == "any")
            and (settings.max_turn_deg is None or self.sharpest_turn(lines) <= settings.max_turn_deg)
        )

    def _fits(self, line, given):
        return {given.start, given.end} - {None} <= set(line if given.ring else (line[0], line[-1])) and self.within(
            [line], given
        )

    def best(self, settings):
        return max((self.covered(lines, settings) for lines in self.networks(settings)), default=None)
