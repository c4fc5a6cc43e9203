"""The commands. Each imports what it needs only when it runs, so that `--help` and `sql` start at once."""

import atexit
import gc
import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Literal

import typer

app = typer.Typer(
    help="Public-transport network design studies: stations, lines, riders and fares from one study file.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)

StudyFile = Annotated[Path, typer.Argument(metavar="STUDY", help="The study file.")]
Results = Annotated[Path, typer.Argument(metavar="DIR", help="The results folder.")]
Out = Annotated[
    Path | None, typer.Option(metavar="DIR", help="The results folder. Default: results/ beside the study.")
]
Scenarios = Annotated[
    list[str] | None, typer.Option("--scenario", metavar="NAME", help="Only this scenario or sweep; may be repeated.")
]
OneScenario = Annotated[str, typer.Option("--scenario", metavar="NAME", help="The scenario.")]
Changes = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="key.path=value", help="Change a setting, as if in the file; may be repeated."),
]
Dask = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler; its workers must see the same folders."),
]


class QueryFormat(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"
    PARQUET = "parquet"


class ExportFormat(StrEnum):
    GPKG = "gpkg"
    GTFS = "gtfs"
    OMX = "omx"
    CSV = "csv"
    XLSX = "xlsx"


def _version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"trunkline {version('trunkline')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass


def _overrides(changes: list[str] | None) -> dict[str, str]:
    for change in changes or []:
        if "=" not in change[1:]:
            raise typer.BadParameter(f"write it like fares.base=2.5, not '{change}'", param_hint="--set")
    return {key.strip(): value for key, _, value in (change.partition("=") for change in changes or [])}


@app.command()
def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A new or empty folder.")],
    example: Annotated[
        str, typer.Option(help="`city` designs lines and fares; `railway` plans an operation.")
    ] = "city",
) -> None:
    """Write a commented example study with its made-up data, ready to run."""
    from . import studies

    studies.init(folder, example)


@app.command()
def check(study: StudyFile, changes: Changes = None) -> None:
    """Read and validate everything; solve nothing."""
    from . import studies

    studies.check(study, _overrides(changes))


@app.command()
def run(
    study: StudyFile, out: Out = None, scenarios: Scenarios = None, changes: Changes = None, dask: Dask = None
) -> None:
    """Run the study into study.duckdb and dashboard.html."""
    from . import studies

    studies.run(study, out, scenarios or [], _overrides(changes), dask)


@app.command()
def compare(
    folder: Results,
    scenarios: Scenarios = None,
    everything: Annotated[bool, typer.Option("--all", help="Every indicator, not only the headlines.")] = False,
) -> None:
    """Show the scenarios' indicators side by side."""
    from . import results

    results.show_comparison(results.caught_up(folder), scenarios or [], everything)


@app.command()
def sql(
    folder: Results,
    query: Annotated[str | None, typer.Argument(metavar="[QUERY]", help="Without one, a shell opens.")] = None,
    form: Annotated[
        QueryFormat | None, typer.Option("--format", help="Default: by the ending of --output, else a table.")
    ] = None,
    output: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the rows here. A CSV file is made safe for spreadsheets.")
    ] = None,
) -> None:
    """Query the results."""
    from . import results, shell

    shell.query(results.caught_up(folder), query, form, output)


@app.command()
def dashboard(
    folder: Results, show: Annotated[bool, typer.Option("--open/--no-open", help="Open it in the browser.")] = True
) -> None:
    """Rebuild the dashboard and open it."""
    from . import results

    results.dashboard(results.caught_up(folder), show)


@app.command()
def export(
    folder: Results,
    formats: Annotated[list[ExportFormat] | None, typer.Option("--format", help="Only this; may be repeated.")] = None,
    scenarios: Scenarios = None,
    to: Annotated[Path | None, typer.Option(metavar="DIR", help="Default: export/ in the results folder.")] = None,
    timezone: Annotated[
        str | None, typer.Option(metavar="NAME", help="For GTFS, where the study has no feed to take it from.")
    ] = None,
) -> None:
    """Write GeoPackage, GTFS, OMX, CSV and xlsx files."""
    from . import results

    results.export(
        results.caught_up(folder), [str(form) for form in formats or ExportFormat], scenarios or [], to, timezone
    )


@app.command()
def journeys(
    study: StudyFile,
    origin: Annotated[
        str,
        typer.Argument(
            metavar="FROM", help="A zone or a stop, by id or name. Write stop:ID where a zone has the same id."
        ),
    ],
    destination: Annotated[str, typer.Argument(metavar="TO")],
    depart: Annotated[str | None, typer.Option(metavar="TIME", help="The desired departure. Default: 08:00.")] = None,
    arrive: Annotated[str | None, typer.Option(metavar="TIME", help="Or the desired arrival.")] = None,
    purpose: Annotated[str | None, typer.Option(metavar="NAME", help="Whose weights and discount apply.")] = None,
    scenario: OneScenario = "base",
    out: Out = None,
    changes: Changes = None,
    every: Annotated[
        bool, typer.Option("--all", help="List all that are best in time, changes or fare, or between.")
    ] = False,
    between: Annotated[
        tuple[str, str] | None, typer.Option(metavar="TIME TIME", help="With --all: a window of departures.")
    ] = None,
    relaxed: Annotated[
        bool, typer.Option("--relaxed", help="With --all: also those that are nearly as quick.")
    ] = False,
    per_hour: Annotated[
        float | None, typer.Option(min=0, max=1e9, metavar="MONEY", help="With --relaxed: what an hour is worth.")
    ] = None,
    max_changes: Annotated[int | None, typer.Option(min=0, max=1000, help="With --all. Default: 5.")] = None,
    form: Annotated[Literal["table", "csv"], typer.Option("--format", help="With --all.")] = "table",
) -> None:
    """Show why people go the way they do: the chosen journey beside its rivals. Or list every one worth taking."""
    from . import explain, pareto

    if every:
        wish = pareto.wish_of(depart, arrive, between, relaxed, per_hour, max_changes)
        pareto.journeys(study, out, scenario, _overrides(changes), (origin, destination), wish, purpose, form)
    elif between or relaxed or per_hour is not None or max_changes is not None or form != "table":
        raise typer.BadParameter("--between, --relaxed, --per-hour, --max-changes and --format go with --all")
    else:
        explain.journeys(study, out, scenario, _overrides(changes), origin, destination, depart, arrive, purpose)


@app.command()
def model(
    study: StudyFile,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Ending in .lp or .mps.")],
    scenario: OneScenario = "base",
    out: Out = None,
    changes: Changes = None,
) -> None:
    """Write a scenario's core network MIP for another solver."""
    from . import explain

    explain.model(study, out, scenario, _overrides(changes), file)


@app.command()
def estimate(
    specification: Annotated[
        Path, typer.Argument(metavar="MODEL", help="A YAML file naming the survey and the utilities.")
    ],
    output: Annotated[Path | None, typer.Option(metavar="FILE", help="Default: coefficients.csv beside it.")] = None,
) -> None:
    """Fit mode choice coefficients to a survey."""
    from . import explain

    explain.estimate(specification, output)


@app.command()
def serve(
    study: StudyFile,
    out: Out = None,
    port: Annotated[int, typer.Option(min=0, max=65535, help="For its own server, on loopback.")] = 4200,
    dask: Dask = None,
) -> None:
    """Serve the study's deployments and schedules, with Prefect's UI."""
    from . import studies

    studies.serve(study, out, port, dask)


@app.command()
def prune(
    folder: Results,
    keep_runs: Annotated[
        int | None,
        typer.Option(min=0, metavar="N", help="Remove all but the newest N runs. Each scenario's latest result stays."),
    ] = None,
    cache: Annotated[bool, typer.Option("--cache", help="Remove cached stages that no latest result uses.")] = False,
) -> None:
    """Remove old runs or cached stages."""
    if keep_runs is None and not cache:
        raise typer.BadParameter("say what to remove: --keep-runs N, --cache, or both")
    from . import results

    results.prune(results.caught_up(folder), keep_runs, cache)


@app.command()
def schema() -> None:
    """Print the study file's JSON Schema, for editors."""
    from trunkline.flows.study.reference import json_schema

    print(json_schema())


def main() -> None:
    """Exit status: 0 done, 2 bad input, 1 any other failure."""
    from trunkline.core.problems import OUT_OF_MEMORY, InputError
    from trunkline.flows.engine.results import ScenarioError, ServerError
    from trunkline.store.database import NoResultsError, StoreError

    from .terminal import complain

    # Importing the libraries makes a million objects that never die. Sweeping them, then and at exit, takes seconds.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    try:
        app()
    except InputError as error:
        sys.exit(complain(error.problems, 2))
    except ScenarioError as error:
        failures = error.result.failures
        sys.exit(
            complain(
                [f"scenario {each.scenario}: {each.cause}" for each in failures],
                2 if all(each.bad_input for each in failures) else 1,
            )
        )
    except (StoreError, ServerError, OSError) as error:
        sys.exit(complain([str(error)], 2 if isinstance(error, NoResultsError) else 1))
    except MemoryError:
        sys.exit(complain([OUT_OF_MEMORY], 1))
