"""`trunkline export`: published results as files for other tools, a folder for each scenario."""

import hashlib
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from pathlib import Path
from zoneinfo import available_timezones

import numpy as np
import pandas as pd
import shapely

from trunkline.core.problems import InputError, listed, warn
from trunkline.dashboards.comparison import compare
from trunkline.flows.engine.catalogue import all_stages
from trunkline.flows.engine.stage import StopLinks, ZoneColumns
from trunkline.geodata import writers
from trunkline.geodata.gtfs.fare_files import fare_files
from trunkline.geodata.gtfs.write import write_feed
from trunkline.geodata.timetable import NEW, Timetable
from trunkline.models.fares.tariffs.end_to_end import end_to_end_prices
from trunkline.models.fares.tariffs.settings import FareSettings
from trunkline.store.database import Connection, identifier, literal, opened, stored_tables

SHEET_ROWS = 10_000
NO_PATH = 999_999.0


@dataclass(frozen=True)
class _Scenario:
    session: Connection
    name: str
    tables: set[str]
    timezone: str | None

    def query(self, table: str) -> str:
        return (
            f"SELECT * EXCLUDE (part) FROM stored.{identifier(table)} WHERE part IN (SELECT part FROM "
            f"stored.latest WHERE scenario = {literal(self.name)})"
        )

    def table(self, name: str, order: str = "") -> pd.DataFrame:
        """The scenario's rows; an empty frame without columns if the database has no such table."""
        if name not in self.tables:
            return pd.DataFrame()
        return self.session.sql(f"{self.query(name)} {order}").to_arrow_table().to_pandas()


def export_results(
    folder: Path, formats: Sequence[str], scenarios: Sequence[str], target: Path, timezone: str | None = None
) -> Iterator[Path]:
    """Writes the named scenarios and sweeps, or all, in each format. Yields each file or folder once it is whole."""
    if timezone and timezone not in available_timezones():
        raise InputError(f"'{timezone}' is no time zone; write it like Europe/Madrid")
    results = compare(folder, scenarios).results
    names = list(results)
    for name, result in results.items():
        if result.outdated:
            warn(f"'{name}' is outdated ({result.outdated}), and is exported as it was")
    with opened(folder) as session:
        for name in names:
            own = target / _folder_name(name, names)
            own.mkdir(parents=True, exist_ok=True)
            scenario = _Scenario(session, name, stored_tables(session), timezone)
            for form in formats:
                yield from _WRITERS[form](scenario, own)


def _folder_name(name: str, names: Sequence[str]) -> str:
    """The name itself where every system takes it; else what is safe of it, and a hash to keep it apart."""
    safe = re.sub(r"[^\w=,+-]", "_", name)[:80]
    is_windows_device = re.fullmatch(r"(?i)con|prn|aux|nul|(com|lpt)\d", safe)
    differs_only_in_case = [other.lower() for other in names].count(name.lower()) > 1
    if safe == name and not is_windows_device and not differs_only_in_case:
        return name
    return f"{safe}-{hashlib.sha256(name.encode()).hexdigest()[:6]}"


def _geopackage(scenario: _Scenario, folder: Path) -> Iterator[Path]:
    """The layers that the stages declare, where they have positions."""
    declared = [layer for stage in all_stages() for layer in stage.layers]
    layers: dict[str, pd.DataFrame] = {}
    for layer in sorted(declared, key=lambda layer: isinstance(layer, ZoneColumns)):  # those join the zones, so last
        table = scenario.table(layer.table)
        if table.empty:
            continue
        if isinstance(layer, ZoneColumns):
            columns = table[["zone_id", *layer.columns]].rename(columns=layer.columns)
            layers["zones"] = layers["zones"].merge(columns, on="zone_id", how="left")
        elif isinstance(layer, StopLinks):
            stops = scenario.table("stops").set_index("stop_id")[["lon", "lat"]]
            ends = np.stack([stops.loc[table[end]] for end in ("from_stop", "to_stop")], axis=1)
            layers[layer.table] = table.assign(geometry=shapely.to_wkb(shapely.linestrings(ends)))
        elif table["geometry" if "geometry" in table else "lon"].notna().any():
            layers[layer.table] = table
    if layers:
        path = folder / "map.gpkg"
        writers.write_geopackage(layers, path)
        yield path


def _gtfs(scenario: _Scenario, folder: Path) -> Iterator[Path]:
    """The new lines as a feed of their own; and the whole day, where it was planned anew or a tariff designed."""
    routes, tariff = scenario.table("routes"), scenario.table("designed_tariff")
    has_new_lines = len(routes) > 0 and (routes.feed == NEW).any()
    is_planned = any(len(scenario.table(stage.day_plan)) for stage in all_stages() if stage.day_plan)
    if routes.empty or (tariff.empty and not has_new_lines and not is_planned):
        return
    timetable = _with_planned_blocks(_timetable(scenario), scenario.table("vehicle_days"))
    day, timezone = _day_and_timezone(scenario)
    if has_new_lines:
        path = folder / "new_lines.gtfs.zip"
        write_feed(_new_lines(timetable), path, (day, day + timedelta(365)), timezone)
        yield path
    if is_planned:
        path = folder / "timetable.gtfs.zip"
        write_feed(timetable, path, (day, day), timezone)
        yield path
    if len(tariff):
        fares = FareSettings.model_validate_json(tariff.fares.iloc[0])
        walks, zones = scenario.table("transfer_links"), scenario.table("stop_fare_zones")
        zone, prices = end_to_end_prices(timetable, walks, fares, zones)
        if fares.system != "flat":
            warn("GTFS fares know only a journey's two ends, so each pair of zones has the price of its shortest way")
        zoned = replace(timetable, stops=timetable.stops.assign(fare_zone=zone))
        path = folder / "designed_fares.gtfs.zip"
        write_feed(zoned, path, (day, day), timezone, fare_files(prices, fares.currency or "EUR", zoned, walks))
        yield path


def _timetable(scenario: _Scenario) -> Timetable:
    """The stored timetable, with what results of format 1 lack filled in: blocks, station names, platform codes."""
    orders = {"vehicle_runs": "ORDER BY vehicle_run", "stop_events": "ORDER BY vehicle_run, sequence"}
    tables = {name: scenario.table(name, orders.get(name, "")) for name in Timetable.declared()}
    for name in ("stops", "vehicle_runs"):
        tables[name] = tables[name].reindex(columns=list(Timetable.declared()[name].columns))
    tables["stops"] = tables["stops"].assign(station_name=lambda stops: stops.station_name.combine_first(stops.name))
    return Timetable.of(**tables)


def _with_planned_blocks(timetable: Timetable, vehicle_days: pd.DataFrame) -> Timetable:
    """The rotations' blocks in place of the feed's, and without the feed's links between runs that they part."""
    if vehicle_days.empty:
        return timetable
    planned = vehicle_days.dropna(subset="vehicle_run").sort_values("start_s").set_index("vehicle_run")
    runs, links = timetable.vehicle_runs, timetable.linked_runs
    blocks = runs.vehicle_run.map("rotation-" + planned.block.astype("str")).fillna(runs.block_id)
    following = planned.index.to_series().groupby(planned.block).shift(-1)
    untouched = ~links.from_run.isin(planned.index) & ~links.to_run.isin(planned.index)
    kept = links[untouched | (links.from_run.map(following) == links.to_run)]
    return replace(timetable, vehicle_runs=runs.assign(block_id=blocks), linked_runs=kept)


def _day_and_timezone(scenario: _Scenario) -> tuple[date, str]:
    day, timezone = date.today(), scenario.timezone
    dates = scenario.table("service_date")
    if len(dates):
        day = date.fromisoformat(dates.date.iloc[0])
        timezone = timezone or dates.timezone.iloc[0]
    if not timezone:
        warn("the study has no feed to take a time zone from, so the GTFS says Etc/UTC; choose another with --timezone")
    return day, timezone or "Etc/UTC"


def _new_lines(timetable: Timetable) -> Timetable:
    routes = timetable.routes
    new = timetable.keeping(timetable.vehicle_runs.route_id.isin(routes.route_id[routes.feed == NEW]))
    return replace(new, stops=new.stops[new.served_stops()])


def _omx(scenario: _Scenario, folder: Path) -> Iterator[Path]:
    matrices = {}
    for name, keys, missing in (
        ("demand", ["purpose"], 0.0),
        ("mode_trips", ["purpose", "mode"], 0.0),
        ("skims", ["purpose", "mode"], NO_PATH),
    ):
        table = scenario.table(name)
        if table.empty:
            continue
        columns = list(table.select_dtypes("number")) if name == "skims" else ["trips"]
        for labels, rows in table.groupby(keys):
            for column in columns:
                cells = rows[["origin", "destination"]].assign(value=rows[column])
                matrices["_".join([*labels, column])] = cells, missing
    if matrices:
        path = folder / "matrices.omx"
        writers.write_omx(matrices, scenario.table("zones").zone_id, path)
        yield path


def _sizes(scenario: _Scenario) -> dict[str, int]:
    counts = {
        table: scenario.session.sql(f"SELECT count(*) FROM ({scenario.query(table)})").fetchall()[0][0]
        for table in sorted(scenario.tables)
    }
    return {table: count for table, count in counts.items() if count}


def _csv(scenario: _Scenario, folder: Path) -> Iterator[Path]:
    folder = folder / "csv"
    folder.mkdir(exist_ok=True)
    for table in _sizes(scenario):
        for number, batch in enumerate(scenario.session.sql(scenario.query(table)).to_arrow_reader(500_000)):
            writers.write_csv(batch.to_pandas(), folder / f"{table}.csv", append=number > 0)
    yield folder


def _workbook(scenario: _Scenario, folder: Path) -> Iterator[Path]:
    sizes = _sizes(scenario)
    if long := [table for table, rows in sizes.items() if rows > SHEET_ROWS]:
        warn(
            f"the workbook leaves out the tables of over {SHEET_ROWS:,} rows, which are among the CSV files: "
            f"{listed(long, 20)}"
        )
    sheets = sorted((table for table in sizes if table not in long), key=lambda table: table != "indicators")
    path = folder / "tables.xlsx"
    writers.write_workbook({table: scenario.table(table) for table in sheets}, path)
    yield path


_WRITERS: dict[str, Callable[[_Scenario, Path], Iterator[Path]]] = {
    "gpkg": _geopackage,
    "gtfs": _gtfs,
    "omx": _omx,
    "csv": _csv,
    "xlsx": _workbook,
}
