"""What a map shows of a streets file: few enough shapes for a light page, however large the file."""

import numpy as np
import pandas as pd
import shapely

from trunkline.core.arrays import Shapes
from trunkline.geodata.geometry import to_wkb

from .junctions import segments_of
from .links import merged_lines

DETAIL_M = 10
SMALLEST_WATER_M2 = 10_000
MOST_VERTICES = {"street": 40_000, "river": 8_000, "water": 12_000, "place": 1_500}
STREET_RANKS = {"motorway": 0, "trunk": 0, "primary": 0, "secondary": 1, "tertiary": 2}
MINOR = 2
"""The rank of every street in a layer that does not tell main streets from others."""
PLACE_RANKS = {
    "city": 0,
    "town": 1,
    "borough": 1,
    "suburb": 2,
    "village": 2,
    "quarter": 3,
    "neighbourhood": 4,
    "hamlet": 4,
}


def features(kind: str, shapes: Shapes, rank: pd.Series | int = 0, name: pd.Series | str = "") -> pd.DataFrame:
    """Returns rows for `map_features`. Those without a rank are not for the map."""
    table = pd.DataFrame({"kind": kind, "shape": shapes})
    for column, values in (("rank", rank), ("name", name)):
        table[column] = values.to_numpy() if isinstance(values, pd.Series) else values
    return table.dropna(subset="rank")


def map_features(found: pd.DataFrame, area: shapely.Geometry, crs: str) -> pd.DataFrame:
    """Returns the table `street_features`, from `features` in the metric system `crs`.

    It has what lies in `area`: of each kind the most important and then the largest, up to `MOST_VERTICES`.
    """
    found = found[shapely.intersects(found["shape"].to_numpy(), area)]
    is_pond = (found.kind == "water") & (shapely.area(found["shape"].to_numpy()) < SMALLEST_WATER_M2)
    found = found[~is_pond]
    is_line = found.kind.isin(["street", "river"])
    whole_lines = [
        features(kind, merged_lines(segments_of(lines["shape"].to_numpy())), rank)
        for (kind, rank), lines in found[is_line].groupby(["kind", "rank"])
    ]
    table = pd.concat([*whole_lines, found[~is_line]], ignore_index=True)
    shapes = shapely.simplify(table["shape"].to_numpy(), DETAIL_M)
    table = table.assign(
        geometry=to_wkb(shapes, crs), vertices=shapely.get_num_coordinates(shapes), outline_m=shapely.length(shapes)
    )
    table = table.take(np.lexsort([-table.outline_m, table["rank"]]))
    kept = table.groupby("kind").vertices.cumsum() <= table.kind.map(MOST_VERTICES).astype(int)
    return table.loc[kept, ["kind", "name", "rank", "geometry"]].reset_index(drop=True)
