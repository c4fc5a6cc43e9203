"""Large linear programmes of the form min cost · x, with matrix @ x ≥ least and x ≥ 0, solved roughly but quickly.

The method is the primal-dual hybrid gradient, restarted from its averages. It goes on from any earlier solution, and
its prices lie amid the optimal ones, both of which suit the generation of columns.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array

from trunkline.core.arrays import Floats, Ints

from .compiled import kernel

RESTART_AFTER = 100


class Solution(NamedTuple):
    """The amount of each column, and the price of each row."""

    amounts: Floats
    prices: Floats


def approach(matrix: csc_array, cost: Floats, least: Floats, start: Solution, steps: int, balance: float) -> Solution:
    """A solution nearer to the optimum than `start`. `balance` is how quickly the prices move against the amounts."""
    sizes = abs(matrix)
    by_column = 1 / np.maximum(sizes.sum(axis=0), 1) / balance
    by_row = balance / np.maximum(sizes.sum(axis=1), 1)
    amounts, prices = start.amounts.copy(), start.prices.copy()
    starts, rows = matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32)
    for _ in range(0, steps, RESTART_AFTER):
        amounts, prices = _averages(starts, rows, matrix.data, cost, least, amounts, prices, by_column, by_row)
    return Solution(amounts, prices)


@kernel
def _averages(
    starts: Ints,
    rows: Ints,
    factors: Floats,
    cost: Floats,
    least: Floats,
    amounts: Floats,
    prices: Floats,
    by_column: Floats,
    by_row: Floats,
) -> tuple[Floats, Floats]:
    """The mean of the iterates until the next restart."""
    mean_amounts, mean_prices, covered = np.zeros(len(amounts)), np.zeros(len(prices)), np.zeros(len(prices))
    for _ in range(RESTART_AFTER):
        for column in range(len(amounts)):
            reduced = cost[column]
            for entry in range(starts[column], starts[column + 1]):
                reduced -= factors[entry] * prices[rows[entry]]
            old = amounts[column]
            new = max(old - by_column[column] * reduced, 0.0)
            if new > 0 or old > 0:
                amounts[column] = new
                mean_amounts[column] += new / RESTART_AFTER
                for entry in range(starts[column], starts[column + 1]):
                    covered[rows[entry]] += factors[entry] * (2 * new - old)
        for row in range(len(prices)):
            prices[row] = max(prices[row] + by_row[row] * (least[row] - covered[row]), 0.0)
            mean_prices[row] += prices[row] / RESTART_AFTER
            covered[row] = 0.0
    return mean_amounts, mean_prices
