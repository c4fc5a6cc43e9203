"""The files of the `shunting` section."""

import pandas as pd

from trunkline.core.problems import Problems, quoted
from trunkline.core.settings import Source
from trunkline.geodata.readers.ids import known_ids
from trunkline.geodata.readers.tables import RawTable, read_table
from trunkline.models.railway.shunting.tables import KINDS, SHUNT, YARD


def read_moves(source: Source) -> pd.DataFrame:
    """The rows of `given_moves`."""
    needed = ["move", "kind", "from", "to", "earliest"]
    table = read_table(source, [*needed, "latest", "next"])
    table.require(*needed)
    table.warn_of_other_columns(*needed, "latest", "next")
    rows = pd.DataFrame({"move": table.ids("move"), **_ends(table), "next_move": table.text("next", "")})
    has_next = (rows.next_move != "").to_numpy()
    with Problems() as problems:
        with problems.caught():
            rows["kind"] = table.choice("kind", KINDS)
        with problems.caught():
            if has_next.any():
                rows.loc[has_next, "next_move"] = known_ids(table.where(has_next), "next", rows.move, "move")
        rows["earliest_s"] = table.seconds("earliest")
        rows["latest_s"] = table.seconds("latest", blank=float("nan"))
    is_fixed = rows.kind != SHUNT
    rows["latest_s"] = rows.latest_s.fillna(rows.earliest_s.where(is_fixed))
    following = rows.set_index("move").reindex(rows.next_move).set_axis(rows.index)
    has_window = rows.latest_s > rows.earliest_s
    has_wrong_next = (rows.next_move == rows.move) | (following.latest_s < rows.earliest_s)
    faults = {
        "a shunt needs a `latest`": rows.latest_s.isna(),
        "`latest` is before `earliest`": rows.latest_s < rows.earliest_s,
        "only a shunt can have a window; make `latest` equal to `earliest`": is_fixed & has_window,
        "its `next` must be another move, and no earlier": has_wrong_next,
        "its `next` must start where it ends": has_next & (following.from_track != rows.to_track),
    }
    with Problems() as problems:
        for message, is_wrong in faults.items():
            with problems.caught():
                table.refuse(is_wrong, message)
    return rows.reset_index(drop=True)


def read_paths(source: Source) -> pd.DataFrame:
    """The rows of `given_paths`."""
    table = read_table(source, ["from", "to", "rank", "elements"])
    table.require("from", "to", "elements")
    table.warn_of_other_columns("from", "to", "rank", "elements")
    ranks = table.numbers("rank", least=0, most=1000) if table.has("rank") else 0.0
    rows = pd.DataFrame({**_ends(table), "rank": ranks, "elements": table.text("elements")})
    table.refuse(rows["rank"] % 1 != 0, "`rank` must be a whole number")
    has_marks = rows.elements.str.contains("[,;]")
    table.refuse(has_marks, f"separate the `elements` by spaces alone, not as in {quoted(rows.elements[has_marks], 1)}")
    ends = [frozenset(pair) for pair in zip(rows.from_track, rows.to_track, strict=True)]
    is_again = rows.assign(ends=ends).duplicated(["ends", "rank"])
    table.refuse(is_again, "an earlier row has the same ends and `rank`, and serves both ways; keep one")
    return rows


def read_separations(source: Source) -> pd.DataFrame:
    """The rows of `given_separations`."""
    table = read_table(source, ["first", "second", "minutes"])
    table.require("first", "second", "minutes")
    rows = pd.DataFrame({name: table.choice(name, KINDS) for name in ("first", "second")})
    table.refuse(rows.duplicated(), "an earlier row has the same `first` and `second`; keep one")
    return rows.assign(minutes=table.numbers("minutes", least=0, most=1440))


def _ends(table: RawTable) -> dict[str, pd.Series]:
    ends = {f"{end}_track": table.text(end) for end in ("from", "to")}
    return {name: tracks.mask(tracks.str.lower() == YARD, YARD) for name, tracks in ends.items()}
