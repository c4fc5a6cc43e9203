"""The routes that a section names."""

from collections.abc import Sequence
from typing import Annotated

import pandas as pd
from pydantic import Field

from trunkline.core.problems import InputError, quoted
from trunkline.core.settings import OneOrMore, Settings
from trunkline.geodata.timetable import NEW

ALL_ROUTES = "all"
RouteNames = Annotated[list[str], OneOrMore, Field(min_length=1)]


class RunSettings(Settings):
    """What every section that plans for runs has."""

    routes: RouteNames | None = None
    """Route ids or names, or `new` for the designed lines. Default: all."""


def chosen_routes(routes: pd.DataFrame, wanted: Sequence[str] | None) -> list[str]:
    """The ids of the routes that are `wanted` by id, name or keyword; for None, all. An id goes before a name."""
    if wanted is None or ALL_ROUTES in wanted:
        return routes.route_id.tolist()
    chosen = routes.route_id.isin(wanted) | routes.name.isin(set(wanted) - set(routes.route_id))
    if NEW in wanted:
        chosen |= routes.route_id.str.startswith(f"{NEW}:")
    return routes.route_id[chosen].tolist()


def refuse_unknown_routes(routes: pd.DataFrame, wanted: Sequence[str], key: str) -> None:
    """Raises `InputError` if that key of the study names a route that is not among `routes`."""
    known = {*routes.route_id, *routes.name, ALL_ROUTES, NEW}
    if unknown := [name for name in wanted if name not in known]:
        raise InputError(
            f"{key}: no route {quoted(unknown)} runs that day; routes are named like "
            f"{quoted(routes.name)}, and designed lines like '{NEW}:L1'"
        )
