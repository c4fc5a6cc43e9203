"""The `delays` section."""

from typing import Annotated, Literal, get_args

from pydantic import Field

from trunkline.core.settings import Factor, OneOrMore, Seed, Settings, Share, Source, TimeLimit
from trunkline.models.railway.settings import Gap

Policy = Literal[
    "never",
    "always",
    "by_rank",
    "own_connections",
    "each_feeder",
    "all_feeders",
    "no_alternative",
    "least_delay",
    "online",
    "hindsight",
]
POLICIES: tuple[Policy, ...] = get_args(Policy)


class RandomDelays(Settings):
    """Drawn days. They depend on the timetable, and never on the policy."""

    share: Share = 0.1
    """Of the runs, each of which is late at one of its arrivals."""
    mean_min: Annotated[float, Field(gt=0, le=1440)] = 5
    """Of such a delay; it is exponential."""
    draws: Annotated[int, Field(ge=1, le=100_000)] = 20
    """Days."""
    seed: Seed | None = None
    """Default: the section's."""


class DelaySettings(Settings):
    """Score a rule for holding connections on days with delays. The timetable and the appraisal stay as planned."""

    sources: Source | None = None
    """One given day: `vehicle_run, stop_id, minutes`, and a `sequence` for a run that calls there twice."""
    random: RandomDelays = RandomDelays()
    """Without `sources`."""
    seed: Seed = 0
    """Of the drawn days."""
    policy: Policy = "online"
    """The one whose indicators and delays are stored."""
    compare: Literal["all", "quick"] | Annotated[list[Policy], OneOrMore] = ["never", "always"]
    """Others to score on the same days. `all` has every rule with its variants, and hindsight. `quick` leaves out
    that and `least_delay`.
    """
    missed_min: Annotated[float, Field(gt=0, le=1440)] = 30
    """The score of a rider whose connection breaks, and the most of any other."""
    running_margin: Share = 0.05
    """The part of each hop's time that a late vehicle makes up."""
    min_dwell_s: Annotated[int, Field(ge=0, le=86_400)] = 30
    """A late vehicle cuts a longer dwell to this."""
    max_hold_min: Gap | None = None
    """No rule waits for a feeder that needs more. Hindsight may. Default: no limit."""
    threshold: Factor = 0.2
    """For `each_feeder` and `all_feeders`: wait if the changers are more than this many for each other rider."""
    change_share: Share | None = None
    """For those two: guess the changers as this share of the feeder's load. Default: they are known."""
    count_later: bool = False
    """For those two: the other riders include all who board later."""
    ranks: Annotated[list[str], OneOrMore] | None = None
    """For `by_rank`: routes by id or name. A run waits for those before its own. Default: rail before bus."""
    acceptable_min: Gap = 30
    """For `no_alternative`: how late another way may arrive."""
    regret_min: Gap | None = None
    """For `online`: what it counts for each rider who is left behind. Default: `missed_min`."""
    rerouted_days: Annotated[int, Field(ge=0, le=100_000)] = 20
    """On so many of the first days, those who miss a connection are also sent on by the quickest way."""
    time_limit_s: TimeLimit = 120
    """For `hindsight`, on all days together."""
