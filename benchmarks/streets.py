"""Walks along real streets, beside the straight lines that they replace."""

from datetime import date
from pathlib import Path

from measure import main, measured, row

from trunkline.core.settings import Source
from trunkline.geodata.gtfs.feeds import read_timetable
from trunkline.geodata.readers.streets import read_streets
from trunkline.geodata.readers.zones import ZoneSettings, read_zones
from trunkline.geodata.streets.settings import StreetSettings
from trunkline.models.travel.connections.links import connect
from trunkline.models.travel.connections.settings import ConnectionSettings
from trunkline.models.travel.walking.outside import find_outside
from trunkline.models.travel.walking.walks import Walks

TARGET_S = 20


def porto_alegre(reference: Path, _: Path) -> None:
    """From the extract to all access links and changes. After an installation, that includes compiling the search."""
    data, settings = reference / "data/porto_alegre", ConnectionSettings()
    zones = read_zones(ZoneSettings(file=data / "poa_hexgrid.csv"))
    feeds = [Source(path=data / name) for name in ("poa_eptc.zip", "poa_trensurb.zip")]
    timetable = read_timetable(feeds, date(2019, 4, 15))[0]
    with measured() as usage:
        straight = connect(zones, timetable, settings)
    row("Porto Alegre's access in straight lines", usage)

    with measured() as usage:
        walks = Walks(read_streets(StreetSettings(file=data / "poa_osm.pbf"), zones), settings.detour)
        outside = find_outside(walks, zones, timetable)
        walked = connect(zones, timetable, settings, walks=walks)
    row("along its streets", usage, f"target: {TARGET_S} s")
    row(walks.streets.summary(), outside.summary())

    nearest = [each.access_links.groupby("zone_id").minutes.min() for each in (straight, walked)]
    row("zones with a link", *map(len, nearest))
    row("their mean minutes to the nearest stop", *(f"{each[nearest[1].index].mean():.2f}" for each in nearest))
    for name, ends in (("access_links", ["zone_id", "stop_id"]), ("transfer_links", ["from_stop", "to_stop"])):
        before, after = (getattr(each, name).query("!=".join(ends)) for each in (straight, walked))
        kept = before.merge(after, on=ends)
        row(
            name,
            f"{len(before):,}, of which {len(before) - len(kept):,} lost; {len(after) - len(kept):,} new",
            f"those kept take {kept.minutes_x.mean():.2f} → {kept.minutes_y.mean():.2f} min",
        )


if __name__ == "__main__":
    main(porto_alegre)
