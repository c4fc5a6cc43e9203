"""What a timetable costs to run, and what it emits: by the plans for its vehicles and crews, and else by estimate."""

import pandas as pd

from trunkline.models.resources.operations.tables import Operations
from trunkline.models.resources.plans import CREW, EMPTY_RUNNING, RUNNING, VEHICLES, Plan
from trunkline.models.resources.runs import FLEET

from .settings import AppraisalSettings, VehicleCosts

ESTIMATE = "estimate"
NO_PLAN = Plan.of()


def cost_items(operations: Operations, settings: AppraisalSettings, plans: Plan = NO_PLAN) -> pd.DataFrame:
    """A day's `cost` by `operator`, `vehicle`, `item` and `source`."""
    fleets, unit = operations.fleets, _unit_values(operations.fleets, settings)
    by_item = {
        RUNNING: fleets.vehicle_km * unit.per_km,
        CREW: fleets.vehicle_hours * unit.per_hour,
        VEHICLES: fleets.fleet * unit.per_vehicle_year / settings.days_per_year,
    }
    estimated = fleets[FLEET].assign(**by_item).melt(FLEET, var_name="item", value_name="cost").assign(source=ESTIMATE)
    planned = _in_force(plans)
    replaced = planned.assign(source=ESTIMATE, cost=-planned.estimate)
    items = pd.concat([estimated, replaced, planned]).groupby([*FLEET, "item", "source"], as_index=False).cost.sum()
    return items[items.cost.abs() > 1e-9 * estimated.cost.sum()]


def operating_costs(operations: Operations, settings: AppraisalSettings, plans: Plan = NO_PLAN) -> pd.Series:
    """A day's cost, by operator."""
    costs = cost_items(operations, settings, plans).groupby("operator").cost.sum()
    return costs.reindex(
        pd.unique(pd.concat([operations.fleets.operator, plans.planned_costs.operator])), fill_value=0.0
    )


def transit_co2_g(operations: Operations, settings: AppraisalSettings, plans: Plan = NO_PLAN) -> float:
    """What the vehicles emit in a day, on empty runs too."""
    empty = plans.planned_costs[plans.planned_costs["item"] == EMPTY_RUNNING]
    in_service = operations.fleets.vehicle_km @ _unit_values(operations.fleets, settings).co2_g_per_km
    return float(in_service + empty.quantity @ _unit_values(empty, settings).co2_g_per_km)


def _in_force(plans: Plan) -> pd.DataFrame:
    """On a route that has crews, their pay goes before that of the duties."""
    rows = plans.planned_costs
    return rows[(rows.source != "duties") | ~rows.route_id.isin(rows.route_id[rows.source == "crews"])]


def _unit_values(rows: pd.DataFrame, settings: AppraisalSettings) -> pd.DataFrame:
    """Those of each row's `vehicle`."""
    values = [dict(getattr(settings, vehicle)) for vehicle in rows.vehicle]
    return pd.DataFrame(values, rows.index, list(VehicleCosts.model_fields), dtype=float)
