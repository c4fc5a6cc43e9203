"""Matrices in Open Matrix files."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from trunkline.core import limits
from trunkline.core.arrays import Flags, Floats
from trunkline.core.blocks import spans
from trunkline.core.problems import InputError, counted, quoted, warn
from trunkline.core.settings import Source

from .cells import Axis, refuse_unknown_labels, unstacked
from .decoding import decode
from .ids import locate_ids

if TYPE_CHECKING:
    import h5py


def omx_blocks(
    source: Source, zones: pd.DataFrame, columns: Sequence[str], blank: float, by_name: bool
) -> Iterator[pd.DataFrame]:
    """The file's cells in blocks of `origin, destination, value`. The arguments are those of `read_matrix`."""
    import h5py

    try:
        with h5py.File(source.path, "r") as file:
            matrices = _chosen_matrices(source, file, columns, by_name)
            labels = _labels(source, file, len(matrices[0]))
            axis = Axis(labels, locate_ids(labels, zones.zone_id, source.name))
            yield from _blocks(source.name, matrices, axis, zones, blank)
    except InputError:
        raise
    except (OSError, KeyError, TypeError, ValueError, AttributeError):
        raise InputError(f"{source.name} cannot be read as OMX; export it again") from None


def _blocks(
    name: str, matrices: list["h5py.Dataset"], axis: Axis, zones: pd.DataFrame, blank: float
) -> Iterator[pd.DataFrame]:
    size = len(axis.zone)
    row_sums = np.zeros(size)
    missing_count = wrong_count = 0
    for span in spans(size, rows_each=size):
        total = np.zeros((span.stop - span.start, size))
        for matrix in matrices:
            stored = matrix[span]
            missing = _marked_missing(name, matrix, stored)
            cells = np.where(missing, blank, stored.astype(float))
            missing_count += int(np.sum(missing & (stored != blank)))
            wrong_count += int(_wrong(cells, blank).sum())
            total += cells
        row_sums[span] = total.sum(axis=1)
        yield unstacked(total, axis.part(span), axis, zones, blank)
    if wrong_count:
        raise InputError(
            f"{name}: {counted(wrong_count, 'cell')} negative or not a number; correct them, "
            "or name the value of a missing cell in the matrix's NA attribute"
        )
    refuse_unknown_labels(name, "row", axis, row_sums if blank == 0 else None, zones)
    if missing_count and blank == 0:
        warn(f"{name}: {counted(missing_count, 'cell')} marked as missing by the NA attribute, and read as no trips")


def _wrong(cells: Floats, blank: float) -> Flags:
    """In a skim, NaN and infinity mean no road; as trips they have no meaning."""
    return (cells < 0) | ~np.isfinite(cells) if blank == 0 else cells < 0


def _marked_missing(name: str, matrix: "h5py.Dataset", stored: Floats) -> Flags:
    """Flags the cells that hold the value of the matrix's `NA` attribute: a number, a list of one, or its text."""
    stated = matrix.attrs.get("NA")
    if stated is None or not np.size(stated):
        return np.zeros(stored.shape, bool)
    try:
        mark = float(np.ravel(stated)[0])
    except (TypeError, ValueError):
        warn(f"{name}: the NA attribute is no number, so no cell was taken for missing")
        return np.zeros(stored.shape, bool)
    if np.isnan(mark):
        return np.isnan(stored)
    with np.errstate(over="ignore"):  # 32-bit cells hold the mark only as nearly as they can
        return stored == (stored.dtype.type(mark) if stored.dtype.kind == "f" else mark)


def _chosen_matrices(source: Source, file: "h5py.File", columns: Sequence[str], by_name: bool) -> list["h5py.Dataset"]:
    """The matrix that the source names; else the file's only one; else, or if `by_name`, those named like `columns`."""
    held = list(file["data"])
    names = list(columns)
    if not by_name and source.layer:
        names = [source.layer]
    elif not by_name and len(held) == 1:
        names = held
    if not set(names) <= set(held):
        remedy = f"it has no {quoted(sorted(set(names) - set(held)))}" if by_name else "name one as the file's `layer`"
        raise InputError(f"{source.name} holds {quoted(held, 20)}; {remedy}")
    matrices = [file["data"][name] for name in names]
    for shape in (matrix.shape for matrix in matrices):
        if shape != (len(matrices[0]),) * 2 or not 0 < shape[0] <= limits.ZONES:
            raise InputError(f"{source.name} is {shape}; it must be square, with at most {limits.ZONES:,} zones")
    return matrices


def _labels(source: Source, file: "h5py.File", size: int) -> pd.Series:
    """The zone ids in the lookup that the source names; else in the file's only one; else 1, 2, …"""
    lookups = list(file.get("lookup", ()))
    if not lookups:
        warn(f"{source.name} has no lookup, so its rows were taken for the zones 1 to {size}")
        return pd.Series([str(number) for number in range(1, size + 1)], dtype="str")
    lookup = source.columns.get("zone_id")
    if not lookup and len(lookups) == 1:
        lookup = lookups[0]
    if lookup not in lookups:
        raise InputError(f"{source.name} has the lookups {quoted(lookups)}; name one as `columns: {{zone_id: ...}}`")
    stored = file["lookup"][lookup]
    if stored.shape != (size,):
        raise InputError(f"{source.name}: the lookup '{lookup}' has {stored.size:,} ids for {size:,} rows; correct it")
    texts = [decode(source.name, each, source.encoding) if isinstance(each, bytes) else str(each) for each in stored[:]]
    return pd.Series(texts, dtype="str").str.strip()
