"""The duties of a timetable, from its runs to the tables."""

import numpy as np
import pandas as pd

from trunkline.geodata.timetable import Timetable
from trunkline.models.resources.plans import CREW, outcome_row, planned_costs, shares
from trunkline.models.resources.runs import Estimates, day_runs, driver_pools
from trunkline.models.solving.deadline import Deadline

from .model import Covering
from .settings import DutySettings
from .slots import drivers_needed, possible_duties, room_in_means
from .solve import Found, cheapest_duties
from .tables import Duties


def plan_duties(timetable: Timetable, settings: DutySettings, estimates: Estimates) -> Duties:
    """The fewest duties or hours that cover the runs of `settings.routes`; empty tables if they have none."""
    deadline = Deadline.after(settings.time_limit_s)
    runs = day_runs(timetable, settings.routes, estimates)
    if runs.empty:
        return Duties.of()
    possible, supply = possible_duties(settings)
    hours, room = possible.length_min.to_numpy() / 60, room_in_means(possible, settings)
    cost = hours if settings.objective == "hours" else np.ones(len(possible))
    pools = driver_pools(runs, settings.separately, not settings.templates, "duties")
    starts, coverage, paid = [], [], []
    found: list[Found] = []
    for pool, own in pools.items():
        covering = Covering(
            drivers_needed(own, estimates.turn_s(settings.turn_min), settings.slot_min), supply, room, cost
        )
        found.append(cheapest_duties(covering, hours, settings.max_gap, deadline.share(1 / (len(pools) - len(found)))))
        duties = found[-1].duties
        if not covering.is_met_by(duties):
            raise RuntimeError("the duties do not cover every slot within the limits on the means")
        starts.append(possible.assign(pool=pool, duties=duties)[duties > 0])
        slots = {"pool": pool, "start_s": possible.start_s.unique(), "needed": covering.needed}
        coverage.append(pd.DataFrame(slots).assign(supplied=duties @ supply))
        paid.append(own.assign(paid=shares(own) * (duties @ hours)))
    all_starts, all_slots, runs = (pd.concat(parts, ignore_index=True) for parts in (starts, coverage, paid))
    duties = np.sum([each.duties for each in found], axis=0)
    totals = {
        "objective": settings.objective,
        "duties": duties.sum(),
        "hours": duties @ hours,
        "needed_hours": all_slots.needed.sum() * settings.slot_min / 60,
    }
    bound, out_of_time = sum(each.bound for each in found), any(each.out_of_time for each in found)
    amounts = {"quantity": runs.paid, "cost": runs.paid * runs.per_hour, "estimate": runs.hours * runs.per_hour}
    return Duties(
        planned_costs=planned_costs("duties", CREW, runs, **amounts),
        duty_starts=possible.assign(duties=duties)[duties > 0],
        pool_duty_starts=all_starts,
        duty_coverage=all_slots,
        duty_plan=outcome_row(float(duties @ cost), bound, out_of_time, estimates, **totals),
    )
