"""Opening `study.duckdb`: waiting for other programs, and checking the file's format."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from importlib.resources import files
from pathlib import Path

import duckdb

DATABASE = "study.duckdb"
FORMAT = 1
MIGRATIONS: dict[int, Callable[[duckdb.DuckDBPyConnection], None]] = {}
"""Format → the step that turns a file of that format into the next. They run when the file is first written to."""

Connection = duckdb.DuckDBPyConnection


class StoreError(Exception):
    """The results cannot be opened; the message says why and what to do."""


class DatabaseBusyError(StoreError):
    pass


class NoResultsError(StoreError):
    """The folder or the scenario that was named has no results."""


def identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def literal(text: object) -> str:
    return "'" + str(text).replace("'", "''") + "'"


def new_session() -> Connection:
    """An in-memory session that never downloads an extension."""
    return duckdb.connect(config={"autoinstall_known_extensions": False, "storage_compatibility_version": "v1.2.0"})


@contextmanager
def attached(session: Connection, folder: Path, write: bool = False, patience_s: float = 5) -> Iterator[Connection]:
    """The results as the session's default database, held no longer than the block."""
    path, deadline = folder / DATABASE, time.monotonic() + patience_s
    if not path.is_file():
        raise NoResultsError(f"there is no {DATABASE} in {folder}; name the folder that `trunkline run` wrote")
    while True:
        try:
            session.execute(f"ATTACH {literal(path)} AS study ({'READ_WRITE' if write else 'READ_ONLY'})")
            break
        except duckdb.Error as error:
            if not any(
                sign in str(error) for sign in ("lock", "used by another process", "already open", "already attached")
            ):
                raise StoreError(f"{path} cannot be opened: {error}") from None
            if time.monotonic() > deadline:
                raise DatabaseBusyError(f"another program holds {path}") from None
            time.sleep(0.1)
    try:
        session.execute("USE study")
        _check_format(session, path, write)
        yield session
    finally:
        # After a fatal error, such as a full disk, the session refuses everything; that error is the news.
        with suppress(duckdb.Error):
            session.execute("USE memory; DETACH study")


@contextmanager
def opened(folder: Path, write: bool = False, patience_s: float = 5) -> Iterator[Connection]:
    with new_session() as session, attached(session, folder, write, patience_s):
        yield session


@contextmanager
def transaction(session: Connection) -> Iterator[None]:
    session.begin()
    try:
        yield
    except BaseException:
        with suppress(duckdb.Error):
            session.rollback()
        raise
    session.commit()


def _check_format(session: Connection, path: Path, write: bool) -> None:
    try:
        [(version,)] = session.execute("SELECT version FROM stored.format").fetchall()
    except duckdb.CatalogException:
        raise StoreError(f"{path} was not written by Trunkline; move it, or choose another folder") from None
    if version > FORMAT:
        raise StoreError(
            f"{path} has format {version}, and this Trunkline knows formats up to {FORMAT}; upgrade Trunkline"
        )
    if version < FORMAT and write:
        with transaction(session):
            for step in range(version, FORMAT):
                MIGRATIONS[step](session)
            session.execute(f"UPDATE stored.format SET version = {FORMAT}")


def create(folder: Path) -> None:
    """An empty database, which appears whole or not at all."""
    draft = folder / f".{DATABASE}.new"
    for stale in folder.glob(f"{draft.name}*"):
        stale.unlink()
    with new_session() as session:
        # Readable by DuckDB 1.2 and later; small blocks, because most tables are small.
        session.execute(f"ATTACH {literal(draft)} AS study (STORAGE_VERSION 'v1.2.0', BLOCK_SIZE 65536); USE study")
        with transaction(session):
            session.execute(files(__package__).joinpath("schema.sql").read_text("utf-8"))
            session.execute(f"INSERT INTO stored.format VALUES ({FORMAT})")
        session.execute("USE memory; DETACH study")
    (folder / f"{DATABASE}.wal").unlink(missing_ok=True)
    draft.replace(folder / DATABASE)


def stored_tables(session: Connection) -> set[str]:
    return {name for (name,) in session.execute("SELECT DISTINCT table_name FROM stored.parts").fetchall()}
