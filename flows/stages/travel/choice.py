"""The mode split."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import pandas as pd

from trunkline.core.blocks import joined
from trunkline.core.problems import InputError, collected_warnings, quoted, warn
from trunkline.core.settings import Source
from trunkline.flows.engine.run import Run, foresees, reads
from trunkline.flows.engine.stage import stage
from trunkline.flows.stages.zones import zones_of
from trunkline.flows.study.sections import Section, Sections
from trunkline.geodata.readers.ids import matched_ids
from trunkline.geodata.readers.tables import read_table
from trunkline.geodata.zones import Zones
from trunkline.models.travel.car.tables import CarTimes
from trunkline.models.travel.choice.calibration import calibrate
from trunkline.models.travel.choice.settings import ChoiceSettings, Coefficients, members
from trunkline.models.travel.choice.split import all_by_transit, split_modes
from trunkline.models.travel.choice.tables import Calibration, ChoiceInputs, ModeSplit
from trunkline.models.travel.choice.utilities import ModeChoice
from trunkline.models.travel.connections.tables import Connections
from trunkline.models.travel.demand.build import build_demand
from trunkline.models.travel.demand.settings import DemandSettings
from trunkline.models.travel.demand.tables import ALL_PURPOSES, KEY, Demand
from trunkline.models.travel.journeys.settings import AssignmentSettings
from trunkline.models.travel.journeys.supply import Supply
from trunkline.models.travel.journeys.tables import Assignment, Skims

from .demand import DEMAND, check_purposes, demand_of, observed_matrix
from .skims import ASSIGNMENT


def _also_needs(settings: ChoiceSettings, sections: Sections) -> Iterator[str]:
    demand = sections.get(DEMAND)
    if settings.observed_trips and not (demand and demand.file):
        yield "`demand.file` for its `observed_trips`"


CHOICE = Section(
    "choice",
    ChoiceSettings,
    needs=["demand"],
    also_needs=_also_needs,
    implies=["car", "assignment"],
    fitted_in_base=lambda settings: settings.calibrates,
    assumed=True,
)


@dataclass(frozen=True)
class Riders:
    """Who travels by which mode, on one timetable under one tariff."""

    supply: Supply
    demand: Demand
    skims: Skims
    split: ModeSplit
    settings: AssignmentSettings
    choice: ModeChoice | None = None
    calibration: Calibration | None = None
    loads: Assignment | None = None
    """Where they had to be found together with the costs, as under crowding."""


@reads(CHOICE)
def _choice_files(run: Run, settings: ChoiceSettings) -> ChoiceInputs:
    purposes = demand_of(run).purposes if settings.estimates else []
    return run(read_choice_files, zones_of(run), run.sections[DEMAND], settings, purposes)


@reads(CHOICE)
def _coefficients(run: Run, settings: ChoiceSettings) -> None:
    check_purposes(run, "choice.coefficients", set(settings.coefficients) - {ALL_PURPOSES})


@reads(CHOICE)
def _no_car(run: Run, settings: ChoiceSettings) -> None:
    check_purposes(run, "choice.no_car", settings.no_car or [])


@foresees(CHOICE)
def _transit_modes(_: Run, settings: ChoiceSettings) -> dict[str, int]:
    return {"transit_modes": 1 if settings.one_transit else len(members("transit"))}


def fit(
    run: Run,
    supply: Supply,
    demand: Demand,
    car: CarTimes | None,
    base: Riders | None,
    skim: Callable[[Run, Supply, ModeChoice], Skims],
) -> Calibration | None:
    """What ties the mode choice to today's shares, where the scenario gives any.

    It is fitted on the supply and demand of `base`, with this scenario's tastes. Without one it is fitted on `supply`.
    `skim` gives the costs that riders meet there.
    Tastes for one currency cannot weigh the fares of another, so there the base's own fit is taken over.
    """
    settings = run.sections.get(CHOICE)
    if settings is None or not settings.calibrates:
        return None
    choice = mode_choice(run, demand, car)
    caveat = None
    if base and base.choice:
        if base.supply.fares.currency == supply.fares.currency:
            vehicles = choice.assignment.model_copy(update={"capacity": base.settings.capacity})
            supply, choice = base.supply, replace(choice, demand=base.demand, car=base.choice.car, assignment=vehicles)
        elif base.choice.settings.calibrates:
            caveat = "the base is in another currency, so the mode choice keeps the constants fitted there"
            return run(calibration, base.choice, base.skims, caveat)
        else:
            caveat = "the base is in another currency, so the mode choice is fitted to this scenario's own service"
    return run(calibration, choice, skim(run.interim, supply, choice), caveat)


def split(
    run: Run, supply: Supply, demand: Demand, skims: Skims, car: CarTimes | None, fitted: Calibration | None
) -> Riders:
    """The demand split among the modes; without a `choice` section, all of it wishes to go by transit."""
    assignment = run.sections[ASSIGNMENT]
    if not run.sections.has("choice"):
        trips = run(transit_demand, demand, skims, supply.connections, assignment)
        return Riders(supply, demand, skims, trips, assignment)
    choice = mode_choice(run, demand, car)
    trips = run(mode_split, choice, skims, supply.connections, fitted)
    return Riders(supply, demand, skims, trips, assignment, choice, fitted)


def mode_choice(run: Run, demand: Demand, car: CarTimes | None) -> ModeChoice:
    """All that decides the scenario's mode split but the skims. The scenario must have a `choice` section."""
    assert car is not None  # the section implies it
    sections = run.sections
    return ModeChoice(demand, car, sections[CHOICE], _choice_files(run), sections[ASSIGNMENT], sections.exchange_rate)


@stage("calibration")
def calibration(base: ModeChoice, base_skims: Skims, caveat: str | None) -> Calibration:
    if caveat:
        warn(caveat)
    return calibrate(base.demand, base.options(base_skims), base.settings, base.inputs)


@stage("mode split")
def mode_split(
    choice: ModeChoice, skims: Skims, connections: Connections, calibration: Calibration | None
) -> ModeSplit:
    return split_modes(choice, skims, connections, calibration)


@stage("transit demand")
def transit_demand(demand: Demand, skims: Skims, connections: Connections, settings: AssignmentSettings) -> ModeSplit:
    return all_by_transit(demand, skims, connections, settings)


@stage("choice files")
def read_choice_files(
    zones: Zones, demand: DemandSettings, settings: ChoiceSettings, purposes: list[str]
) -> ChoiceInputs:
    return ChoiceInputs.of(
        estimated_coefficients=_estimates(settings.estimates, purposes) if settings.estimates else None,
        observed_trips=joined(_observed_blocks(zones, demand, settings)) if settings.observed_trips else None,
        zones_without_car=_without_car(zones, settings.no_car_share, demand.tours),
    )


def _observed_blocks(zones: Zones, demand: DemandSettings, settings: ChoiceSettings) -> Iterator[pd.DataFrame]:
    assert demand.file is not None  # the section needs it
    without_growth = demand.model_copy(update={"growth": 1.0})
    for mode, columns in settings.observed_trips.items():
        try:
            with collected_warnings():  # the demand stage has reported on this file already
                today = build_demand(observed_matrix(zones, demand.file, columns, by_name=True), without_growth)
        except InputError as error:
            raise InputError(*(f"choice.observed_trips.{mode}: {problem}" for problem in error.problems)) from None
        for block in today.blocks("demand", [*KEY, "trips"]):
            yield block.assign(mode=mode).astype(dict.fromkeys([*KEY, "mode"], "category"))


def _without_car(zones: Zones, stated: float | str, tours: bool) -> pd.DataFrame | None:
    if not stated:
        return None
    share = zones.attribute(stated) if isinstance(stated, str) else stated
    table = pd.DataFrame({"zone_id": zones.zones.zone_id, "share": share, "by_home": tours})
    if len(wrong := table.zone_id[~table.share.between(0, 1)]):
        raise InputError(
            f"choice.no_car_share: `{stated}` must be from 0 to 1, and is not in the zones {quoted(wrong)}"
        )
    return table


def _estimates(source: Source, purposes: list[str]) -> pd.DataFrame:
    table = read_table(source, ["coefficient", "value"])
    named = matched_ids(
        table, "purpose", pd.Index([*purposes, ALL_PURPOSES]), "purpose of the demand", "it is not used"
    )
    keys = pd.DataFrame({"purpose": named.mask(named == "", ALL_PURPOSES), "coefficient": table.text("coefficient")})
    table.refuse(keys.duplicated(), "this coefficient has a value already; keep one row")
    if unknown := sorted(set(keys.coefficient) - set(Coefficients._fields)):
        raise InputError(
            f"{source.name}: a study cannot use the coefficients {quoted(unknown)}; "
            f"it knows {quoted(Coefficients._fields, 20)}"
        )
    return keys.assign(value=table.numbers("value"))
