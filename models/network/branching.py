"""The nodes of the search tree, and the choice of the binary on which to split one."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from trunkline.core.arrays import Floats, Ints


class Branch(NamedTuple):
    """A binary fixed to `side`, 0 or 1, which is `distance` away from its value in the parent."""

    variable: int
    side: int
    distance: float


@dataclass(order=True)
class Node:
    """A part of the search, given by bounds on the binaries. The highest bound sorts first, then the newest."""

    key: tuple[float, int]
    """Minus the bound, which is the parent's until the node is solved; then minus the node's number."""
    lower: Ints = field(compare=False)
    upper: Ints = field(compare=False)
    branch: Branch | None = field(compare=False, default=None)
    """How it differs from its parent; None at the root."""

    @property
    def bound(self) -> float:
        return -self.key[0]

    def tighten(self, bound: float) -> None:
        self.key = (-min(self.bound, bound), self.key[1])


class PseudoCosts:
    """How far the bound has fallen for each unit that a binary was moved. Arrays are side × variable."""

    def __init__(self, variables: int) -> None:
        self.total = np.zeros((2, variables))
        self.trials = np.zeros((2, variables))

    def record(self, branch: Branch, fall: float) -> None:
        self.total[branch.side, branch.variable] += max(fall, 0) / max(branch.distance, 0.01)
        self.trials[branch.side, branch.variable] += 1

    def untried(self, variables: Ints) -> Ints:
        """Those that have not yet been moved both ways."""
        return variables[self.trials[:, variables].min(axis=0) == 0]

    def most_promising(self, variables: Ints, distances: Floats) -> int:
        """The one with the greatest product of expected falls. An untried side is taken to be like the mean."""
        mean = self.total.sum(axis=1, keepdims=True) / np.maximum(self.trials.sum(axis=1, keepdims=True), 1)
        expected = np.where(self.trials > 0, self.total / np.maximum(self.trials, 1), mean) * distances
        return variables[np.maximum(expected[:, variables], 1e-6).prod(axis=0).argmax()]
