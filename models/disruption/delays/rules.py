"""Each policy as a `Rule`, after Biederbick and Suhl (2007) and Gatto and others (2007)."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from trunkline.core.arrays import Ints
from trunkline.geodata.timetable import Timetable
from trunkline.models.solving.compiled import kernel
from trunkline.models.timetables.routes import chosen_routes
from trunkline.models.travel.journeys.change_points import ChangePoints
from trunkline.models.travel.journeys.earliest import FOREVER, Asked, Ways, earliest_arrivals

from .day import Day
from .settings import POLICIES, DelaySettings, Policy
from .simulate import ALL_FEEDERS, EACH_FEEDER, LEAST_DELAY, ONLINE, Rule, keeping

BY_THRESHOLD = {"each_feeder": EACH_FEEDER, "all_feeders": ALL_FEEDERS}
GUESSED_SHARE = 0.2


class Variant(NamedTuple):
    """A policy, with the two settings that make the paper's rules 7 to 12 of its rules 5 and 6."""

    policy: Policy
    change_share: float | None = None
    count_later: bool = False

    @property
    def name(self) -> str:
        name = self.policy if self.change_share is None else f"{self.policy}, guessed"
        return f"{name}, counting later" if self.count_later else name


def variants_of(settings: DelaySettings) -> list[Variant]:
    """The scenario's own, and then those that it is compared with."""

    def as_set(policy: Policy) -> Variant:
        return (
            Variant(policy, settings.change_share, settings.count_later) if policy in BY_THRESHOLD else Variant(policy)
        )

    others = _every_variant(settings) if isinstance(settings.compare, str) else map(as_set, settings.compare)
    return list(dict.fromkeys([as_set(settings.policy), *others]))


def _every_variant(settings: DelaySettings) -> Iterator[Variant]:
    guessed = GUESSED_SHARE if settings.change_share is None else settings.change_share
    for policy in POLICIES:
        if settings.compare == "quick" and policy in ("least_delay", "hindsight"):
            continue
        yield Variant(policy)
        if policy in BY_THRESHOLD:
            yield from (Variant(policy, guessed), Variant(policy, None, True), Variant(policy, guessed, True))


def rule_of(variant: Variant, day: Day, timetable: Timetable, points: ChangePoints, settings: DelaySettings) -> Rule:
    """The `Rule` by which `simulate` follows a policy. Hindsight has none."""
    events, changes, policy = day.events, day.changes, variant.policy
    rule = keeping(day, np.full(len(changes.feeder), policy != "never"))
    if settings.max_hold_min is not None:
        rule = rule._replace(max_hold_s=60.0 * settings.max_hold_min)
    if policy in BY_THRESHOLD:
        share = variant.change_share
        return rule._replace(
            kind=BY_THRESHOLD[policy],
            changers=changes.riders if share is None else share * events.load[changes.feeder - 1],
            others=events.load + events.later if variant.count_later else events.load,
            factor=float(settings.threshold),
        )
    match policy:
        case "by_rank":
            rank = _ranks(timetable, settings)[timetable.run_routes()][events.run]
            return rule._replace(most_s=np.where(rank[changes.feeder] < rank[changes.boarded], FOREVER, 0))
        case "own_connections":
            return rule._replace(most_s=_harmless_delays(day)[changes.boarded])
        case "no_alternative":
            return rule._replace(least_s=_needs_without_alternative(day, timetable, points, settings.acceptable_min))
        case "least_delay":
            return rule._replace(kind=LEAST_DELAY)
        case "online":
            regret_min = settings.missed_min if settings.regret_min is None else settings.regret_min
            return rule._replace(kind=ONLINE, others=events.load + events.later, factor=60.0 * regret_min)
    return rule


def _ranks(timetable: Timetable, settings: DelaySettings) -> Ints:
    """For each route; the lowest is first."""
    routes = timetable.routes
    if settings.ranks is None:
        return (routes["mode"] != "rail").to_numpy(np.int64)
    named = [routes.route_id.isin(chosen_routes(routes, [name])) for name in settings.ranks]
    return np.argmax([*named, np.ones(len(routes), bool)], axis=0)


@kernel
def _harmless_delays(day: Day) -> Ints:
    """For each departure, the most delay with which all later changes from its run still meet their planned times."""
    events, changes = day.events, day.changes
    slack_s = np.full(len(events.run), FOREVER)
    for change in range(len(changes.feeder)):
        if not changes.is_through[change]:
            slack_s[changes.feeder[change]] = min(slack_s[changes.feeder[change]], changes.slack_s[change])
    harmless_s, limit_s = np.empty_like(slack_s), FOREVER
    for event in range(len(slack_s) - 1, -1, -1):
        if events.is_last[event]:
            limit_s = FOREVER
        harmless_s[event] = limit_s - events.spare_out_s[event]
        limit_s = min(limit_s, slack_s[event] + events.spare_in_s[event])
    return harmless_s


def _needs_without_alternative(day: Day, timetable: Timetable, points: ChangePoints, acceptable_min: float) -> Ints:
    """For each connection, the least need at which one of its riders is too late for every acceptable way on.

    The last departure that will do is the earliest arrival of a search backwards from the journey's end.
    """
    events, changes, paths = day.events, day.changes, day.paths
    last, planned_s = np.repeat(paths.last, np.diff(paths.first)), events.departure_s[changes.boarded[paths.change]]
    ways, end = Ways.of(timetable, points, mirrored=True), len(events.run) - 1
    by_s = events.arrival_s[last] + int(round(60 * acceptable_min, 6))
    asked = Asked(end - last, -by_s, ways.stop[end - changes.boarded[paths.change]], -planned_s)
    latest_s = -earliest_arrivals(
        ways, -events.departure_s[::-1], -events.arrival_s[::-1], asked, on_board=False, ends_on_foot=False
    )
    least_s = np.full(len(changes.feeder), FOREVER)
    np.minimum.at(least_s, paths.change, np.maximum(latest_s - planned_s, 0) + 1)
    return least_s
