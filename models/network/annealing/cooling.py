"""One cooling, from a network to the best that is met on the way."""

import numpy as np

from trunkline.core.arrays import Flags
from trunkline.models.solving.compiled import kernel, step

from .arrays import Network, ProblemArrays
from .moves import alter_edges, alter_lines
from .scoring import coverage, measure

FINAL_HEAT = 0.02  # as a part of the heat at the start


@step
def _copy(source: Network, target: Network) -> None:
    for line in range(len(source.sizes)):
        target.sizes[line] = source.sizes[line]
        for place in range(source.sizes[line]):
            target.lines[line, place] = source.lines[line, place]
    for edge in range(len(source.built)):
        target.built[edge] = source.built[edge]


@step
def _next_price(price: float, excess: float, all_trips: float) -> float:
    """The price of excess rises while the limits are broken and falls while they hold, to keep the search near them."""
    if excess > 0:
        return min(price * 1.05, 100 * all_trips + 1)
    return max(price / 1.05, 0.05 * all_trips)


@kernel
def anneal(
    problem: ProblemArrays,
    current: Network,
    trial: Network,
    best: Network,
    steps: int,
    heat: float,
    seed: int,
    halt: Flags,
) -> bool:
    """Cools from `current`, and leaves the best network within the limits in `best`. Returns False if it met none.

    Limits may be broken on the way, at a price in trips for each whole limit exceeded. `trial` is scratch. Another
    thread can end the cooling early by setting `halt[0]`.
    """
    np.random.seed(seed)
    size = len(problem.degree)
    visits, times, row = np.zeros(size, np.int32), np.empty((size, size)), np.empty(size + 1)
    all_trips = problem.demand.sum()
    # Cost weighs just enough to prefer the cheaper of two networks that win the same.
    cost_weight = 1e-9 * all_trips / max(problem.cost.mean() + problem.station_cost.mean(), 1e-9) + 1e-12
    current_value = best_value = -np.inf
    current_excess = 0.0
    price = all_trips + 1
    turns_per_price = max(20, steps // 2000)
    for turn in range(steps + 1):
        if halt[0]:
            break
        if turn % turns_per_price == 0:
            price = _next_price(price, current_excess, all_trips)
        _copy(current, trial)
        if turn > 0:  # the first turn values the start itself
            if len(trial.sizes) == 0:
                alter_edges(problem, trial.built)
            elif not alter_lines(problem, trial, visits):
                continue
        cost, excess = measure(problem, trial, visits)
        # The loss that will be tolerated is drawn first, so a hopeless trial is dropped before its paths are found.
        temperature = heat * FINAL_HEAT ** (turn / max(steps, 1))
        tolerated_loss = -temperature * np.log(np.random.random() + 1e-300)
        needed = current_value + price * (excess - current_excess) - tolerated_loss
        if all_trips < needed:
            continue
        value = coverage(problem, trial, visits, times, row) - cost_weight * cost
        if value >= needed:
            current_value, current_excess = value, excess
            _copy(trial, current)
            if excess == 0 and value > best_value:
                best_value = value
                _copy(trial, best)
    return best_value > -np.inf
