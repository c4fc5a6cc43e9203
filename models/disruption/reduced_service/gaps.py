"""The long gaps that cancelling runs opens at stations."""

import pandas as pd

from trunkline.core.problems import counted, listed, warn
from trunkline.core.settings import clock_minutes
from trunkline.geodata.timetable import Timetable

LONG_GAP_H = 2
MANY_DEPARTURES = 4


def warn_of_gaps(timetable: Timetable, cancelled: pd.Series, max_headway_min: float | None) -> None:
    """Names the stations that lose many departures in a row, over hours. `cancelled` has the ids of runs.

    A `max_headway_min` allows gaps that long, but holds for a route, whose kept runs may all pass a station.
    Stations go by their names, since many feeds do not join the two platforms of one.
    """
    hours = max(LONG_GAP_H, (max_headway_min or 0) / 60)
    calls = timetable.stop_events.iloc[timetable.hop_starts()]
    calls = calls[calls.pick_up].merge(timetable.stops[["stop_id", "station_name"]])
    calls = calls.assign(is_kept=~calls.vehicle_run.isin(cancelled)).sort_values("departure_s")
    calls["kept_so_far"] = calls.groupby("station_name").is_kept.cumsum()
    in_a_row = calls[~calls.is_kept].groupby(["station_name", "kept_so_far"]).departure_s
    gaps = in_a_row.agg(lost="size", from_s="min", until_s="max").reset_index()
    long = gaps[(gaps.lost >= MANY_DEPARTURES) & (gaps.until_s - gaps.from_s >= 3600 * hours)]
    worst = long.sort_values("lost", ascending=False, kind="stable").drop_duplicates("station_name")
    if len(worst):
        spans = [
            f"{gap.station_name} from {clock_minutes(gap.from_s)} to {clock_minutes(gap.until_s)}"
            for gap in worst.itertuples()
        ]
        warn(
            f"reduced_service cancels every departure for {hours:.3g} hours or more at "
            f"{counted(len(spans), 'station')} ({listed(spans, 3)}); set a shorter `max_headway_min`, or give "
            "runs that call there higher `priorities`"
        )
