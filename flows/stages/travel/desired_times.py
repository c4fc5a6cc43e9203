"""A check for the sections that go by the loads of single runs."""

from trunkline.core.problems import warn
from trunkline.core.tables import Tables
from trunkline.flows.engine.run import Run
from trunkline.flows.engine.stage import stage
from trunkline.models.travel.demand.tables import Demand

from .demand import demand_of

LARGE_INSTANT = 0.05


def warn_of_instants(run: Run, section: str) -> None:
    """Riders who all wish to travel at one instant fill one run, however many others there are."""
    if demand := demand_of.optional(run):
        run(spread_of_desired_times, demand, section)


@stage("desired times")
def spread_of_desired_times(demand: Demand, section: str) -> Tables:
    profile = demand.demand_profile
    if (profile.share[profile.until_s.isna()] > LARGE_INSTANT).any():
        warn(
            "`demand.profile` has many riders wish to travel at one instant, so a few runs carry them all. "
            f"`{section}` goes by those loads, so do not trust its answer. Give the profile's rows an `until`"
        )
    return Tables()
