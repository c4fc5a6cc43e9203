"""Moving finished scenarios from the outbox into the database, one transaction each."""

import hashlib
import json
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field
from pathlib import Path

import duckdb
from filelock import FileLock

from . import outbox
from .database import (
    DATABASE,
    Connection,
    DatabaseBusyError,
    StoreError,
    create,
    identifier,
    literal,
    opened,
    transaction,
)
from .views import refresh_views, show_table


@dataclass
class Published:
    scenarios: int = 0
    waiting: int = 0
    notes: list[str] = field(default_factory=list)


class DamagedEntryError(Exception):
    pass


@contextmanager
def taking_turns(folder: Path) -> Iterator[None]:
    """Trunkline's own processes queue for the database. The system frees the lock if its holder dies."""
    with FileLock(folder / ".lock") if folder.is_dir() else nullcontext():
        yield


def publish(folder: Path, patience_s: float = 2) -> Published:
    """Publish whatever waits. If another program holds the database, it goes on waiting."""
    report = Published()
    if not outbox.waiting(folder):
        return report
    with taking_turns(folder):
        try:
            if not (folder / DATABASE).exists():
                create(folder)
            with opened(folder, write=True, patience_s=patience_s) as session:
                for entry in outbox.waiting(folder):
                    try:
                        with transaction(session):
                            report.notes += _insert(session, entry)
                        outbox.remove(entry)
                        report.scenarios += 1
                    except DamagedEntryError:
                        report.notes.append(
                            "a waiting result was damaged, and is set aside as "
                            f"{entry.rename(entry.with_suffix('.damaged'))}; run it again"
                        )
        except DatabaseBusyError:
            report.waiting = len(outbox.waiting(folder))
        except (duckdb.IOException, duckdb.FatalException, duckdb.TransactionException, OSError) as error:
            raise StoreError(
                f"{folder / DATABASE} could not be written ({error}). The results are kept; "
                "the next command publishes them"
            ) from None
    return report


def _insert(session: Connection, entry: Path) -> list[str]:
    try:
        delivery = outbox.read(entry)
    except (OSError, ValueError, TypeError):
        raise DamagedEntryError from None
    key = {"run_id": delivery.run["run_id"], "scenario": delivery.scenario["scenario"]}
    same = " AND ".join(f"{column} = {literal(value)}" for column, value in key.items())
    if session.execute(f"SELECT 1 FROM history.scenario_runs WHERE {same} AND status = 'done'").fetchall():
        return []  # it was published, and the process ended before it could tidy up
    for table in ("scenario_runs", "stage_runs", "input_files"):  # what a failed attempt at it left
        session.execute(f"DELETE FROM history.{table} WHERE {same}")
    if not session.execute(f"SELECT 1 FROM history.runs WHERE run_id = {literal(key['run_id'])}").fetchall():
        _add_rows(session, "history.runs", [delivery.run])
    for table, rows in (
        ("scenario_runs", [delivery.scenario]),
        ("stage_runs", delivery.stages),
        ("input_files", delivery.inputs),
    ):
        _add_rows(session, f"history.{table}", [key | row for row in rows])
    known = {(table, digest): part for part, table, digest in session.execute("FROM stored.parts").fetchall()}
    columns: dict[str, set[str]] = {}
    for table, column in session.execute(
        "SELECT table_name, column_name FROM duckdb_columns() WHERE schema_name = 'stored'"
    ).fetchall():
        columns.setdefault(table, set()).add(column)
    notes, reshaped = [], False
    for table, digest in delivery.parts:
        if (table, digest) not in known:
            path = entry / f"{digest}.parquet"
            _verify(path, digest)
            if _make_room(session, table, path, columns.setdefault(table, set())):
                notes += show_table(session, table)
                reshaped = True
            [(part,)] = session.execute(
                f"INSERT INTO stored.parts VALUES (nextval('stored.part_numbers'), {literal(table)}, "
                f"{literal(digest)}) RETURNING part"
            ).fetchall()
            session.execute(
                f"INSERT INTO stored.{identifier(table)} BY NAME SELECT {part} AS part, * FROM {_parquet(path)}"
            )
            known[table, digest] = part
    _add_rows(session, "stored.contents", [key | {"part": known[table, digest]} for table, digest in delivery.parts])
    return notes + (refresh_views(session) if reshaped or delivery.scenario["sweep"] else [])


def _parquet(path: Path) -> str:
    """Brackets and stars in a folder's name are not patterns."""
    plain = "".join(f"[{letter}]" if letter in "[*?" else letter for letter in str(path))
    return f"read_parquet({literal(plain)}, hive_partitioning = false)"


def _verify(path: Path, digest: str) -> None:
    try:
        with path.open("rb") as file:
            if hashlib.file_digest(file, "sha256").hexdigest() == digest:
                return
    except FileNotFoundError:
        pass
    raise DamagedEntryError


def _add_rows(session: Connection, table: str, rows: list[outbox.Row]) -> None:
    def value(item: object) -> str:
        return "NULL" if item is None else literal(json.dumps(item) if isinstance(item, dict) else item)

    if rows:
        values = ", ".join(f"({', '.join(map(value, row.values()))})" for row in rows)
        session.execute(f"INSERT INTO {table} ({', '.join(map(identifier, rows[0]))}) VALUES {values}")


def _make_room(session: Connection, table: str, path: Path, columns: set[str]) -> bool:
    """Create the table, or add the columns that it lacks, with the comments that the file carries. True if it
    changed.
    """
    import pyarrow.parquet as pq

    schema, name = pq.read_schema(path), f"stored.{identifier(table)}"
    if not (missing := [column for column in schema if column.name not in columns]):
        return False
    types = {row[0]: row[1] for row in session.execute(f"DESCRIBE FROM {_parquet(path)}").fetchall()}
    declared = [f"{identifier(column.name)} {types[column.name]}" for column in missing]
    statements = (
        [f"ALTER TABLE {name} ADD COLUMN {column}" for column in declared]
        if columns
        else [f"CREATE TABLE {name} (part INTEGER, {', '.join(declared)})"]
    )
    statements.append(f"COMMENT ON TABLE {name} IS {literal(schema.metadata[b'comment'].decode())}")
    statements += [
        f"COMMENT ON COLUMN {name}.{identifier(c.name)} IS {literal(c.metadata[b'comment'].decode())}" for c in missing
    ]
    session.execute("; ".join(statements))
    columns.update(schema.names)
    return True
