"""The comparison of scenarios as a table in the terminal."""

from rich.cells import cell_len
from rich.text import Text

from trunkline.core.problems import listed
from trunkline.dashboards.comparison import NO_FIGURE, Comparison

from .terminal import out

MOST_SCENARIOS_ACROSS = 12
MOST_COLUMNS_IN_A_LIST = 6
GAP = "   "

Column = list[str]
"""Its heading, then its cells."""


def print_comparison(comparison: Comparison, everything: bool) -> None:
    """Scenarios across, with the indicators that differ first.

    Too many scenarios go down the page instead, with the first of those indicators that most of them have, or with
    `everything`.
    """
    names, notes = comparison.scenarios, comparison.notes()
    if len(names) <= MOST_SCENARIOS_ACROSS:
        varying = comparison.varying()
        rows = [*varying, *(row for row in comparison.rows if row not in varying)]
        labels = ["", *(row.label for row in rows)]
        columns = [[comparison.heading(name), *(row.cell(name) for row in rows)] for name in names]
    else:
        rows = comparison.rows
        if not everything:
            varying = sorted(comparison.varying(), key=lambda row: 2 * len(row.figures) < len(names))
            rows, left_out = varying[:MOST_COLUMNS_IN_A_LIST], varying[MOST_COLUMNS_IN_A_LIST:]
            if left_out:
                others = listed((row.indicator for row in left_out), 8)
                notes.append(f"These differ too: {others}. To see them, compare fewer scenarios, or add --all.")
        labels = ["scenario", *map(comparison.heading, names)]
        columns = [[row.label, *map(row.cell, names)] for row in rows]
    for number, block in enumerate(_blocks(labels, columns)):
        if number:
            out.print()
        _print_table(labels, block)
    if notes:
        out.print("\n".join(["", *notes]), soft_wrap=True)


def _blocks(labels: Column, columns: list[Column]) -> list[list[Column]]:
    """As many columns at a time as fit, so that no number is ever cut short."""
    blocks: list[list[Column]] = [[]]
    used = _width(labels)
    for column in columns:
        needed = len(GAP) + _width(column)
        if blocks[-1] and used + needed > out.width:
            blocks.append([])
            used = _width(labels)
        blocks[-1].append(column)
        used += needed
    return blocks


def _print_table(labels: Column, columns: list[Column]) -> None:
    """Laid out here, because Rich's own table takes as long to draw as the query takes to run.

    A row that has no figure in these columns is left out.
    """
    padded = [_padded(labels, to_the_right=False), *(_padded(column, to_the_right=True) for column in columns)]
    rows = (cells for cells in zip(*padded, strict=True) if {cell.strip() for cell in cells[1:]} != {NO_FIGURE})
    heading, *lines = map(GAP.join, rows)
    rule = ("-" if out.options.ascii_only else "─") * cell_len(heading)
    out.print(Text.assemble((heading, "bold"), "\n", "\n".join([rule, *lines])), soft_wrap=True)


def _padded(column: Column, to_the_right: bool) -> Column:
    width, cells = _width(column), []
    for cell in column:
        space = " " * (width - cell_len(cell))
        cells.append(space + cell if to_the_right else cell + space)
    return cells


def _width(column: Column) -> int:
    return max(map(cell_len, column))
