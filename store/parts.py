"""Storing a delivery's tables. Each distinct set of rows is a part, stored once however many results share it."""

import hashlib
from collections import defaultdict
from pathlib import Path

from .database import Connection
from .errors import DamagedEntryError
from .history import add_rows
from .outbox import Delivery
from .quoting import identifier, literal


def add_parts(session: Connection, entry: Path, delivery: Delivery, run_id: str) -> list[str]:
    """Store the parts in the outbox `entry` that are new, and list all as the scenario's contents.

    Returns the tables that were created or gained a column, whose views must be made again.
    """
    listed = session.execute("SELECT part, table_name, digest FROM stored.parts").fetchall()
    numbers = {(table, digest): part for part, table, digest in listed}
    columns, reshaped = _stored_columns(session), []
    for table, digest in delivery.parts:
        if (table, digest) not in numbers:
            path = entry / f"{digest}.parquet"
            _verify(path, digest)
            if _create_or_widen(session, table, path, columns[table]):
                reshaped.append(table)
            numbers[table, digest] = _add_part(session, table, path, digest)
    key = {"run_id": run_id, "scenario": delivery.scenario["scenario"]}
    add_rows(session, "stored.contents", [key | {"part": numbers[table, digest]} for table, digest in delivery.parts])
    return list(dict.fromkeys(reshaped))


def _stored_columns(session: Connection) -> defaultdict[str, set[str]]:
    columns = defaultdict(set)
    listed = session.execute("SELECT table_name, column_name FROM duckdb_columns() WHERE schema_name = 'stored'")
    for table, column in listed.fetchall():
        columns[table].add(column)
    return columns


def _add_part(session: Connection, table: str, path: Path, digest: str) -> int:
    [(part,)] = session.execute(
        f"INSERT INTO stored.parts VALUES (nextval('stored.part_numbers'), {literal(table)}, {literal(digest)}) "
        "RETURNING part"
    ).fetchall()
    session.execute(f"INSERT INTO stored.{identifier(table)} BY NAME SELECT {part} AS part, * FROM {_parquet(path)}")
    return int(part)


def _parquet(path: Path) -> str:
    """Brackets and stars in a folder's name are not patterns."""
    plain = "".join(f"[{letter}]" if letter in "[*?" else letter for letter in str(path))
    return f"read_parquet({literal(plain)}, hive_partitioning = false)"


def _verify(path: Path, digest: str) -> None:
    try:
        with path.open("rb") as file:
            found = hashlib.file_digest(file, "sha256").hexdigest()
    except FileNotFoundError:
        raise DamagedEntryError from None
    if found != digest:
        raise DamagedEntryError


def _create_or_widen(session: Connection, table: str, path: Path, columns: set[str]) -> bool:
    """Create the table, or add what its `columns` lack, with the comments in the file. True if it changed."""
    import pyarrow.parquet as pq

    schema, name = pq.read_schema(path), f"stored.{identifier(table)}"
    missing = [column for column in schema if column.name not in columns]
    if not missing:
        return False
    types = {row[0]: row[1] for row in session.execute(f"DESCRIBE FROM {_parquet(path)}").fetchall()}
    declared = [f"{identifier(column.name)} {types[column.name]}" for column in missing]
    if columns:
        statements = [f"ALTER TABLE {name} ADD COLUMN {column}" for column in declared]
    else:
        statements = [f"CREATE TABLE {name} (part INTEGER, {', '.join(declared)})"]
    statements.append(f"COMMENT ON TABLE {name} IS {literal(schema.metadata[b'comment'].decode())}")
    for column in missing:
        comment = column.metadata[b"comment"].decode()
        statements.append(f"COMMENT ON COLUMN {name}.{identifier(column.name)} IS {literal(comment)}")
    session.execute("; ".join(statements))
    columns.update(schema.names)
    return True
