"""Each run of a timetable in one row."""

import pandas as pd

from trunkline.geodata.timetable import Timetable


def measured_runs(timetable: Timetable) -> pd.DataFrame:
    """The rows of `Timetable.run_ends`, with each run's `first_event` in `stop_events`, its `km` and its `hours`."""
    runs, first, km = timetable.run_ends(), timetable.first_events(), timetable.stop_events.km.to_numpy()
    return runs.assign(
        first_event=first, km=km[timetable.last_events()] - km[first], hours=(runs.arrives - runs.leaves) / 3600
    )


def runs_in_transfer_rules(timetable: Timetable) -> set[str]:
    """The ids of the runs that the feed's transfers.txt names. Such a rule does not pass to a copy of the run."""
    rules = pd.concat([timetable.linked_runs, timetable.run_transfer_rules])
    return {*rules.from_run, *rules.to_run}
