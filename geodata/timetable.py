"""A day's timetable: the tables that every stage from the feed onwards reads and writes."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from trunkline.core.arrays import Flags, Ints, ranges
from trunkline.core.problems import InputError, counted, quoted
from trunkline.core.tables import LAT, LON, Table, Tables, flag, integer, number, shape, text

DAY_S = 86_400
MODES = ("bus", "rail")
VEHICLES = ("bus", "tram", "metro", "train")
NEW = "new"
"""The feed of the designed lines. The ids of their routes and stops start with it and a colon."""
SECONDS = "s after midnight of the service date"
CHANGE = {"from_stop": text("Stop alighted at"), "to_stop": text("Stop boarded at")}
PARTICULARS = {
    "from_route": text("Route alighted from; empty for any, and where a run is named"),
    "to_route": text("Route boarded; empty for any, and where a run is named"),
    "from_run": text("Run alighted from; empty for any"),
    "to_run": text("Run boarded; empty for any"),
}
RULING = {
    "allowed": flag("Whether the change is possible"),
    "minutes": number("Least time for it; null where the usual time applies", "min"),
}
RUN_AFTER_RUN = {"from_run": text("The run that ends"), "to_run": text("The run that the vehicle goes on as")}


@dataclass(frozen=True)
class Timetable(Tables):
    """The runs of one day. It is a value: a stage that changes it returns a new one, and keeps the runs' ids.

    `stop_events` lists the runs in the order of `vehicle_runs`, each run's stops in sequence, and times never fall
    along a run. The router relies on all three, so they are checked whenever a timetable is made.
    """

    stops: Annotated[
        pd.DataFrame,
        Table(
            "Stops and platforms, existing and new",
            stop_id=text("As in the feed; led by the feed's name where feeds clash"),
            name=text("Name"),
            station=text("The parent station, or the stop itself"),
            fare_zone=text("The feed's zone_id; empty where it has none"),
            lon=LON,
            lat=LAT,
            feed=text("The feed it comes from; 'new' for designed lines"),
            station_name=text("The name of the parent station, or of the stop itself"),
            platform_code=text("The platform's number or letter; empty where the feed has none"),
        ),
    ]
    routes: Annotated[
        pd.DataFrame,
        Table(
            "Routes that run on the service date, existing and new",
            route_id=text("As in the feed; led by the feed's name where feeds clash"),
            name=text("Short name, else long name"),
            mode=text("'rail' for tram, metro, train, monorail and funicular; else 'bus'"),
            route_type=integer("GTFS route type", "code"),
            operator=text("Agency name"),
            feed=text("The feed it comes from; 'new' for designed lines"),
            geometry=shape("The stops of its longest run, joined by straight lines"),
        ),
    ]
    vehicle_runs: Annotated[
        pd.DataFrame,
        Table(
            "One trip of one vehicle, frequencies expanded",
            vehicle_run=text("The feed's trip_id, with the start time where frequencies were expanded"),
            route_id=text("Route"),
            direction=integer("GTFS direction_id; 0 where the feed has none", "0 or 1"),
            day=integer("0 for the service date; -1 for a run of the day before that passes midnight", "days"),
            stop_count=integer("Its rows in stop_events", "stops"),
            block_id=text("Shared by the runs that one vehicle works in turn; empty where that is not known"),
        ),
    ]
    stop_events: Annotated[
        pd.DataFrame,
        Table(
            "A vehicle calling at a stop",
            vehicle_run=text("Run"),
            sequence=integer("Place in the run, from 0", "stops"),
            stop_id=text("Stop"),
            arrival_s=integer("Arrival", SECONDS),
            departure_s=integer("Departure", SECONDS),
            km=number("Distance since the start of the run", "km"),
            pick_up=flag("Riders may board"),
            drop_off=flag("Riders may alight"),
        ),
    ]
    transfer_rules: Annotated[
        pd.DataFrame,
        Table(
            "The rules of transfers.txt that hold for all routes, by platform",
            **CHANGE,
            **RULING,
        ),
    ]
    run_transfer_rules: Annotated[
        pd.DataFrame,
        Table(
            "The rules of transfers.txt for particular routes or runs, by platform",
            **CHANGE,
            **PARTICULARS,
            **RULING,
        ),
    ]
    linked_runs: Annotated[
        pd.DataFrame,
        Table(
            "Runs that transfers.txt says one vehicle works in turn",
            **RUN_AFTER_RUN,
            stay_on=flag("Whether riders may stay on board"),
        ),
    ]
    station_walks: Annotated[
        pd.DataFrame,
        Table(
            "The quickest way from platform to platform along pathways.txt",
            **CHANGE,
            minutes=number("On the pathways that have a time, and on stairs and in lifts", "min"),
            metres=number("On the other pathways, to be walked", "m"),
        ),
    ]

    def __post_init__(self) -> None:
        ids = self.vehicle_runs.vehicle_run
        if not ids.is_unique:
            raise InputError(f"two runs have the id {quoted(ids[ids.duplicated()])}; rename those trips in the feed")
        self._check_row_order()
        self._check_rising_times()

    def _check_row_order(self) -> None:
        runs, events = self.vehicle_runs, self.stop_events
        if runs.stop_count.sum() != len(events) or (runs.stop_count < 1).any():
            raise ValueError(f"the runs' `stop_count` must be positive, and add up to the {len(events):,} stop events")
        first, last = self.first_events(), self.last_events()
        sequence = events.sequence.to_numpy()
        counts_on = np.diff(sequence, prepend=-1) == 1
        counts_on[first] = sequence[first] == 0
        misplaced = np.isin(np.arange(len(runs)), np.searchsorted(last, np.flatnonzero(~counts_on)))
        for end in (first, last):
            misplaced |= events.vehicle_run.take(end).to_numpy() != runs.vehicle_run.to_numpy()
        if misplaced.any():
            raise ValueError(f"the stop events of {quoted(runs.vehicle_run[misplaced])} are out of order")

    def _check_rising_times(self) -> None:
        events = self.stop_events
        arrival, departure = events.arrival_s.to_numpy(), events.departure_s.to_numpy()
        rising = departure >= arrival
        rising[1:] &= (arrival[1:] >= departure[:-1]) | (events.sequence.to_numpy()[1:] == 0)
        if not rising.all():
            raise ValueError(f"the times of {quoted(events.vehicle_run[~rising])} do not rise along the run")

    def frames(self) -> dict[str, pd.DataFrame]:
        """The timetable's own tables, from which a stage builds a result that adds others to them."""
        return {name: getattr(self, name) for name in Timetable.declared()}

    def first_events(self) -> Ints:
        """The row of `stop_events` at which each run starts."""
        return self.last_events() - self.vehicle_runs.stop_count.to_numpy(np.int64) + 1

    def last_events(self) -> Ints:
        """The row of `stop_events` at which each run ends."""
        return np.cumsum(self.vehicle_runs.stop_count.to_numpy(np.int64)) - 1

    def events_of(self, runs: pd.Series, sequences: pd.Series) -> Ints:
        """The rows of `stop_events` for those run ids and places in the run."""
        return self.first_events()[pd.Index(self.vehicle_runs.vehicle_run).get_indexer(runs)] + sequences.to_numpy(int)

    def hop_starts(self) -> Ints:
        """The rows of `stop_events` from which a run goes on, to the stop in the next row."""
        return np.flatnonzero(self.stop_events.sequence.to_numpy()[1:] > 0)

    def stop_index(self, ids: pd.Series) -> Ints:
        """Returns the position of each id in `stops`; -1 for an unknown id."""
        found = pc.index_in(pa.array(ids, pa.large_string()), pa.array(self.stops.stop_id, pa.large_string()))
        return np.array(found.fill_null(-1))

    def event_runs(self) -> Ints:
        """Returns each stop event's position in `vehicle_runs`."""
        return np.repeat(np.arange(len(self.vehicle_runs), dtype=np.int32), self.vehicle_runs.stop_count)

    def run_routes(self) -> Ints:
        """Returns each run's position in `routes`."""
        return pd.Index(self.routes.route_id).get_indexer(self.vehicle_runs.route_id).astype(np.int32)

    def run_modes(self) -> NDArray[np.object_]:
        """Returns each run's mode, which is one of `MODES`."""
        return self.routes["mode"].to_numpy()[self.run_routes()]

    def event_route_directions(self) -> Ints:
        """Returns each stop event's route and direction as one number: 2 · position in `routes` + direction."""
        of_run = self.run_routes() * 2 + self.vehicle_runs.direction.to_numpy()
        return of_run.astype(np.int64)[self.event_runs()]

    def calls(self) -> pd.DataFrame:
        """Returns which routes call where, as distinct rows of `stop`, `route` (both positions) and `direction`."""
        # One number for all three is much quicker to make distinct than three columns.
        keys = self.event_route_directions() * len(self.stops) + self.stop_index(self.stop_events.stop_id)
        route_direction, stop = np.divmod(np.sort(pd.unique(keys)), max(1, len(self.stops)))
        route, direction = np.divmod(route_direction, 2)
        return pd.DataFrame({"stop": stop, "route": route, "direction": direction})

    def served_stops(self) -> Flags:
        """Returns for each row of `stops` whether any run calls there."""
        return np.isin(np.arange(len(self.stops)), self.stop_index(self.stop_events.stop_id))

    def rail_stations(self) -> pd.DataFrame:
        """Returns one row of `stops` for each station where rail calls."""
        calls = self.calls()
        by_rail = np.unique(calls.stop[self.routes["mode"].to_numpy()[calls.route] == "rail"])
        return self.stops.iloc[by_rail].drop_duplicates("station").reset_index(drop=True)

    def run_ends(self) -> pd.DataFrame:
        """Returns `vehicle_runs` with when each `leaves` and `arrives`, and its end stops as positions in `stops`."""
        first, last = (self.stop_events.take(rows) for rows in (self.first_events(), self.last_events()))
        return self.vehicle_runs.reset_index(drop=True).assign(
            leaves=first.departure_s.to_numpy(),
            arrives=last.arrival_s.to_numpy(),
            first_stop=self.stop_index(first.stop_id),
            last_stop=self.stop_index(last.stop_id),
        )

    def keeping(self, runs: pd.Series | Flags) -> "Timetable":
        """Returns a timetable with only the runs that are flagged in `runs`, and their routes. All stops stay."""
        kept = self.vehicle_runs[runs].reset_index(drop=True)
        changed = {
            "routes": self.routes[self.routes.route_id.isin(kept.route_id)].reset_index(drop=True),
            "vehicle_runs": kept,
            "stop_events": self.stop_events[np.asarray(runs)[self.event_runs()]].reset_index(drop=True),
        }
        return Timetable(**self.frames() | changed)

    def reordered(self, order: Ints) -> "Timetable":
        """Returns the same timetable with its runs in another order, given as their positions in this one."""
        runs = self.vehicle_runs.take(order).reset_index(drop=True)
        events = self.stop_events.take(ranges(self.first_events()[order], runs.stop_count.to_numpy(np.int64)))
        return Timetable(**self.frames() | {"vehicle_runs": runs, "stop_events": events.reset_index(drop=True)})

    @property
    def run_count(self) -> int:
        """The number of runs of the service date itself, without those left over from the day before."""
        return int((self.vehicle_runs.day == 0).sum())

    def summary(self) -> str:
        parts = (len(self.routes), "route"), (len(self.stops), "stop"), (self.run_count, "run")
        return ", ".join(counted(*part) for part in parts)


def vehicle_types(routes: pd.DataFrame) -> pd.Series:
    """Returns one of `VEHICLES` for each route. Ferries count as buses, funiculars as trams and monorails as metros."""
    code = routes.route_type
    rules = {
        "bus": routes["mode"] == "bus",
        "tram": code.isin([0, 5, 7]) | (code >= 900),
        "metro": code.isin([1, 12]) | code.between(400, 699),
    }
    return pd.Series(np.select(list(rules.values()), list(rules), "train"), routes.index, dtype="str")


def join_timetables(*parts: Timetable) -> Timetable:
    """Returns one timetable with the runs of all the parts, which must not share stops or routes."""
    if not parts:
        return Timetable.of()
    if len(parts) == 1:
        return parts[0]
    refuse_shared_ids(*parts)
    names = Timetable.declared()
    return Timetable(**{name: pd.concat([getattr(part, name) for part in parts], ignore_index=True) for name in names})


def refuse_shared_ids(*parts: Timetable) -> None:
    """Raises `InputError` if two of the timetables have a stop or a route of one id."""
    for ids in (pd.concat(part.stops.stop_id for part in parts), pd.concat(part.routes.route_id for part in parts)):
        if ids.duplicated().any():
            raise InputError(f"the feed already has the {ids.name} {quoted(ids[ids.duplicated()])}; rename it there")
