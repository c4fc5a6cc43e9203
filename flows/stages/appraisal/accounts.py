"""The appraisal: a scenario's accounts, and its comparison with a reference."""

from dataclasses import dataclass, replace

from trunkline.flows.engine.run import Run
from trunkline.flows.engine.stage import ZoneColumns, stage
from trunkline.flows.stages.network.secondary import Lines
from trunkline.flows.stages.travel.choice import Riders
from trunkline.flows.stages.travel.skims import ASSIGNMENT
from trunkline.flows.stages.zones import zones_of
from trunkline.flows.study.sections import Section, Sections
from trunkline.geodata.zones import Zones
from trunkline.models.appraisal.appraise import Outcome, appraise
from trunkline.models.appraisal.benefits import Fallback
from trunkline.models.appraisal.settings import AppraisalSettings
from trunkline.models.appraisal.tables import Appraisal
from trunkline.models.fares.revenue.tables import Revenue
from trunkline.models.resources.operations.tables import Operations
from trunkline.models.resources.plans import Plan
from trunkline.models.timetables.supplements.tables import Punctuality
from trunkline.models.travel.car.tables import CarTimes
from trunkline.models.travel.choice.tables import ModeSplit
from trunkline.models.travel.journeys.settings import AssignmentSettings
from trunkline.models.travel.journeys.tables import Assignment, Skims

APPRAISAL = Section(
    "appraisal",
    AppraisalSettings,
    needs=["demand"],
    implies=["assignment"],
    reference=lambda settings: settings.reference,
    assumed=True,
)


@dataclass(frozen=True)
class Accounts:
    """The results that one scenario is appraised by."""

    operations: Operations
    skims: Skims
    split: ModeSplit
    revenue: Revenue
    car: CarTimes | None
    lines: Lines | None
    plans: Plan
    loads: Assignment | None = None
    punctuality: Punctuality | None = None
    is_shortage: bool = False

    def outcome(self) -> Outcome:
        """The same results as the model takes them, with the capital and the delay saved added up."""
        millions = 0.0
        if self.lines:
            millions += self.lines.network.network_solution.cost.sum()
            if self.lines.secondary:
                millions += self.lines.secondary.secondary_stations.cost.sum()
        saved_min = self.punctuality.saved_min(self.loads.hop_loads) if self.punctuality and self.loads else 0.0
        results = self.operations, self.skims, self.split, self.revenue, self.car
        return Outcome(*results, 1e6 * millions, self.plans, saved_min, self.is_shortage)

    def with_delays(self, punctuality: Punctuality | None, loads: Assignment) -> "Accounts":
        """The same accounts, with the delay that supplements spare those riders."""
        return replace(self, loads=loads, punctuality=punctuality) if punctuality else self


def reference_of(run: Run) -> str:
    """The scenario that this one is compared with."""
    return run.sections[APPRAISAL].reference


def gather(lines: Lines | None, operations: Operations, plans: Plan, riders: Riders, revenue: Revenue) -> Accounts:
    """What the appraisal reads of a scenario. The car counts only where people choose between it and transit."""
    car = riders.choice.car if riders.choice else None
    return Accounts(operations, riders.skims, riders.split, revenue, car, lines, plans)


def why_incomparable(own: Sections, reference: Sections) -> str | None:
    """None where the money of both scenarios is the same."""
    if own.currency != reference.currency:
        return f"its money is in {own.currency}, and that of the reference in {reference.currency}"
    if own.exchange_rate != reference.exchange_rate:
        return "they differ in `units_per_euro`, so a unit of money is not worth the same in both"
    return None


def compare(run: Run, own: Accounts, reference: Accounts | str) -> Appraisal:
    """Appraises the scenario against its reference, or says why there is none."""
    sections = run.sections
    return run(appraisal, own, reference, zones_of(run), sections[ASSIGNMENT], sections[APPRAISAL])


@stage("appraisal", layers=[ZoneColumns("zone_benefits", {"benefit": "benefit", "fare_change": "fare_change"})])
def appraisal(
    own: Accounts, reference: Accounts | str, zones: Zones, weights: AssignmentSettings, settings: AppraisalSettings
) -> Appraisal:
    before = reference if isinstance(reference, str) else reference.outcome()
    return appraise(own.outcome(), before, Fallback(zones, weights, settings.taxi), settings)
