"""A launch, checked and ready: which scenarios, in what order, into which folder."""

import os
from collections.abc import Sequence
from contextvars import ContextVar
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from zoneinfo import ZoneInfo

from trunkline.core.memory import PROGRAM_BYTES
from trunkline.core.problems import InputError
from trunkline.flows.study.load import Overrides, load_study
from trunkline.flows.study.scenarios import Scenario, Study
from trunkline.store.database import StoreError, check_database
from trunkline.store.outbox import Row

from .cache import CACHE, Cache
from .catalogue import all_stages
from .direct import scratch_folder
from .job import Job
from .lifeline import Lifeline
from .watch import watcher


@dataclass(frozen=True)
class Plan:
    study: Study
    folder: Path
    waves: list[list[Scenario]]
    """The scenarios in groups that need only earlier groups."""
    chosen: set[str]
    """The names that were asked for. The others in `waves` are computed only for these to be compared with."""
    bytes_each: float
    """The estimated memory of the largest scenario."""
    just_read: set[str]
    """The cache keys that the check computed."""

    def job(self, scenario: Scenario, run: Row, lifeline: Lifeline) -> Job:
        """What a worker needs to run one of the scenarios."""
        publish = scenario.name in self.chosen
        return Job(scenario, self.folder, self.study.path.parent, run, publish, self.just_read, lifeline)


ready_plan: ContextVar[Plan | None] = ContextVar("ready_plan", default=None)
"""A command makes its plan before any server starts, and hands it to the flow here. A deployment makes its own."""


def results_folder(study: Study, out: str | Path | None) -> Path:
    """`out`, or `results` beside the study. Raises `InputError` if it cannot be written to."""
    folder = Path(out).absolute() if out else study.path.parent / "results"
    existing = next(path for path in (folder, *folder.parents) if path.exists())
    if not existing.is_dir() or not os.access(existing, os.W_OK):
        raise InputError(f"results cannot be written to {folder}; name a writable folder with --out")
    return folder


def make_plan(
    path: str | Path,
    out: str | Path | None,
    names: Sequence[str],
    overrides: Overrides,
    timezone: str | None = None,
    dask: str | None = None,
) -> Plan:
    """Loads the study and reads its files into the cache. Raises `InputError` before the results folder changes.

    With the address of a `dask` cluster, the scenarios need not fit in this machine's memory.
    """
    all_stages()  # refuses stages that contradict each other
    today = datetime.now(ZoneInfo(timezone) if timezone else None).date()
    study = load_study(Path(path), overrides, today)
    chosen = study.select(names)
    folder = results_folder(study, out)
    waves = study.waves(chosen)
    _refuse_unusable_database(folder)
    scenarios = [scenario for wave in waves for scenario in wave]
    watcher().planned([scenario.name for scenario in scenarios])
    for note in study.notes:
        watcher().note(note)
    cache = Cache(folder / CACHE)
    with scratch_folder(cache) as scratch:
        scratch.check_inputs(scenarios, runs_here=dask is None)
        fresh = [result for result, reused in scratch.obtained.values() if not reused]
        for result in fresh:
            cache.adopt(result.folder)
    bytes_each = PROGRAM_BYTES + scratch.peak_bytes
    return Plan(study, folder, waves, {each.name for each in chosen}, bytes_each, {result.key for result in fresh})


def _refuse_unusable_database(folder: Path) -> None:
    try:
        check_database(folder)
    except StoreError as error:
        raise InputError(str(error)) from None
