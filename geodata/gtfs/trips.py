"""From a feed's trips, stop times and frequencies to the runs and stop events of one day."""

import numpy as np
import pandas as pd

from trunkline.core import limits
from trunkline.core.arrays import Flags, Ints, ranges
from trunkline.core.problems import InputError, counted, quoted, warn
from trunkline.core.settings import clock
from trunkline.geodata.geometry import lonlat
from trunkline.geodata.readers.ids import known_ids, locate_ids
from trunkline.geodata.readers.tables import RawTable
from trunkline.geodata.timetable import DAY_S

from .archive import Archive
from .frequencies import refuse_broken_bands
from .shapes import trip_km
from .stray_stops import place_stray_stops


def read_runs(
    feed: Archive, trips: pd.DataFrame, bands: pd.DataFrame, stops: pd.DataFrame, shift_s: int
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """The tables `stops`, `vehicle_runs` (with each run's `trip_id`) and `stop_events`, all times `shift_s` later.

    `trips` flags those that run `yesterday`, `today` and `tomorrow`.
    """
    times = _stop_times(feed, trips, stops)
    trips = trips[trips.yesterday | trips.today | (trips.tomorrow & (shift_s < 0))]
    times = times[times.trip.isin(trips.index)].sort_values(["trip", "order"], kind="stable")

    sizes = times.trip.value_counts().reindex(trips.index, fill_value=0)
    if (sizes == 1).any():
        warn(f"{feed.name}: nobody can ride the trips with only one stop: {quoted(trips.trip_id[sizes == 1])}")
    trips, times = _without(feed, trips, times, sizes == 0, "without stop times")

    starts = _starts(times)
    untimed = times.arrival.isna().to_numpy()
    has_untimed_end = untimed[starts[:-1]] | untimed[starts[1:] - 1]
    trips, times = _without(feed, trips, times, has_untimed_end, "without a first or last time")

    stops = place_stray_stops(feed.name, stops, times.assign(flies=trips.flies.reindex(times.trip).to_numpy()))
    times = times.assign(km=trip_km(feed, trips.shape_id, _starts(times), lonlat(stops)[times.stop]))
    times = _interpolated(feed, times)

    same_trip = times.trip == times.trip.shift()
    backwards = (times.departure < times.arrival) | (same_trip & (times.arrival < times.departure.shift()))
    trips, times = _without(feed, trips, times, trips.index.isin(times.trip[backwards]), "running backwards in time")

    runs = _runs_of_the_day(_departures(feed, trips, bands, times), trips, times, shift_s)
    return stops, *_tables(feed, runs, trips, times, stops)


def _without_on_demand(feed: Archive, table: RawTable) -> RawTable:
    on_demand = (table.text("start_pickup_drop_off_window", "") != "").to_numpy()
    if on_demand.all():
        raise InputError(
            f"{feed.name} describes on-demand service (GTFS-Flex): time windows, and no departure to put riders on. "
            "Remove it from `transit.gtfs`"
        )
    if not on_demand.any():
        return table
    flex = table.text("trip_id")[on_demand]
    warn(f"{feed.name}: on-demand (GTFS-Flex) stops were left out of {counted(flex.nunique(), 'trip')}: {quoted(flex)}")
    return table.where(~on_demand)


def _stop_times(feed: Archive, trips: pd.DataFrame, stops: pd.DataFrame) -> pd.DataFrame:
    """stop_times.txt, with each `trip` and `stop` as its position, and times in seconds or NaN."""
    table = _without_on_demand(feed, feed.required("stop_times.txt", "trip_id", "stop_sequence"))
    table.require("arrival_time", "departure_time")
    trip = locate_ids(table.text("trip_id"), trips.trip_id, table.name)
    if (trip < 0).any():
        warn(table.fault(trip < 0, f"trip {quoted(table.text('trip_id')[trip < 0])} is not in trips.txt; left out"))
    table, trip = table.where(trip >= 0), trip[trip >= 0]
    arrival, departure = (table.seconds(column, blank=np.nan) for column in ("arrival_time", "departure_time"))
    times = pd.DataFrame(
        {
            "trip": trip,
            "order": table.numbers("stop_sequence"),
            "stop": pd.Index(stops.stop_id).get_indexer(known_ids(table, "stop_id", stops.stop_id, "stop")),
            "arrival": np.where(np.isnan(arrival), departure, arrival),
            "departure": np.where(np.isnan(departure), arrival, departure),
            "pick_up": (table.choice("pickup_type", list("0123"), "0") != "1").to_numpy(),
            "drop_off": (table.choice("drop_off_type", list("0123"), "0") != "1").to_numpy(),
        }
    )
    table.refuse(times.duplicated(["trip", "order"]), "the trip already has this `stop_sequence`; renumber its stops")
    return times


def _starts(times: pd.DataFrame) -> Ints:
    """Where each trip's rows start, and where the last one's end."""
    return np.append(np.flatnonzero(np.diff(times.trip.to_numpy(), prepend=-1)), len(times))


def _without(
    feed: Archive, trips: pd.DataFrame, times: pd.DataFrame, broken: pd.Series | Flags, why: str
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The trips and their times without the `broken` trips, which a warning names."""
    if not broken.any():
        return trips, times
    warn(f"{feed.name}: left out {counted(int(broken.sum()), 'trip')} {why}: {quoted(trips.trip_id[broken], 20)}")
    return trips[~broken], times[times.trip.isin(trips.index[~broken])]


def _interpolated(feed: Archive, times: pd.DataFrame) -> pd.DataFrame:
    """Fills each blank time from the nearest given ones before and after, in proportion to the distance."""
    blank = times.arrival.isna()
    if not blank.any():
        return times
    warn(f"{feed.name}: {counted(int(blank.sum()), 'blank stop time')} interpolated by distance")
    timed_km = times.km.mask(blank)
    part = ((times.km - timed_km.ffill()) / (timed_km.bfill() - timed_km.ffill())).fillna(0)
    between = (times.departure.ffill() + part * (times.arrival.bfill() - times.departure.ffill())).round()
    return times.assign(arrival=times.arrival.fillna(between), departure=times.departure.fillna(between))


def _refuse_too_many(name: str, events: int) -> None:
    if events > limits.STOP_EVENTS:
        raise InputError(f"{name} makes {events:,} stop events a day; the limit is {limits.STOP_EVENTS:,}")


def _departures(feed: Archive, trips: pd.DataFrame, bands: pd.DataFrame, times: pd.DataFrame) -> pd.DataFrame:
    """A row for each time that a trip leaves: once, or as often as its `bands` say.

    `trip` is a position in `trips`, and `offset` is the seconds by which the run is later than the trip's stop times.
    """
    starts = _starts(times)
    first_departure = times.departure.to_numpy(np.int32)[starts[:-1]]
    bands = bands.assign(trip=pd.Index(trips.trip_id).get_indexer(bands.trip_id)).query("trip >= 0")
    refuse_broken_bands(f"{feed.name}/frequencies.txt", bands)
    counts = bands.runs.to_numpy()
    _refuse_too_many(f"{feed.name}/frequencies.txt", int(counts @ np.diff(starts)[bands.trip]))
    repeated = bands.take(np.repeat(np.arange(len(bands)), counts))
    leaves = np.round(repeated.start + ranges(np.zeros_like(counts), counts) * repeated.headway)
    single = np.setdiff1d(np.arange(len(trips)), bands.trip)
    runs = pd.DataFrame({"trip": np.append(single, repeated.trip), "start": np.append(first_departure[single], leaves)})
    runs = runs.drop_duplicates().sort_values(["trip", "start"])
    in_band = ~runs.trip.isin(single)
    suffix = runs.start.map({start: f"@{clock(start)}" for start in runs.start[in_band].unique()})
    return runs.assign(
        vehicle_run=trips.trip_id.array.take(runs.trip.to_numpy()) + suffix.astype("str").where(in_band, ""),
        offset=(runs.start - first_departure[runs.trip]).astype(np.int32),
        in_band=in_band,
    )


def _runs_of_the_day(runs: pd.DataFrame, trips: pd.DataFrame, times: pd.DataFrame, shift_s: int) -> pd.DataFrame:
    """Today's runs, and then those of yesterday that are still under way after midnight.

    A run that `shift_s` would make start before midnight belongs to the evening before its own service day.
    """
    evening_before = (runs.start + shift_s < 0).to_numpy()
    runs = runs.assign(offset=runs.offset + shift_s + DAY_S * evening_before)
    served = trips.iloc[runs.trip]
    is_today = np.where(evening_before, served.tomorrow, served.today)
    was_yesterday = np.where(evening_before, served.today, served.yesterday)
    last_arrival = times.arrival.to_numpy(np.int32)[_starts(times)[1:] - 1]
    passes_midnight = last_arrival[runs.trip] + runs.offset > DAY_S
    yesterday = runs.assign(day=-1, offset=runs.offset - DAY_S, vehicle_run=runs.vehicle_run + "@-1d")
    return pd.concat([runs.assign(day=0)[is_today], yesterday[was_yesterday & passes_midnight]])


def _blocks(feed: Archive, runs: pd.DataFrame, trips: pd.DataFrame, times: pd.DataFrame) -> pd.Series:
    """Each run's block. That of a trip in frequencies.txt holds only if one vehicle can work all its runs."""
    starts, trip, offset = _starts(times), runs.trip.to_numpy(), runs.offset.to_numpy()
    spans = pd.DataFrame(
        {
            "block_id": trips.block_id.array.take(trip),
            "day": runs.day.to_numpy(),
            "leaves": times.departure.to_numpy()[starts[:-1]][trip] + offset,
            "arrives": times.arrival.to_numpy()[starts[1:] - 1][trip] + offset,
        }
    )
    in_order = spans[spans.block_id != ""].sort_values(["leaves", "arrives"])
    crowded = in_order.block_id[in_order.leaves < in_order.groupby(["block_id", "day"]).arrives.shift()]
    if len(crowded):
        warn(f"{feed.name}: runs overlap in the blocks {quoted(crowded)}, so nobody stays on board between those")
    return spans.block_id.mask(spans.block_id.isin(crowded) & runs.in_band.to_numpy(), "")


def _tables(
    feed: Archive, runs: pd.DataFrame, trips: pd.DataFrame, times: pd.DataFrame, stops: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """`vehicle_runs`, and `stop_events` with a copy of its trip's stop times for each run."""
    starts = _starts(times)
    trip = runs.trip.to_numpy(np.int64)
    counts = np.diff(starts)[trip]
    _refuse_too_many(feed.name, int(counts.sum()))
    vehicle_runs = pd.DataFrame(
        {
            "vehicle_run": runs.vehicle_run.astype("str").array,
            "route_id": trips.route_id.array.take(trip),
            "direction": trips.direction.to_numpy()[trip],
            "day": runs.day.to_numpy(np.int32),
            "stop_count": counts,
            "block_id": _blocks(feed, runs, trips, times),
            "trip_id": trips.trip_id.array.take(trip),
        }
    )
    rows = ranges(starts[trip], counts)
    offset = np.repeat(runs.offset.to_numpy(np.int32), counts)
    stop_events = pd.DataFrame(
        {
            "vehicle_run": vehicle_runs.vehicle_run.array.take(np.repeat(np.arange(len(runs)), counts)),
            "sequence": ranges(np.zeros_like(trip), counts).astype(np.int32),
            "stop_id": stops.stop_id.array.take(times.stop.to_numpy()[rows]),
            "arrival_s": times.arrival.to_numpy(np.int32)[rows] + offset,
            "departure_s": times.departure.to_numpy(np.int32)[rows] + offset,
            **{column: times[column].to_numpy()[rows] for column in ("km", "pick_up", "drop_off")},
        }
    )
    return vehicle_runs, stop_events
