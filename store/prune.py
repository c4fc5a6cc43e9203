"""Removing old runs, on request."""

from pathlib import Path

from .database import identifier, opened, stored_tables, transaction
from .publish import taking_turns


def prune_runs(folder: Path, keep: int) -> int:
    """Keep the newest runs, and whatever `main` shows. Returns the number of scenario runs removed."""
    with taking_turns(folder), opened(folder, write=True) as session, transaction(session):
        session.execute(
            f"""CREATE TEMP TABLE old AS SELECT run_id, scenario FROM history.scenario_runs
                ANTI JOIN main.scenarios USING (run_id, scenario)
                ANTI JOIN (FROM history.runs ORDER BY started DESC LIMIT {keep:d}) USING (run_id)"""
        )
        for table in ("stored.contents", "history.scenario_runs", "history.stage_runs", "history.input_files"):
            session.execute(
                f"DELETE FROM {table} t USING old WHERE t.run_id = old.run_id AND t.scenario = old.scenario"
            )
        session.execute("DELETE FROM history.runs WHERE run_id NOT IN (SELECT run_id FROM history.scenario_runs)")
        for table in [*stored_tables(session), "parts"]:
            session.execute(
                f"DELETE FROM stored.{identifier(table)} WHERE part NOT IN (SELECT part FROM stored.contents)"
            )
        return len(session.execute("FROM old").fetchall())


def keys_in_use(folder: Path) -> set[str]:
    """The cache keys behind what `main` shows."""
    with opened(folder) as session:
        rows = session.execute(
            "SELECT cache_key FROM history.stage_runs SEMI JOIN main.scenarios USING (run_id, scenario)"
        ).fetchall()
    return {key for (key,) in rows}
