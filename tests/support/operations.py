"""Prices and loads for the stages that plan the operation."""

import pandas as pd

from trunkline.geodata.timetable import VEHICLES
from trunkline.models.resources.runs import Estimates, Rates
from trunkline.models.travel.journeys.tables import Assignment

ESTIMATES = Estimates("EUR", 5, [Rates(vehicle, 2.0, 30.0, 100.0) for vehicle in VEHICLES])


def loads(rows):
    """From rows of run, sequence, load and alightings."""
    return Assignment.of(hop_loads=pd.DataFrame(rows, columns=["vehicle_run", "sequence", "load", "alightings"]))
