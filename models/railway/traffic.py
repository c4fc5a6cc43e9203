"""The scenario's trains on the railway, and the rules that they break."""

import pandas as pd

from trunkline.core.problems import warn
from trunkline.geodata.timetable import Timetable

from .extra_trains.tables import ExtraTrains
from .network import Network
from .passing import passing_times
from .rules import breaches, breaches_by, first_in_words
from .tables import Railway, Traffic


def traffic_on(railway: Railway, timetable: Timetable, added: ExtraTrains | None) -> Traffic:
    """The service date's rail runs, with those `added` trains that could not join the timetable."""
    network = Network.of(railway)
    times = passing_times(timetable, network)
    times = times[times.day == 0]
    extra = (added or ExtraTrains.of()).extra_train_times
    apart = extra[~extra.vehicle_run.isin((added or ExtraTrains.of()).vehicle_runs.vehicle_run)]
    if len(apart):
        stations = [network.names.require(spelling, "extra_trains") for spelling in apart.station]
        times = pd.concat([times, apart.assign(station=stations, calls=False)], ignore_index=True)
    found = breaches(times, network)
    if len(spoilt := breaches_by(set(extra.vehicle_run), found)):
        warn(
            f"the added trains fitted before `periodic` or `supplements` moved runs, but now "
            f"{first_in_words(spoilt, network)}; leave their routes out of those sections"
        )
    return Traffic(times, found)
