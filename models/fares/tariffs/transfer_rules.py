"""The transfer rules of GTFS Fares v2, as links between tickets.

What a leg costs depends on the changes before it, so it has a ticket for each state that it can be ridden in. The
links allow exactly the sequences of states that the rules do, and can be followed in either direction of time.

A *pair* is the rules from one leg group to another. A *series* is consecutive changes under one pair: they are counted
together, and timed from the first leg of the series.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise, product
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from trunkline.core.arrays import Floats

from .leg_rules import Leg
from .places import ANY
from .tariff import ANY_TIME, ARRIVAL, DEPARTURE, Elapsed, TariffDraft, Ticket

MOST_COUNTED = 8  # later changes of one series are priced like this one
ENDS_BY_DURATION_TYPE = {
    "0": (DEPARTURE, ARRIVAL),
    "1": (DEPARTURE, DEPARTURE),
    "2": (ARRIVAL, DEPARTURE),
    "3": (ARRIVAL, ARRIVAL),
}
# GTFS's fare_transfer_type, for legs A and B and the change AB. Type 0 is A + AB.
BOTH_LEGS_AND_CHANGE = "1"
CHANGE_ALONE = "2"


class _Rule(NamedTuple):
    most_changes: float
    limit_s: float
    ends: tuple[int, int]
    transfer_type: str
    price: float


@dataclass(frozen=True, eq=False)
class _Pair:
    rules: list[_Rule]
    repeats: bool
    """One of its changes can follow another."""
    may_be_passed_over: bool
    """Buying anew within the time limit never pays, so the search need not rule that out."""

    @property
    def is_timed(self) -> bool:
        return any(rule.limit_s < np.inf for rule in self.rules)

    @property
    def last_count(self) -> int:
        """From this change of a series on, the same rules hold."""
        return 1 + int(max((rule.most_changes for rule in self.rules if rule.most_changes < MOST_COUNTED), default=0))


class _State(NamedTuple):
    leg: int
    role: Literal["pays", "follows", "leads"]
    """A leg that `follows` or `leads` is free, because the price of the change before or after it covers it."""
    elapsed: Elapsed = ANY_TIME
    pair: _Pair | None = None
    """The rules under which it was changed to; None if it is bought anew."""
    changes: int = 0
    """In the series so far."""
    starts_clock: bool = True
    """False if the next change falls under the same timed pair, and so is timed from an earlier leg."""


def add_chained_legs(draft: TariffDraft, legs: list[Leg], rules: pd.DataFrame) -> None:
    """Adds a ticket for each state of each leg to `draft`, and links them as `feed_transfer_rules` say."""
    pairs = _pairs(legs, rules)
    can_lead = {
        before for (before, _), pair in pairs.items() if any(rule.transfer_type == CHANGE_ALONE for rule in pair.rules)
    }
    states = [state for leg in range(len(legs)) for state in _bought_anew(leg, ANY_TIME, can_lead)]
    numbers = {state: len(draft.tickets) + position for position, state in enumerate(states)}
    for state in states:  # which grow as more are reached
        for leg in range(len(legs)):
            for following, price in _next_states(state, leg, pairs.get((state.leg, leg)), can_lead):
                if following not in numbers:
                    numbers[following] = len(draft.tickets) + len(states)
                    states.append(following)
                link = numbers[state], numbers[following]
                draft.links[link] = min(draft.links.get(link, np.inf), price)
    free = [_free_where_valid(leg.ticket) for leg in legs]
    for state in states:
        ticket = replace(
            legs[state.leg].ticket if state.role == "pays" else free[state.leg],
            chained=True,
            follows=state.pair is not None,
            elapsed=state.elapsed,
            starts_clock=state.starts_clock,
            can_start=state.pair is None and state.elapsed == ANY_TIME,
            can_end=state.role != "leads" and state.starts_clock,
        )
        draft.tickets.append(ticket)
    draft.clock_slack = _clock_slack(draft, legs, pairs) + 1e-6


def _clock_slack(draft: TariffDraft, legs: list[Leg], pairs: dict[tuple[int, int], _Pair]) -> float:
    """What a label with a better clock is given credit for.

    Where one may always buy anew, that is what one change saves. Elsewhere a limit that runs out can shift every later
    purchase, and two of the dearest legs are allowed for.
    """
    timed = [(pair, legs[after].ticket) for (_, after), pair in pairs.items() if pair.is_timed]
    if not all(pair.may_be_passed_over for pair, _ in timed):
        return 2 * draft.dearest_leg
    savings = [
        (0 if pair.rules[0].transfer_type == BOTH_LEGS_AND_CHANGE else _prices(ticket).max()) - pair.rules[0].price
        for pair, ticket in timed
    ]
    return max(savings, default=0.0)


def _free_where_valid(ticket: Ticket) -> Ticket:
    table = None if ticket.table is None else np.where(np.isinf(ticket.table), np.inf, 0)
    return replace(ticket, base=(0.0, 0.0), table=table).simplified()


def _bought_anew(leg: int, elapsed: Elapsed, can_lead: set[int]) -> Iterator[_State]:
    yield _State(leg, "pays", elapsed)
    if leg in can_lead:
        yield _State(leg, "leads", elapsed)


def _next_states(state: _State, leg: int, pair: _Pair | None, can_lead: set[int]) -> Iterator[tuple[_State, float]]:
    """The states in which `leg` can come after `state`, each with the price of the change."""
    in_series = pair is not None and pair is state.pair
    clock_runs_on = in_series and pair is not None and pair.is_timed
    if state.starts_clock == clock_runs_on:
        return  # the state with the other `starts_clock` makes this change
    changes = state.changes + 1 if in_series else 1
    for elapsed, rule in _outcomes(pair, changes):
        replaces_first_leg = rule is not None and rule.transfer_type == CHANGE_ALONE and state.pair is None
        if replaces_first_leg != (state.role == "leads"):
            continue
        if pair is None or rule is None:
            yield from ((following, 0.0) for following in _bought_anew(leg, elapsed, can_lead))
            continue
        role: Literal["pays", "follows"] = "pays" if rule.transfer_type == BOTH_LEGS_AND_CHANGE else "follows"
        following = _State(leg, role, elapsed, pair, min(changes, pair.last_count))
        yield following, rule.price
        if pair.repeats and pair.is_timed:
            yield following._replace(starts_clock=False), rule.price


def _outcomes(pair: _Pair | None, changes: int) -> Iterator[tuple[Elapsed, _Rule | None]]:
    """For each span of time, the rules that are selected for that change of a series; None if there is none.

    Of the rules whose limit is kept, those with the least `transfer_count` that is not exceeded are selected.
    """
    rules = [rule for rule in pair.rules if rule.most_changes >= changes] if pair else []
    if pair and pair.may_be_passed_over and rules:
        yield ((rules[0].ends, -np.inf, rules[0].limit_s),), rules[0]
        yield ANY_TIME, None
        return
    for elapsed in _spans_of_time(rules):
        longest_s = {ends: most_s for ends, _, most_s in elapsed}
        kept = [rule for rule in rules if rule.limit_s >= longest_s.get(rule.ends, np.inf)]
        if not kept:
            yield elapsed, None
        for rule in kept:
            if rule.most_changes == min(other.most_changes for other in kept):
                yield elapsed, rule


def _spans_of_time(rules: list[_Rule]) -> Iterator[Elapsed]:
    """Splits the time that a series may have taken wherever a rule's limit lies. Times are whole seconds."""
    limits = defaultdict(set)
    for rule in rules:
        if rule.limit_s < np.inf:
            limits[rule.ends].add(rule.limit_s)
    spans = [
        [(ends, exceeded_s + 1, kept_s) for exceeded_s, kept_s in pairwise([-np.inf, *sorted(own), np.inf])]
        for ends, own in limits.items()
    ]
    return product(*spans)


def _pairs(legs: list[Leg], rules: pd.DataFrame) -> dict[tuple[int, int], _Pair]:
    """The pair for each two legs that have one. An empty field stands for the leg groups that no rule names there."""
    pairs: dict[tuple[int, int], _Pair] = {}
    for feed, own in rules.groupby("feed"):
        named_from, named_to = set(own.from_group), set(own.to_group)
        before, after = defaultdict(list), defaultdict(list)
        for number, leg in enumerate(legs):
            if leg.feed == feed:
                before[leg.group if leg.group in named_from else ANY].append(number)
                after[leg.group if leg.group in named_to else ANY].append(number)
        replaces_legs = (own.transfer_type == CHANGE_ALONE).any()
        for (from_group, to_group), rows in own.dropna(subset="price").groupby(["from_group", "to_group"]):
            parsed = _rules(rows)
            repeats = not set(before[from_group]).isdisjoint(after[to_group])
            tickets = [legs[number].ticket for number in after[to_group]]
            pair = _Pair(parsed, repeats, not replaces_legs and _always_pays_to_use(parsed, tickets, repeats))
            pairs |= dict.fromkeys(product(before[from_group], after[to_group]), pair)
    return pairs


def _rules(rows: pd.DataFrame) -> list[_Rule]:
    return [
        _Rule(row.transfers, row.duration_s, ENDS_BY_DURATION_TYPE[row.duration_type], row.transfer_type, row.price)
        for row in rows.fillna({"transfers": np.inf, "duration_s": np.inf}).itertuples()
    ]


def _always_pays_to_use(rules: list[_Rule], next_legs: list[Ticket], repeats: bool) -> bool:
    """Whether a lone timed rule saves money on every change, and in a series the same amount on each."""
    if len(rules) > 1 or rules[0].limit_s == np.inf or not next_legs:
        return False
    if rules[0].transfer_type == BOTH_LEGS_AND_CHANGE:
        return rules[0].price <= 0
    prices = np.concatenate([_prices(ticket) for ticket in next_legs])
    return rules[0].price <= prices.min() and (not repeats or np.ptp(prices) == 0)


def _prices(ticket: Ticket) -> Floats:
    return np.array(ticket.base) if ticket.table is None else ticket.table[np.isfinite(ticket.table)]
