"""What OpenStreetMap's tags mean for someone on foot. Each function takes a column for each tag, blank where absent."""

import pandas as pd

from trunkline.core.arrays import Flags

WAY_TAGS = ("highway", "foot", "access", "sidewalk", "motorroad", "bridge", "tunnel")

_NO_WAY = ("", "no", "proposed", "planned", "construction", "abandoned", "disused", "razed", "services", "rest_area")
_FOR_VEHICLES = ("motorway", "motorway_link", "busway", "bus_guideway", "raceway", "escape")
_OPEN = ("yes", "designated", "permissive", "official", "destination")
_CLOSED = ("no", "private", "military", "permit", "use_sidepath")
_NOT_SO = ("", "no", "false", "f", "n", "0", "0.0")


def is_walkable(ways: pd.DataFrame) -> Flags:
    """Returns whether people may walk along each way. `foot` overrides `access` and the kind of road."""
    has_pavement = ways.sidewalk.isin(["yes", "both", "left", "right"])
    for_vehicles = (ways.highway.isin(_FOR_VEHICLES) | (ways.motorroad == "yes")) & ~has_pavement
    closed = for_vehicles | ways.access.isin(_CLOSED) | ways.foot.isin(_CLOSED)
    return (~ways.highway.isin(_NO_WAY) & (ways.foot.isin(_OPEN) | ~closed)).to_numpy()


def is_off_the_ground(ways: pd.DataFrame) -> Flags:
    """Returns whether each way is a bridge or a tunnel."""
    return ~(ways.bridge.isin(_NOT_SO) & ways.tunnel.isin(_NOT_SO)).to_numpy()
