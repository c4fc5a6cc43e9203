"""Reading the several optional files of one section."""

from collections.abc import Callable

import pandas as pd

from trunkline.core.problems import Problems
from trunkline.core.settings import Source


def read_given(**files: tuple[Source | None, Callable[[Source], pd.DataFrame]]) -> dict[str, pd.DataFrame]:
    """Takes a file and its reader for each table, and returns the tables of the files that are given.

    Raises `InputError` with the faults of all the files together.
    """
    tables = {}
    with Problems() as problems:
        for name, (source, read) in files.items():
            if source:
                with problems.caught():
                    tables[name] = read(source)
    return tables
