"""Publishing: which rows the views show, and what stays of users' own tables."""

import shutil

import duckdb
import pandas as pd
import pytest

from support.commands import rows
from support.deliveries import write_part
from trunkline.core.tables import Table, number, text
from trunkline.store import database, outbox
from trunkline.store.database import StoreError, opened
from trunkline.store.names import RESERVED_NAMES
from trunkline.store.prune import prune_runs
from trunkline.store.publish import publish


def publish_tables(folder, run, scenario, status="done", **tables):
    """Each table is given by its columns. Runs are numbered in the order in which they started."""
    parts, files = [], {}
    for name, columns in tables.items():
        kinds = {key: text("Words") if key == "name" else number("Amount", "km") for key in columns}
        path = write_part(folder, Table("Made up", **kinds).to_arrow(pd.DataFrame(columns)))
        parts.append((name, path.stem))
        files[path.stem] = path
    launch = {"run_id": f"run{run}", "started": f"2026-01-{run:02}"}
    record = {"scenario": scenario, "status": status, "sweep": None}
    outbox.post(folder, outbox.Delivery(launch, record, [], [], parts), files)
    return publish(folder)


def test_main_shows_each_scenarios_latest_successful_run_and_history_all(tmp_path):
    publish_tables(tmp_path, 1, "a", things={"km": [1.0]}, extras={"km": [9.0]})
    publish_tables(tmp_path, 1, "b", things={"km": [1.0]})
    publish_tables(tmp_path, 3, "a", things={"km": [3.0]})
    publish_tables(tmp_path, 2, "a", things={"km": [2.0]})  # started earlier, published later
    publish_tables(tmp_path, 4, "b", status="failed")
    assert rows(tmp_path, "FROM things ORDER BY 1") == [("a", 3), ("b", 1)]
    assert rows(tmp_path, "FROM extras") == []
    assert rows(tmp_path, "SELECT run_id, km FROM history.things WHERE scenario = 'a' ORDER BY 1") == [
        ("run1", 1),
        ("run2", 2),
        ("run3", 3),
    ]
    assert len(rows(tmp_path, "FROM stored.things")) == 3

    assert prune_runs(tmp_path, keep=1) == 2
    assert rows(tmp_path, "FROM things ORDER BY 1") == [("a", 3), ("b", 1)]
    assert (len(rows(tmp_path, "FROM stored.things")), rows(tmp_path, "FROM stored.extras")) == (2, [])


def test_a_table_that_gains_a_column_keeps_its_old_rows(tmp_path):
    publish_tables(tmp_path, 1, "a", things={"km": [1.0]})
    publish_tables(tmp_path, 2, "b", things={"name": ["new"], "km": [2.0]})
    assert rows(tmp_path, "FROM things ORDER BY 1") == [("a", 1, None), ("b", 2, "new")]
    assert rows(
        tmp_path,
        "SELECT comment FROM duckdb_columns() WHERE (schema_name, table_name, column_name) = ('main', 'things', 'km')",
    ) == [("Amount [km]",)]


def test_users_own_tables_survive_even_under_a_name_of_ours(tmp_path):
    publish_tables(tmp_path, 1, "a", things={"km": [1.0]})
    with duckdb.connect(tmp_path / "study.duckdb") as session:
        session.execute(
            "CREATE TABLE mine AS SELECT 42; CREATE TABLE extras AS SELECT 'mine'; "
            "CREATE VIEW doubled AS SELECT 2 * km FROM things"
        )
    report = publish_tables(tmp_path, 2, "a", things={"km": [2.0]}, extras={"km": [9.0]})
    assert [rows(tmp_path, f"FROM {name}") for name in ("mine", "extras", "doubled")] == [[(42,)], [("mine",)], [(4,)]]
    assert "your own table extras was kept" in report.notes[0]


def test_users_own_views_survive_too_even_broken_ones_and_copies_of_ours(tmp_path):
    publish_tables(tmp_path, 1, "a", things={"km": [1.0]})
    with duckdb.connect(tmp_path / "study.duckdb") as session:
        session.execute(
            "CREATE VIEW Extras AS FROM things; CREATE TABLE others AS FROM things; "
            "CREATE TABLE gone AS SELECT 1; CREATE VIEW more AS FROM gone; DROP TABLE gone"
        )
    report = publish_tables(
        tmp_path, 2, "a", things={"km": [2.0]}, extras={"km": [9.0]}, others={"km": [9.0]}, more={"km": [9]}
    )
    assert [rows(tmp_path, f"FROM {name}") for name in ("extras", "others")] == [[("a", 2)], [("a", 1)]]
    assert rows(tmp_path, "SELECT sql LIKE '%gone%' FROM duckdb_views() WHERE view_name = 'more' ORDER BY 1")[-1][0]
    assert len(report.notes) == 3


def test_names_stay_text_and_the_file_stands_alone_wherever_it_is_moved(tmp_path):
    folder = tmp_path / "it's [a] key=value*"
    folder.mkdir()
    name = "x'); DROP TABLE history.runs; --"
    publish_tables(folder, 1, name, things={"name": [name]})
    shutil.move(folder / "study.duckdb", tmp_path / "moved.duckdb")
    shutil.rmtree(folder)
    with duckdb.connect() as session:
        session.execute(f"ATTACH '{tmp_path / 'moved.duckdb'}' AS other (READ_ONLY)")
        assert session.sql("FROM other.things").fetchall() == [(name, name)]
        assert session.sql(
            "SELECT tags['storage_version'] FROM duckdb_databases() WHERE database_name = 'other'"
        ).fetchall() == [("v1.2.0+",)]


def test_a_newer_format_is_refused_and_an_older_one_is_migrated(tmp_path, monkeypatch):
    publish_tables(tmp_path, 1, "a", things={"km": [1.0]})
    monkeypatch.setattr(database, "FORMAT", 3)
    monkeypatch.setitem(
        database.MIGRATIONS, 2, lambda session: session.execute("UPDATE stored.things SET km = km * 1000")
    )
    publish_tables(tmp_path, 2, "b", things={"km": [2.0]})
    assert rows(tmp_path, "FROM things ORDER BY 1") == [("a", 1000), ("b", 2)]
    monkeypatch.undo()
    with (
        pytest.raises(StoreError, match="has format 3, and this Trunkline knows formats up to 2; upgrade"),
        opened(tmp_path),
    ):
        pass


def test_somebody_elses_database_is_left_alone(tmp_path):
    duckdb.connect(tmp_path / "study.duckdb").close()
    with pytest.raises(StoreError, match="was not written by Trunkline"):
        publish_tables(tmp_path, 1, "a", things={"km": [1.0]})
    assert len(outbox.waiting(tmp_path)) == 1


def test_a_damaged_waiting_result_is_set_aside_and_blocks_no_other(tmp_path):
    (tmp_path / outbox.OUTBOX / "0.ready").mkdir(parents=True)
    report = publish_tables(tmp_path, 1, "a", things={"km": [1.0]})
    assert report.scenarios == 1
    assert "set aside" in report.notes[0]


def test_every_name_that_the_store_uses_itself_is_kept_from_the_stages(tmp_path):
    publish_tables(tmp_path, 1, "a", things={"km": [1.0]})
    names = "SELECT table_name FROM duckdb_tables() UNION SELECT view_name FROM duckdb_views() WHERE NOT internal"
    assert {name for (name,) in rows(tmp_path, names)} - RESERVED_NAMES == {"things"}
