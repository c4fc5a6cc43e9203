"""Finished scenarios waiting to be published. Workers write here and never touch the database."""

import json
import os
import shutil
import time
import uuid
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

OUTBOX = ".outbox"
Row = dict[str, Any]


@dataclass(frozen=True)
class Delivery:
    """One scenario of one run: rows for the tables of the `history` schema, and its stages' tables."""

    run: Row
    scenario: Row
    stages: list[Row]
    inputs: list[Row]
    parts: list[tuple[str, str]]
    """Table name and content hash. The rows are in `<hash>.parquet` beside the record."""


def post(folder: Path, delivery: Delivery, files: dict[str, Path]) -> None:
    """`files` has each hash's Parquet file. It is linked, so that emptying the cache cannot lose a waiting result."""
    name = f"{time.time_ns()}-{uuid.uuid4().hex[:8]}"
    draft = folder / OUTBOX / f"{name}.draft"
    draft.mkdir(parents=True)
    try:
        for digest, path in files.items():
            try:
                os.link(path, draft / f"{digest}.parquet")
            except OSError:
                shutil.copyfile(path, draft / f"{digest}.parquet")
        (draft / "delivery.json").write_text(json.dumps(asdict(delivery), default=str), "utf-8")
        draft.rename(draft.with_suffix(".ready"))
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def waiting(folder: Path) -> list[Path]:
    return sorted((folder / OUTBOX).glob("*.ready"))


def read(entry: Path) -> Delivery:
    return Delivery(**json.loads((entry / "delivery.json").read_text("utf-8")))


def remove(entry: Path) -> None:
    shutil.rmtree(entry.rename(entry.with_suffix(".done")), ignore_errors=True)
