"""Least-cost flow without capacities, by the network simplex method.

Arcs may be added between solves, so a network with too many arcs to list can be priced as it goes.
"""

from typing import NamedTuple

import numpy as np

from trunkline.core.arrays import Ints

from .compiled import kernel, step
from .deadline import Deadline

NONE = -1
PIVOTS_AT_ONCE = 20_000


class Arcs(NamedTuple):
    """Arcs with whole costs, none negative."""

    tail: Ints
    head: Ints
    cost: Ints


class Tree(NamedTuple):
    """The basis, by node. Only its arcs carry flow, so each node holds that of the arc to its parent."""

    parent: Ints
    arc: Ints
    """`NONE` for the artificial arc between a node and the root."""
    upward: Ints
    """1 where that arc leads to the parent, and 0 where it comes from there."""
    flow: Ints
    potential: Ints
    """An arc is worth taking in if its cost is less than its head's potential less its tail's."""
    depth: Ints
    first_child: Ints
    next_sibling: Ints
    previous_sibling: Ints


class Transshipment:
    """Sends each node's supply to the nodes where that is negative. No arc may cost more than `most_cost`."""

    def __init__(self, supply: Ints, most_cost: int) -> None:
        root = len(supply)
        nodes, supply = np.arange(root + 1), np.append(supply, 0).astype(np.int64)
        is_root = nodes == root
        self.arcs = Arcs(*np.empty((3, 0), np.int64))
        # Arcs without flow lead to the root. The choice of the leaving arc keeps it so, which rules out cycling.
        self.tree = Tree(
            parent=np.where(is_root, NONE, root),
            arc=np.full(root + 1, NONE),
            upward=(supply >= 0).astype(np.int64),
            flow=np.abs(supply),
            potential=np.where(supply < 0, (most_cost + 1) * (root + 1), 0),
            depth=np.where(is_root, 0, 1),
            first_child=np.where(is_root, 0, NONE),
            next_sibling=np.where(nodes < root - 1, nodes + 1, NONE),
            previous_sibling=np.where(is_root, NONE, nodes - 1),
        )

    def add(self, arcs: Arcs) -> None:
        """Offers more arcs. They are numbered on from those so far."""
        self.arcs = Arcs(*(np.append(old, new) for old, new in zip(self.arcs, arcs, strict=True)))

    def solve(self, deadline: Deadline) -> bool:
        """Improves the flow until it is the cheapest over the arcs so far. Returns False if the time ran out first."""
        position = 0
        while position != NONE and not deadline.passed:
            position = _pivot_on(self.tree, self.arcs, position, PIVOTS_AT_ONCE)
        return position == NONE

    def flows(self) -> Ints:
        """On each arc."""
        flows, is_real = np.zeros(len(self.arcs.tail), np.int64), self.tree.arc != NONE
        flows[self.tree.arc[is_real]] = self.tree.flow[is_real]
        return flows

    def stranded(self) -> Ints:
        """The supply of each node that finds no way, or as a negative number the demand that nothing reaches."""
        return np.where(self.tree.arc == NONE, self.tree.flow * (2 * self.tree.upward - 1), 0)[:-1]


@kernel
def _pivot_on(tree: Tree, arcs: Arcs, position: int, pivots: int) -> int:
    """Takes in the best arc of each block, from `position` on. Returns where to go on, or `NONE` at the optimum."""
    count, potential = len(arcs.tail), tree.potential
    block = int(np.sqrt(count)) + 1
    for _ in range(pivots):
        best, least = NONE, 0
        for seen in range(count):
            reduced = arcs.cost[position] + potential[arcs.tail[position]] - potential[arcs.head[position]]
            if reduced < least:
                best, least = position, reduced
            position = position + 1 if position + 1 < count else 0
            if seen >= block and best != NONE:
                break
        if best == NONE:
            return NONE
        _take_in(tree, best, arcs.tail[best], arcs.head[best], least)
    return position


@step
def _take_in(tree: Tree, arc: int, tail: int, head: int, reduced: int) -> None:
    """Sends as much as possible round the cycle that the arc closes, and drops the last arc that this empties."""
    amount, leaving, on_tails_side = np.iinfo(np.int64).max, NONE, True
    down, up = tail, head
    while down != up:
        if tree.depth[down] >= tree.depth[up]:
            if tree.upward[down] and tree.flow[down] < amount:
                amount, leaving, on_tails_side = tree.flow[down], down, True
            down = tree.parent[down]
        else:
            if not tree.upward[up] and tree.flow[up] <= amount:
                amount, leaving, on_tails_side = tree.flow[up], up, False
            up = tree.parent[up]
    if amount > 0:
        _send_up(tree, tail, up, -amount)
        _send_up(tree, head, up, amount)
    moved, parent = (tail, head) if on_tails_side else (head, tail)
    _hang(tree, moved, leaving, parent, arc, 1 if on_tails_side else 0, amount)
    _shift_subtree(tree, moved, -reduced if on_tails_side else reduced)


@step
def _send_up(tree: Tree, node: int, ancestor: int, amount: int) -> None:
    while node != ancestor:
        tree.flow[node] += amount if tree.upward[node] else -amount
        node = tree.parent[node]


@step
def _hang(tree: Tree, node: int, top: int, parent: int, arc: int, upward: int, flow: int) -> None:
    """Hangs `node` under `parent`, and turns round the path from it up to `top`, whose own arc leaves the tree."""
    while True:
        above, old_arc, old_upward, old_flow = tree.parent[node], tree.arc[node], tree.upward[node], tree.flow[node]
        _change_parent(tree, node, parent)
        tree.arc[node], tree.upward[node], tree.flow[node] = arc, upward, flow
        if node == top:
            return
        node, parent, arc, upward, flow = above, node, old_arc, 1 - old_upward, old_flow


@step
def _change_parent(tree: Tree, node: int, parent: int) -> None:
    before, after = tree.previous_sibling[node], tree.next_sibling[node]
    if before == NONE:
        tree.first_child[tree.parent[node]] = after
    else:
        tree.next_sibling[before] = after
    if after != NONE:
        tree.previous_sibling[after] = before
    first = tree.first_child[parent]
    if first != NONE:
        tree.previous_sibling[first] = node
    tree.parent[node], tree.previous_sibling[node], tree.next_sibling[node] = parent, NONE, first
    tree.first_child[parent] = node


@step
def _shift_subtree(tree: Tree, top: int, change: int) -> None:
    """Gives `top` and all below it their new potential and depth."""
    node = top
    while True:
        tree.potential[node] += change
        tree.depth[node] = tree.depth[tree.parent[node]] + 1
        if tree.first_child[node] != NONE:
            node = tree.first_child[node]
            continue
        while node != top and tree.next_sibling[node] == NONE:
            node = tree.parent[node]
        if node == top:
            return
        node = tree.next_sibling[node]
