"""What boarding and leaving each hop adds to a journey's cost, under one set of weights."""

from typing import NamedTuple

import numpy as np

from trunkline.core.arrays import Floats, Records
from trunkline.models.fares.tariffs.tariff import Tariff, is_additive
from trunkline.models.solving.compiled import kernel

from .hops import Hops
from .settings import Weights
from .sweep import Costs

# Of journeys that cost the same, the one with fewer changes wins, then the one that stays on into fewer runs, then the
# one by bus, then the cheaper. This also rules out free circles.
TIE_BREAK_CHANGE = 1e-6
TIE_BREAK_STAYING = 3e-7
TIE_BREAK_RAIL = 1e-7
TIE_BREAK_FARE = 1e-8


class _ByMode(NamedTuple):
    """For bus and for rail, the cost of …"""

    measure: Floats
    """… a unit of the tariff's measure."""
    each: Floats
    """… every boarding."""
    first: Floats
    """… being the first ride of the pass's journey."""
    last: Floats


def hop_costs(
    events: Records, hops: Hops, mirrored: bool, tariff: Tariff, weights: Weights, crowded_so_far: Floats | None
) -> Costs:
    """The costs of a pass, with the fare among them if it adds up."""
    none = np.zeros(2)
    by_mode = _ByMode(none, np.array([weights.per_bus, weights.per_rail + TIE_BREAK_RAIL]), none, none)
    if is_additive(tariff):
        money = max(weights.fare, TIE_BREAK_FARE)
        by_mode, base = by_mode._replace(measure=money * tariff.rate[0]), money * tariff.base[0]
        if not tariff.tickets["spans"][0]:
            by_mode = by_mode._replace(each=by_mode.each + base)
        else:
            by_mode = by_mode._replace(last=base) if mirrored else by_mode._replace(first=base)
    # What is the same at every stop event is left empty, which spares looking it up.
    unused = np.zeros(0)
    passed = unused if crowded_so_far is None else weights.ride * crowded_so_far
    if events["chain_place"].any():
        passed = TIE_BREAK_STAYING * events["chain_place"] + (passed if len(passed) else 0)
    leaving, reaching = (tariff.measure_out, tariff.measure_in) if by_mode.measure.any() else (unused, unused)
    if mirrored:
        leaving, reaching = reaching, leaving
    costs = Costs(*np.empty((4, len(hops.stay))))
    _fill(hops, weights, by_mode, -1.0 if mirrored else 1.0, passed, leaving, reaching, costs)
    return costs


@kernel
def _fill(
    hops: Hops,
    weights: Weights,
    by_mode: _ByMode,
    sign: float,
    passed: Floats,
    leaving: Floats,
    reaching: Floats,
    costs: Costs,
) -> None:
    """`passed` is a running cost along each vehicle's stop events; the next two are the tariff's measure."""
    for hop in range(len(hops.stay)):
        board, alight, mode = hops.board[hop], hops.alight[hop], hops.mode[hop]
        leave, reach = hops.departure[hop] / 60, hops.arrival[hop] / 60
        start, finish = by_mode.each[mode] - weights.ride * leave, weights.ride * reach
        if len(passed):
            start, finish = start - sign * passed[board], finish + sign * passed[alight]
        if len(leaving):
            rate = sign * by_mode.measure[mode]
            start, finish = start - rate * leaving[board], finish + rate * reaching[alight]
        costs.start[hop] = start + by_mode.first[mode]
        costs.board[hop] = start + weights.transfer * leave if hops.can_board[hop] else np.inf
        costs.change[hop] = finish - weights.transfer * reach + weights.per_transfer + TIE_BREAK_CHANGE
        costs.finish[hop] = finish + by_mode.last[mode]
