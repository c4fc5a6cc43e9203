"""Public data read as it is: speed, and agreement with published figures."""

import zipfile
from datetime import date
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import yaml
from measure import main, measured, row

from trunkline.core.problems import InputError
from trunkline.core.settings import Source
from trunkline.flows.commands.estimate import estimate
from trunkline.flows.stages.travel.car import read_roads, road_equilibrium
from trunkline.flows.stages.travel.demand import read_demand
from trunkline.geodata.gtfs.fares import read_feed_fares
from trunkline.geodata.gtfs.feeds import read_timetable
from trunkline.geodata.readers.matrices import read_matrix
from trunkline.geodata.readers.zones import ZoneSettings, read_zones
from trunkline.geodata.zones import Zones
from trunkline.models.fares.tariffs.fares import Fares
from trunkline.models.fares.tariffs.settings import FareSettings
from trunkline.models.travel.car.settings import CarSettings
from trunkline.models.travel.connections.links import connect
from trunkline.models.travel.connections.settings import ConnectionSettings
from trunkline.models.travel.demand.settings import DemandSettings
from trunkline.models.travel.journeys.explain import explain_journeys
from trunkline.models.travel.journeys.settings import AssignmentSettings
from trunkline.models.travel.journeys.supply import Supply

RUNS = {
    "sao_paulo/sptrans_2015-03_weekday.zip": ("2015-03-11", 213_117),
    "sao_paulo/sptrans_2026-01_sunday.zip": ("2026-01-04", 86_226),
    "sao_paulo/spo.zip": ("2019-10-01", 7_948),
    "porto_alegre/poa_eptc.zip": ("2019-04-15", 2_374),
    "porto_alegre/poa_trensurb.zip": ("2019-04-15", 529),
    "bart/bart.zip": ("2018-05-29", 1_113),
    "coquimbo/gtfs_coquimbo.zip": ("2015-12-29", 360),
    "gtfs/caltrain.zip": ("2018-06-20", 93),
    "gtfs/hart.zip": ("2018-07-06", 3_270),
    "gtfs/wmata.zip": ("2026-05-09", 2_003),
    "gtfs/transcollines-qc-ca-fares.zip": ("2026-04-20", 25),
}


def zones_named(ids: object, scratch: Path) -> Zones:
    """For matrices that come without a map."""
    table = pd.DataFrame({"zone_id": ids})
    table.assign(lon=table.index / 1000, lat=0).to_csv(scratch / "zones.csv", index=False)
    return read_zones(ZoneSettings(file=scratch / "zones.csv"))


def feeds(reference: Path, _: Path) -> None:
    for name, (day, runs) in RUNS.items():
        row(
            name,
            f"{read_timetable([Source(path=reference / 'data' / name)], date.fromisoformat(day))[0].run_count:,} runs",
            f"expected {runs:,}",
        )
    try:
        read_timetable([Source(path=reference / "data/gtfs/ctran-flex.zip")])
    except InputError as error:
        row("gtfs/ctran-flex.zip", error)


def loading(reference: Path, scratch: Path) -> None:
    with (
        zipfile.ZipFile(hart := reference / "data/gtfs/hart.zip") as feed,
        zipfile.ZipFile(scratch / "ten.zip", "w", zipfile.ZIP_DEFLATED) as larger,
    ):
        for name in feed.namelist():
            if name in ("trips.txt", "stop_times.txt", "shapes.txt"):
                table = pd.read_csv(feed.open(name), dtype=str)
                ids = table.columns.intersection(["trip_id", "shape_id"])
                copies = [table.assign(**{column: table[column] + f"-{copy}" for column in ids}) for copy in range(10)]
                larger.writestr(name, pd.concat(copies).to_csv(index=False))
            else:
                larger.writestr(name, feed.read(name))
    for path in (hart, scratch / "ten.zip"):
        with measured() as usage:
            timetable = read_timetable([Source(path=path)], date(2018, 7, 6))[0]
        row(f"reading HART with {timetable.run_count:,} runs", f"{usage.seconds:.1f} s")


def matrices(reference: Path, scratch: Path) -> None:
    data = reference / "data"
    original = read_zones(
        ZoneSettings(
            file={
                "path": data / "sao_paulo/source/Zonas_2017.TAB",
                "columns": {"zone_id": "NumeroZona", "name": "NomeZona"},
            }
        )
    )
    sheet = read_matrix(Source(path=data / "sao_paulo/source/Tab24_OD2017.xlsx"), original.zones, ["trips"])
    converted = read_matrix(
        Source(path=data / "sao_paulo/od_2017.csv"),
        read_zones(ZoneSettings(file=data / "sao_paulo/zones.gpkg")).zones,
        ["public"],
    )
    both = sheet.merge(converted, on=["origin", "destination"], how="outer").fillna(0)
    row(
        "São Paulo's spreadsheet and MapInfo zones",
        f"{sheet.value.sum():,.0f} trips",
        f"largest difference from the converted files {(both.value_x - both.value_y).abs().max():.4f}",
    )
    codes = pd.read_csv(data / "bart/ridership_2018-06_weekday.csv", header=1, nrows=0).columns[1:51]
    with h5py.File(data / "omx/example.omx") as file:
        visum = file["lookup/NO"][:]
    for name, ids, options in (
        ("bart/ridership_2018-06_weekday.csv", codes, {"transposed": True}),
        ("omx/SiouxFalls.omx", range(1, 25), {}),
        ("omx/sfalls_skims.omx", range(1, 25), {"layer": "free_flow_time"}),
        ("omx/example.omx", visum, {"layer": "IVT"}),
        *((path.relative_to(data), range(1, 388), {}) for path in sorted(data.glob("tntp/**/*_trips.tntp"))),
        *((path.relative_to(data), range(1, 128), {}) for path in sorted(data.glob("route_design/**/*_demand.txt"))),
    ):
        values = read_matrix(Source(path=data / name, **options), zones_named(ids, scratch).zones, ["trips"]).value
        row(name, f"{values[values < 999_999].sum():,.1f} in all", f"{(values == 999_999).sum():,} without a path")


def swissmetro(reference: Path, scratch: Path) -> None:
    def mode(code: int, prefix: str, cost: str, constant: dict[str, int]) -> dict[str, object]:
        return {
            "code": code,
            "available": f"{prefix}_AV",
            "utility": constant | {"B_TIME": f"{prefix}_TT / 100", "B_COST": f"{cost} / 100"},
        }

    alternatives = {
        "train": mode(1, "TRAIN", "TRAIN_CO * (GA == 0)", {"ASC_TRAIN": 1}),
        "swissmetro": mode(2, "SM", "SM_CO * (GA == 0)", {}),
        "car": mode(3, "CAR", "CAR_CO", {"ASC_CAR": 1}),
    }
    model = {
        "survey": str(reference / "data/swissmetro/swissmetro.dat"),
        "choice": "CHOICE",
        "keep": "(PURPOSE == 1 or PURPOSE == 3) and CHOICE != 0",
    }
    (scratch / "model.yaml").write_text(yaml.safe_dump(model | {"alternatives": alternatives}))
    fit = estimate(scratch / "model.yaml", scratch / "out.csv")["all"]
    row(
        "Swissmetro",
        f"{fit.log_likelihood:.3f}",
        dict(zip(fit.table.coefficient, fit.table.value.round(4), strict=True)),
    )


def roads(reference: Path, scratch: Path) -> None:
    for name, count, best in (("SiouxFalls", 24, 4_231_335.287), ("Anaheim", 38, 1_286_032.171)):
        zones = zones_named(range(1, count + 1), scratch)
        [links], [trips] = (reference.glob(f"data/tntp/**/{name}_{part}.tntp") for part in ("net", "trips"))
        settings = CarSettings(roads={"links": links, "vehicles_per_trip": 1})
        with measured() as usage:
            demand = read_demand.function(zones, DemandSettings(file=trips))
            network = read_roads.function(zones, settings.roads)
            flows = road_equilibrium.function(zones, demand, network, settings).road_flows
        road = network.road_links
        objective = (
            road.minutes
            * flows.vehicles
            * (1 + road.alpha / (road.beta + 1) * (flows.vehicles / road.capacity) ** road.beta)
        ).sum()
        row(
            f"{name} equilibrium",
            f"{objective:,.0f}",
            f"{objective / best - 1:.5%} above the best known",
            f"{usage.seconds:.1f} s",
        )


def feed_fares(reference: Path, scratch: Path) -> None:
    """The cheapest journey between a busy stop of each fare zone or area, and one of each other."""
    for name, day in (("caltrain.zip", date(2018, 6, 20)), ("transcollines-qc-ca-fares.zip", date(2026, 4, 20))):
        sources = [Source(path=reference / "data/gtfs" / name)]
        timetable = read_timetable(sources, day)[0]
        rules = read_feed_fares(sources, day)
        zones = zones_named([1], scratch)
        stops = timetable.stops.set_index("stop_id")
        area = rules.feed_fare_groups.set_index("member")["name"] if len(rules.feed_leg_rules) else stops.fare_zone
        links = connect(zones, timetable, ConnectionSettings(max_transfer_walk_m=0))
        supply, prices = Supply(zones, timetable, links, Fares(FareSettings(system="gtfs"), feed=rules)), {}
        events = timetable.stop_events.assign(area=timetable.stop_events.stop_id.map(area))
        rides = (
            events[events.pick_up]
            .merge(events[events.drop_off], on="vehicle_run")
            .query("sequence_x < sequence_y and area_x != '' and area_y != ''")
        )
        for (start, end), ride in rides.groupby(["area_x", "area_y"]).first().iterrows():
            options = explain_journeys(
                supply,
                AssignmentSettings(window_min=0),
                f"stop:{ride.stop_id_x}",
                f"stop:{ride.stop_id_y}",
                "depart",
                ride.departure_s_x,
                "all",
            )
            best = next(option for option in options if "fewest changes" in option.merits)
            prices[start, end] = round(best.amounts.fare, 2) if best.rides[0].priced else np.nan
        row(name, "; ".join(f"{start}→{end} {price}" for (start, end), price in prices.items()))


if __name__ == "__main__":
    main(feeds, loading, matrices, swissmetro, roads, feed_fares)
