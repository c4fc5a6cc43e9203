"""A user's table of figures for pairs of stops."""

from collections.abc import Mapping, Sequence

import pandas as pd

from trunkline.core.problems import Problems
from trunkline.core.settings import Source
from trunkline.geodata.readers.ids import known_ids
from trunkline.geodata.readers.tables import read_table
from trunkline.geodata.timetable import NEW, Timetable

ENDS = ["from_stop", "to_stop"]


def read_stop_pairs(
    source: Source, today: Timetable, figures: Mapping[str, float], by: Sequence[str] = ()
) -> pd.DataFrame:
    """Returns the columns `by` as text, `from_stop` and `to_stop`, and the `figures`, each from 0 to its value there.

    The stops of designed lines have no ids yet, and stay as they are written.
    """
    needed = [*by, *ENDS, *figures]
    table = read_table(source, needed)
    table.require(*needed)
    rows = pd.DataFrame({name: table.text(name) for name in (*by, *ENDS)})
    with Problems() as problems:
        for end in ENDS:
            of_today = ~rows[end].str.startswith(f"{NEW}:").to_numpy()
            with problems.caught():
                rows.loc[of_today, end] = known_ids(table.where(of_today), end, today.stops.stop_id, "stop")
        for name, most in figures.items():
            with problems.caught():
                rows[name] = table.numbers(name, least=0, most=most)
    table.refuse(rows.duplicated([*by, *ENDS]), f"an earlier row has the same {', '.join([*by, *ENDS])}; keep one")
    return rows.reset_index(drop=True)
