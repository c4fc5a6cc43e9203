"""Made-up streets, in metres east and north of the town's zone A."""

import json
from xml.sax.saxutils import quoteattr

import numpy as np
import shapely
import shapely.affinity

from trunkline.geodata.readers.streets import read_streets
from trunkline.geodata.streets.settings import StreetSettings
from trunkline.models.travel.walking.walks import Walks

from .town import CRS, degrees, point_zones

ORIGIN = np.array([500_000, 4_600_000])


def at(*points):
    return ORIGIN + np.array(points, float).reshape(-1, 2)


def write_lines(path, lines):
    """GeoJSON. A line is a list of points or a shape, alone or in a pair with its attributes."""
    features = []
    for line in lines:
        shape, attributes = line if isinstance(line, tuple) else (line, {})
        shape = shapely.LineString(shape) if isinstance(shape, list) else shape
        geometry = None if shape is None else shapely.affinity.translate(shape, *ORIGIN).__geo_interface__
        features.append({"type": "Feature", "properties": attributes, "geometry": geometry})
    system = {"type": "name", "properties": {"name": CRS}}
    path.write_text(json.dumps({"type": "FeatureCollection", "crs": system, "features": features}))
    return path


def write_osm(path, ways, places=()):
    """XML with the falling ids of an editor. Ways are (points, tags), and share a node where they share a point."""

    def tagged(tags):
        return "".join(f"<tag k={quoteattr(key)} v={quoteattr(value)}/>" for key, value in tags.items())

    nodes = {point: {} for points, _ in ways for point in points} | dict(places)
    ids = {point: -number for number, point in enumerate(nodes, 1)}
    rows = [
        f'<node id="{ids[point]}" lon="{lon:.7f}" lat="{lat:.7f}">{tagged(nodes[point])}</node>'
        for point, (lon, lat) in zip(nodes, degrees(np.array(list(nodes)) / 1000), strict=True)
    ]
    for number, (points, tags) in enumerate(ways, 1):
        references = "".join(f'<nd ref="{ids[point]}"/>' for point in points)
        rows.append(f'<way id="{-number}">{references}{tagged(tags)}</way>')
    path.write_text(
        "\n".join(['<?xml version="1.0" encoding="UTF-8"?>', '<osm version="0.6">', *rows, "</osm>"]), "utf-8"
    )
    return path


def streets_in(file, **settings):
    folder = (file["path"] if isinstance(file, dict) else file).parent
    return read_streets(StreetSettings(file=file, **settings), point_zones(folder))


def walks_along(folder, lines, detour=1.0, **settings):
    return Walks(streets_in(write_lines(folder / "streets.geojson", lines), **settings), detour)


def metres(walks, start, end):
    return walks.distances(at(start), at(end)).item()
