"""The views that people query: one for each stage table, and some for the usual questions."""

import json
from dataclasses import dataclass

from .database import Connection, identifier, literal, stored_tables

SCENARIO = "Scenario [text]"


@dataclass(frozen=True)
class Question:
    comment: str
    needs: tuple[str, ...]
    columns: dict[str, str]
    query: str


QUESTIONS = {
    "versus_base": Question(
        "Each indicator of each scenario against the base",
        ("indicators",),
        {
            "scenario": SCENARIO,
            "indicator": "Indicator [text]",
            "value": "In the scenario [unit]",
            "base": "In the base [unit]",
            "change": "Value less base [unit]",
            "change_percent": "Of the base [%]",
            "unit": "Unit [text]",
        },
        """SELECT s.scenario, s.indicator, s.value, b.value, s.value - b.value,
               100 * (s.value - b.value) / nullif(abs(b.value), 0), s.unit
           FROM main.indicators s LEFT JOIN main.indicators b ON b.indicator = s.indicator AND b.scenario = 'base'""",
    ),
    "indicator_history": Question(
        "Each indicator over all runs, such as scheduled ones",
        ("indicators",),
        {
            "started": "Start of the run [UTC]",
            "launched_by": "'command', 'deployment' or 'schedule' [text]",
            "run_id": "Run [text]",
            "scenario": SCENARIO,
            "indicator": "Indicator [text]",
            "value": "Value [unit]",
            "unit": "Unit [text]",
        },
        """SELECT started, launched_by, run_id, scenario, indicator, value, unit
           FROM history.indicators JOIN history.runs USING (run_id) ORDER BY started""",
    ),
    "busiest_links": Question(
        "Links by their riders, with names",
        ("link_loads", "routes", "stops"),
        {
            "scenario": SCENARIO,
            "route": "Route name [text]",
            "from_name": "Stop left [text]",
            "to_name": "Stop reached [text]",
            "riders": "On board [riders a day]",
            "peak_hour": "The busiest clock hour [h]",
            "peak_load_factor": "Riders over places then [fraction]",
        },
        """SELECT l.scenario, r.name, a.name, b.name, l.riders, l.peak_hour, l.peak_riders / l.peak_capacity
           FROM main.link_loads l JOIN main.routes r USING (scenario, route_id)
           JOIN main.stops a ON (a.scenario, a.stop_id) = (l.scenario, l.from_stop)
           JOIN main.stops b ON (b.scenario, b.stop_id) = (l.scenario, l.to_stop) ORDER BY l.riders DESC""",
    ),
    "operator_revenue": Question(
        "Revenue by operator",
        ("revenue",),
        {
            "scenario": SCENARIO,
            "operator": "Operator [text]",
            "revenue": "In all [currency a day]",
            "fixed": "The fixed part [currency a day]",
            "variable": "The variable part [currency a day]",
        },
        """SELECT scenario, operator, sum(revenue), sum(revenue) FILTER (component = 'fixed'),
               sum(revenue) FILTER (component = 'variable')
           FROM main.revenue GROUP BY scenario, operator""",
    ),
    "trip_balance": Question(
        "Trips at each stage: demand = by_car + chose_transit + unassigned, and chose_transit = assigned",
        ("demand", "mode_trips", "unassigned_demand", "assigned_trips"),
        {
            "scenario": SCENARIO,
            "demand": "Read [trips a day]",
            "by_car": "Split to the car [trips a day]",
            "chose_transit": "Split to transit [trips a day]",
            "unassigned": "Without a journey [trips a day]",
            "assigned": "Put on a journey [trips a day]",
        },
        """SELECT s.scenario,
               (SELECT sum(trips) FROM main.demand t WHERE t.scenario = s.scenario),
               (SELECT coalesce(sum(trips), 0) FROM main.mode_trips t WHERE t.scenario = s.scenario AND mode = 'car'),
               (SELECT coalesce(sum(trips), 0) FROM main.mode_trips t WHERE t.scenario = s.scenario AND mode <> 'car'),
               (SELECT coalesce(sum(trips), 0) FROM main.unassigned_demand t WHERE t.scenario = s.scenario),
               sum(s.trips)
           FROM main.assigned_trips s GROUP BY s.scenario""",
    ),
}


def show_table(session: Connection, table: str) -> list[str]:
    """The views of a stored table: the latest runs in `main`, all runs in `history`."""
    where = f"schema_name = 'stored' AND table_name = {literal(table)}"
    [(comment,)] = session.execute(f"SELECT comment FROM duckdb_tables() WHERE {where}").fetchall()
    columns = dict(
        session.execute(
            f"SELECT column_name, comment FROM duckdb_columns() WHERE {where} AND column_name <> 'part' ORDER "
            "BY column_index"
        ).fetchall()
    )
    rows = f"{', '.join(f't.{identifier(column)}' for column in columns)} FROM stored.{identifier(table)} t"
    every = f"SELECT c.run_id, c.scenario, {rows} JOIN stored.contents c USING (part)"
    _view(session, "history", table, every, comment, {"run_id": "Run [text]", "scenario": SCENARIO} | columns)
    return _view(
        session,
        "main",
        table,
        f"SELECT c.scenario, {rows} JOIN stored.latest c USING (part)",
        comment,
        {"scenario": SCENARIO} | columns,
    )


def refresh_views(session: Connection) -> list[str]:
    tables, notes = stored_tables(session), _sweep_view(session)
    present = {
        name
        for (name,) in session.execute(
            "SELECT view_name FROM duckdb_views() WHERE schema_name = 'main' AND NOT internal"
        ).fetchall()
    }
    for name, question in QUESTIONS.items():
        if name not in present and set(question.needs) <= tables & present:
            notes += _view(session, "main", name, question.query, question.comment, question.columns)
    return notes


def _sweep_view(session: Connection) -> list[str]:
    """A column for each swept setting, `fares.base` as `fares_base`; numeric where all its values are."""
    numeric: dict[str, bool] = {}
    for (swept,) in session.execute(
        "SELECT swept FROM main.scenarios WHERE sweep IS NOT NULL ORDER BY position"
    ).fetchall():
        for key, value in json.loads(swept).items():
            numeric[key] = numeric.get(key, True) and (value is None or type(value) in (int, float))
    if not numeric:
        return []
    cells = (
        f"CAST(swept ->> {literal('/' + key)} AS {'DOUBLE' if number else 'VARCHAR'})"
        for key, number in numeric.items()
    )
    columns = {"scenario": SCENARIO, "sweep": "Sweep [text]"} | {
        key.replace(".", "_"): f"The value of {key} [as in the study file]" for key in numeric
    }
    query = f"SELECT scenario, sweep, {', '.join(cells)} FROM main.scenarios WHERE sweep IS NOT NULL"
    return _view(
        session, "main", "sweeps", query, "The scenarios of sweeps, with a column for each swept setting", columns
    )


def _view(session: Connection, schema: str, name: str, query: str, comment: str, columns: dict[str, str]) -> list[str]:
    if session.execute(
        f"SELECT 1 FROM duckdb_tables() WHERE schema_name = '{schema}' AND lower(table_name) = {literal(name)}"
    ).fetchall():
        return [
            f"your own table {name} was kept, so there is no view of that name; Trunkline's rows are in history.{name}"
        ]
    view = f"{schema}.{identifier(name)}"
    statements = [
        f"CREATE OR REPLACE VIEW {view} ({', '.join(map(identifier, columns))}) AS {query}",
        f"COMMENT ON VIEW {view} IS {literal(comment)}",
    ]
    statements += [
        f"COMMENT ON COLUMN {view}.{identifier(column)} IS {literal(text)}" for column, text in columns.items()
    ]
    session.execute("; ".join(statements))
    return []
