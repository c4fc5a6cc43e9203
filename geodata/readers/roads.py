"""Road links from a table or a TNTP network."""

import re

import numpy as np
import pandas as pd

from trunkline.core.problems import InputError, warn_of_twin_names
from trunkline.core.settings import Source

from .decoding import read_text
from .files import ending
from .ids import respelt
from .tables import RawTable, read_table

_TNTP_COLUMNS = ["from_node", "to_node", "capacity", "km", "minutes", "alpha", "beta"]


def read_road_links(source: Source, zone_ids: pd.Series) -> pd.DataFrame:
    """Returns a file's links as rows of `from_node, to_node, minutes, capacity, km, alpha, beta, through_zones`.

    Where the file has no such column, `km` is NaN, and `alpha` and `beta` are BPR's usual 0.15 and 4. The nodes of
    zones are spelt as in `zone_ids`.
    """
    needed = ("from_node", "to_node", "minutes", "capacity")
    if ending(source.path) == ".tntp":
        table, through_zones = _tntp_links(source)
    else:
        table = read_table(source, needed)
        through_zones = True
    table.require(*needed)
    links = _ends(table, zone_ids)
    for column in ("minutes", "capacity"):
        links[column] = table.numbers(column, least=0)
    for column, usual in (("km", np.nan), ("alpha", 0.15), ("beta", 4.0)):
        links[column] = table.numbers(column, least=0) if table.has(column) else usual
    congests = (links.alpha > 0) & (links.beta > 0)
    table.refuse(congests & (links.capacity == 0), "`capacity` must be above zero, unless `alpha` (TNTP's B) is zero")
    table.refuse(congests & (links.beta < 1), "`beta` (TNTP's power) must be at least 1, or 0 for a fixed time")
    return links.assign(through_zones=through_zones).reset_index(drop=True)


def _ends(table: RawTable, zone_ids: pd.Series) -> pd.DataFrame:
    """`from_node` and `to_node`, in one spelling even if only one of the columns went through a spreadsheet."""
    starts = table.text("from_node")
    nodes = pd.concat([starts, respelt(table.text("to_node"), starts, table.name)], ignore_index=True)
    nodes = respelt(nodes, zone_ids, table.name)
    warn_of_twin_names(f"nodes of {table.name}", nodes.unique())
    return pd.DataFrame({"from_node": nodes.array[: len(table)], "to_node": nodes.array[len(table) :]})


def _tntp_links(source: Source) -> tuple[RawTable, bool]:
    """The links, and whether traffic may pass through zones. Metadata starts with `<`, and comments with `~`."""
    content = read_text(source)
    width = len(_TNTP_COLUMNS)
    rows = {}
    for number, line in enumerate(content.splitlines(), 1):
        if line.strip() and not line.strip().startswith(("<", "~")):
            cells = line.replace(";", " ").split()[:width]
            rows[number] = cells + [""] * (width - len(cells))
    if not rows:
        raise InputError(f"{source.name} holds no links")
    table = RawTable(source.name, _TNTP_COLUMNS, pd.DataFrame(list(rows.values()), list(rows), dtype="str"), ".")
    first_through_node = re.search(r"<FIRST THRU NODE>\s*(\d+)", content, re.IGNORECASE)
    return table, first_through_node is None or int(first_through_node[1]) <= 1
