"""Random changes to a design, each of which keeps it on the candidate edges and within the limits."""

from functools import cache

import numpy as np

from trunkline.models.network.problem import Design, Problem

LONGEST_DETOUR = 3  # new stations in place of a stretch
TRIES = 30
KEEP_GROWING = 0.85  # the chance, at each station
Nodes = tuple[int, ...]


class Moves:
    """Makes such changes to the designs of one problem, with one stream of random numbers."""

    def __init__(self, problem: Problem, random: np.random.Generator) -> None:
        self.problem, self.random = problem, random
        self.allows = cache(problem.allows)
        self.neighbours = [np.flatnonzero(edges >= 0).tolist() for edges in problem.edge_at]

    def changed(self, design: Design) -> Design:
        """Another design that the problem allows; the same one if none turns up."""
        moves = (self._regrown, self._regrown, self._rerouted, self._crossed, self._traded)
        for _ in range(TRIES):
            other = moves[self._below(len(moves))](design, self._below(len(design)))
            if other != design and self.allows(other):
                return other
        return design

    def _below(self, count: int) -> int:
        return int(self.random.integers(count))

    def _regrown(self, design: Design, line: int) -> Design:
        """A line loses some of its ends, or all of itself, and grows again."""
        nodes = design[line]
        start, end = (int(self.random.geometric(0.55)) - 1 for _ in range(2))
        return self._grown(_with(design, line, nodes[start : max(len(nodes) - end, 0)]), line)

    def _grown(self, design: Design, line: int) -> Design:
        """Lengthens a line at either end until no station more is allowed, or by chance stops before.

        A line that is not allowed yet grows regardless, since a minimum or a given end may take several stations.
        """
        nodes = design[line] or (self._below(self.problem.size),)
        while self.random.random() < KEEP_GROWING:
            longer = [(node, *nodes) for node in self.neighbours[nodes[0]] if node not in nodes]
            longer += [(*nodes, node) for node in self.neighbours[nodes[-1]] if node not in nodes]
            self.random.shuffle(longer)
            allowed = next((each for each in longer if self.allows(_with(design, line, each))), None)
            if allowed is None and (not longer or self.allows(_with(design, line, nodes))):
                break
            nodes = allowed or longer[0]
        return _with(design, line, nodes if len(nodes) > 1 else ())

    def _rerouted(self, design: Design, line: int) -> Design:
        """A stretch between two stations of a line takes another way. If that is too dear, an end gives way."""
        nodes = design[line]
        if len(nodes) < 2:
            return design
        if nodes[0] == nodes[-1]:  # a ring may change anywhere, also where it is written to start
            turn = self._below(len(nodes) - 1)
            nodes = (*nodes[turn:-1], *nodes[: turn + 1])
        start = self._below(len(nodes) - 1)
        end = min(start + 1 + self._below(LONGEST_DETOUR), len(nodes) - 1)
        way, rest = nodes[: start + 1], nodes[end:]
        for _ in range(self._below(LONGEST_DETOUR + 1)):
            if free := [node for node in self.neighbours[way[-1]] if node not in way and node not in rest]:
                way = (*way, free[self._below(len(free))])
        if rest[0] not in self.neighbours[way[-1]]:
            return design
        nodes = (*way, *rest)
        if not self.allows(_with(design, line, nodes)):
            nodes = nodes[1:] if self._below(2) else nodes[:-1]
        return _with(design, line, nodes)

    def _crossed(self, design: Design, line: int) -> Design:
        """Two lines that meet swap what lies beyond."""
        other = self._below(len(design))
        one, two = design[line], design[other][:: 1 if self._below(2) else -1]
        if other == line or not (shared := [node for node in one if node in two]):
            return design
        node = shared[self._below(len(shared))]
        here, there = one.index(node), two.index(node)
        swapped = one[:here] + two[there:], two[:there] + one[here:]
        first, second = (nodes if len(nodes) > 1 else () for nodes in swapped)
        return _with(_with(design, line, first), other, second)

    def _traded(self, design: Design, line: int) -> Design:
        """One line gives up an end, or all of itself, so that another can grow."""
        kept = design[line][:: 1 if self._below(2) else -1][int(self.random.geometric(0.5)) :]
        return self._grown(_with(design, line, kept if len(kept) > 1 else ()), self._below(len(design)))


def _with(design: Design, line: int, nodes: Nodes) -> Design:
    return (*design[:line], nodes, *design[line + 1 :])


def in_one_form(problem: Problem, design: Design) -> Design:
    """The same network, however its lines were turned or, if they are alike, ordered."""
    lines = [min(_turnings(nodes)) for nodes in design]
    return tuple(lines if problem.lines[0].required else sorted(lines, reverse=True))


def _turnings(nodes: Nodes) -> list[Nodes]:
    if not nodes or nodes[0] != nodes[-1]:
        return [nodes, nodes[::-1]]
    return [(*ring[turn:-1], *ring[: turn + 1]) for ring in (nodes, nodes[::-1]) for turn in range(len(ring) - 1)]
