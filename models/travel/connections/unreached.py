"""Zones that the streets keep from every stop."""

from scipy.spatial import KDTree

from trunkline.core.problems import counted, quoted, warn
from trunkline.geodata.geometry import WGS84, lonlat, project, xy
from trunkline.geodata.timetable import Timetable
from trunkline.geodata.zones import Zones

from .settings import ConnectionSettings
from .tables import Connections


def warn_of_cut_off_zones(
    zones: Zones, timetable: Timetable, connections: Connections, settings: ConnectionSettings
) -> None:
    """Names the zones without a link that have a stop within reach in a straight line: a street may be missing."""
    unlinked = zones.zones[~zones.zones.zone_id.isin(connections.access_links.zone_id)]
    stops = project(lonlat(timetable.stops[timetable.served_stops()]), WGS84, zones.crs)
    metres, _ = KDTree(stops).query(xy(unlinked))
    cut_off = unlinked.zone_id[metres <= settings.max_access_m]
    if len(cut_off):
        warn(
            f"streets: no stop is within reach along the streets of {counted(len(cut_off), 'zone')} with one within "
            f"`max_access_m` in a straight line: {quoted(cut_off)}. Unless a barrier is meant, look for a gap in "
            "`street_links`"
        )
