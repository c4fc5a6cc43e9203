"""A dial-a-ride instance in Cordeau's format."""

import numpy as np
import pandas as pd

from trunkline.core.problems import InputError
from trunkline.core.settings import Source

from .decoding import read_text

FIRST_LINE = ["vehicles", "size", "route_min", "seats", "ride_min"]
NODE = ["node", "x", "y", "service", "load", "earliest", "latest"]
MOST_NODES = 2002


def read_dial_a_ride(source: Source) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Returns its first line, and its nodes with the depot both first and last.

    Some files repeat the depot at their end. Some count the requests in their first line, and others their nodes.
    """
    content = read_text(source)
    rows: dict[int, list[float]] = {}
    for number, line in enumerate(content.splitlines(), 1):
        if line.strip():
            rows[number] = _numbers(line, NODE if rows else FIRST_LINE, f"{source.name}, line {number}")
    if not 4 <= len(rows) <= MOST_NODES + 1:
        raise InputError(f"{source.name} must have a first line, a depot, and 1 to {MOST_NODES // 2 - 1:,} requests")
    limits = pd.DataFrame([rows.pop(min(rows))], columns=FIRST_LINE)
    nodes = pd.DataFrame.from_dict(rows, orient="index", columns=NODE)
    count = (len(nodes) - 1) // 2
    if limits["size"][0] not in (count, 2 * count):
        raise InputError(f"{source.name} announces {limits['size'][0]:g} nodes or requests, but has {count:,} requests")
    has_fleet = (limits.vehicles.isin(range(1, 1001)) & limits.seats.isin(range(1, 100_001))).all()
    if not has_fleet or limits.min(axis=None) < 0:
        raise InputError(
            f"{source.name}: its first line needs whole numbers of vehicles and seats, and no negative one"
        )
    on, off = nodes.load.to_numpy()[1 : count + 1], nodes.load.to_numpy()[count + 1 : 2 * count + 1]
    is_matched = np.r_[
        nodes.load.iloc[0] == 0, (on >= 0) & (on % 1 == 0), off == -on, nodes.load.iloc[2 * count + 1 :] == 0
    ]
    has_wrong_times = (nodes.service < 0) | (nodes.latest < nodes.earliest)
    faults = {
        "the nodes must count 0, 1, 2 and so on": nodes.node != np.arange(len(nodes)),
        "a drop-off's load must undo its pick-up's, which is a whole number; the depot's is 0": ~is_matched,
        "the service time is negative, or the window ends before it starts": has_wrong_times,
    }
    for message, is_wrong in faults.items():
        if is_wrong.any():
            raise InputError(f"{source.name}, line {nodes.index[is_wrong][0]}: {message}")
    if len(nodes) % 2 == 1:  # the depot is not repeated
        nodes = pd.concat([nodes, nodes.head(1)])
    return limits, nodes.reset_index(drop=True)


def _numbers(line: str, names: list[str], place: str) -> list[float]:
    numbers = pd.to_numeric(line.split(), errors="coerce").astype(float)
    if len(numbers) != len(names) or not (abs(numbers) < 1e7).all():
        raise InputError(f"{place}: Cordeau's format has {len(names)} numbers here, for {', '.join(names)}")
    return numbers.tolist()
