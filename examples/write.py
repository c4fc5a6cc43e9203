"""Writing an example study and its data."""

from datetime import date
from importlib.resources import files
from pathlib import Path

import geopandas

from trunkline.core.problems import InputError, quoted
from trunkline.geodata.gtfs.write import write_feed

from . import railway, region, transit

DAYS, TIME_ZONE = (date(2025, 1, 1), date(2045, 12, 31)), "Atlantic/Azores"
CITY_README = """Alder Vale is made up: its places, people, operators and fares. It lies in the open Atlantic.

zones.gpkg     100 zones with population, jobs and study places
river.geojson  the river, where track costs more
gtfs.zip       a railway, city buses and regional coaches
counts.csv     a day's boardings by route, and at three stations
"""
RAILWAY_README = """The Fenmoor Railway is made up: its places, people and track. It lies in the open Atlantic.

zones.csv     17 towns and villages with population and jobs
gtfs.zip      three rail lines and three feeder buses
stations.csv  each station's tracks
sections.csv  the sections that are single track
paths.csv     the ways through the switches at Castlebridge
"""


def write_example(folder: Path, example: str = "city") -> Path:
    """Writes an example study and its data into `folder`, and returns the path of the study file.

    It overwrites nothing: it raises `InputError` if the folder has a study or data already.
    """
    study, data = folder / "study.yaml", folder / "data"
    examples = {"city": (_city, "study.yaml"), "railway": (_railway, "railway.yaml")}
    if example not in examples:
        raise InputError(f"there is no example '{example}'; there are {quoted(examples)}")
    if folder.is_file() or study.exists() or data.exists():
        raise InputError(f"{folder} already holds a study.yaml or a data folder, or is a file; name a new folder")
    write_data, study_file = examples[example]
    data.mkdir(parents=True)
    write_data(data)
    study.write_text(files(__package__).joinpath(study_file).read_text("utf-8"), "utf-8")
    return study


def _city(data: Path) -> None:
    zones = region.zones()
    write_feed(transit.timetable(zones), data / "gtfs.zip", DAYS, TIME_ZONE)
    zones.set_geometry(region.in_metres(zones.geometry.array), crs=region.CRS).to_file(data / "zones.gpkg")
    river = geopandas.GeoDataFrame(
        {"name": ["River Alder"], "factor": [6.0]}, geometry=[region.in_metres(region.river())], crs=region.CRS
    )
    river.to_crs(4326).to_file(data / "river.geojson")
    transit.counts().to_csv(data / "counts.csv", index=False)
    (data / "README.txt").write_text(CITY_README, "utf-8")


def _railway(data: Path) -> None:
    write_feed(railway.timetable(), data / "gtfs.zip", DAYS, TIME_ZONE)
    for table in (railway.zones, railway.stations, railway.sections, railway.paths):
        table().to_csv(data / f"{table.__name__}.csv", index=False)
    (data / "README.txt").write_text(RAILWAY_README, "utf-8")
