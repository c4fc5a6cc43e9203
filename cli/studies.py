"""The commands that take a study file."""

import shlex
from pathlib import Path

from trunkline.core.problems import counted
from trunkline.flows.engine.results import ScenarioError, StudyResult

from .progress import showing_progress
from .results import show_comparison
from .terminal import out, say


def _typed(path: Path) -> str:
    """A path as one would type it from here."""
    return shlex.quote(str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path))


def init(folder: Path, example: str) -> None:
    from trunkline.examples.write import write_example

    study = write_example(folder, example)
    out.print(
        f"Wrote a made-up region and its study to {folder}. Next:\n\n  trunkline run {_typed(study)}", soft_wrap=True
    )


def check(study: Path, overrides: dict[str, str]) -> None:
    from trunkline.flows.api import check_study

    with showing_progress():
        warnings = check_study(study, overrides=overrides)
    out.print(f"\nThe study can run{', with ' + counted(len(warnings), 'warning') if warnings else ''}.")


def run(study: Path, folder: Path | None, scenarios: list[str], overrides: dict[str, str], dask: str | None) -> None:
    from trunkline.flows.api import run_study

    try:
        with showing_progress():
            result = run_study(study, folder, scenarios=scenarios, overrides=overrides, dask=dask)
    except ScenarioError as error:
        _report(error.result)
        raise
    _report(result)


def _report(result: StudyResult) -> None:
    if not result.published:
        say(
            "\nnote:",
            "cyan",
            f"another program holds {result.database}. The results are kept, "
            "and the next trunkline command publishes them",
        )
    elif result.scenarios:
        out.print()
        show_comparison(result.folder, result.scenarios)
        say("\nDashboard:", "bold", _typed(result.dashboard))
        say("Tables:   ", "bold", f"{_typed(result.database)}   (trunkline sql {_typed(result.folder)})")


def serve(study: Path, folder: Path | None, port: int, dask: str | None) -> None:
    from trunkline.flows.commands.serve import serve_study

    with showing_progress():
        serve_study(study, folder, port, dask)
