"""Mode split."""

from typing import NamedTuple

import pandas as pd

from ...geodata.problems import InputError, collected_warnings, quoted
from ...geodata.readers.tables import read_table
from ...geodata.settings import Source
from ...geodata.zones import Zones
from ...models.car.times import CarTimes
from ...models.choice.calibration import calibrate
from ...models.choice.logit import Options, mode_options
from ...models.choice.settings import ChoiceSettings, Coefficients
from ...models.choice.split import all_by_transit, split_modes
from ...models.choice.tables import Calibration, ChoiceInputs, ModeSplit
from ...models.connections.links import Connections
from ...models.demand.build import KEY, build_demand
from ...models.demand.settings import DemandSettings
from ...models.demand.tables import ALL_PURPOSES, Demand
from ...models.journeys.settings import AssignmentSettings
from ...models.journeys.skims import Skims
from ..stage import stage
from .demand import observed_matrix


class Chooser(NamedTuple):
    """All that decides the mode split, but for the skims."""

    demand: Demand
    car: CarTimes
    settings: ChoiceSettings
    inputs: ChoiceInputs
    units_per_euro: float

    def options(self, skims: Skims) -> Options:
        return mode_options(self.demand, skims, self.car, self.settings, self.inputs, self.units_per_euro)


@stage("choice files")
def read_choice_files(zones: Zones, demand: DemandSettings, settings: ChoiceSettings) -> ChoiceInputs:
    observed = []
    for mode, columns in settings.observed_trips.items():
        assert demand.file is not None
        with collected_warnings():  # the demand stage has reported on this file already
            matrix = build_demand(
                observed_matrix(zones, demand.file, columns), demand.model_copy(update={"growth": 1.0})
            )
        observed.append(matrix.demand[[*KEY, "trips"]].assign(mode=mode))
    return ChoiceInputs.of(
        estimated_coefficients=settings.estimates and _estimates(settings.estimates),
        observed_trips=pd.concat(observed) if observed else None,
    )


def _estimates(source: Source) -> pd.DataFrame:
    table = read_table(source, ["coefficient", "value"])
    keys = pd.DataFrame({"purpose": table.text("purpose", ALL_PURPOSES), "coefficient": table.text("coefficient")})
    table.refuse(keys.duplicated(), "this coefficient has a value already; keep one row")
    if unknown := sorted(set(keys.coefficient) - set(Coefficients._fields)):
        raise InputError(
            f"{source.name}: a study cannot use the coefficients {quoted(unknown)}; "
            f"it knows {quoted(Coefficients._fields, 20)}"
        )
    return keys.assign(value=table.numbers("value"))


@stage("calibration")
def calibration(base: Chooser, base_skims: Skims) -> Calibration:
    return calibrate(base.demand, base.options(base_skims), base.settings, base.inputs)


@stage("mode split")
def mode_split(chooser: Chooser, skims: Skims, connections: Connections, calibration: Calibration | None) -> ModeSplit:
    return split_modes(chooser.demand, chooser.options(skims), connections, calibration)


@stage("transit demand")
def transit_demand(demand: Demand, skims: Skims, connections: Connections, settings: AssignmentSettings) -> ModeSplit:
    return all_by_transit(demand, skims, connections, settings)
