"""Running stages in this process, without Prefect and without touching earlier results."""

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from trunkline.core.problems import InputError, Problems
from trunkline.flows.study.scenarios import Scenario

from .cache import Cache
from .call import Call
from .catalogue import readers_of
from .footprint import foreseen_rows, refuse_oversized_scenario, rows_so_far, scenario_bytes
from .run import Obtained, Run
from .watch import watcher


@dataclass
class Scratch:
    """Runs stages one after another. What `known` lacks is computed into `cache`, which is thrown away."""

    cache: Cache
    known: Cache | None = None
    obtained: dict[str, Obtained] = field(default_factory=dict)
    refused: dict[str, InputError] = field(default_factory=dict)
    peak_bytes: float = 0
    """The estimate for the largest scenario whose inputs were checked, beside the program itself."""

    def run_of(self, scenario: Scenario) -> Run:
        """A `Run` of the scenario whose stages are computed here."""
        return Run(scenario.name, scenario.settings, partial(self._obtain, scenario.name))

    def _obtain(self, scenario: str, call: Call) -> Obtained:
        if call.key in self.refused:
            raise self.refused[call.key]
        if call.key not in self.obtained:
            watcher().working(scenario, call.stage.title, "")
            found = self.known.find(call.key) if self.known else None
            try:
                self.obtained[call.key] = Obtained(found or self.cache.compute(call), reused=found is not None)
            except InputError as error:
                self.refused[call.key] = error
                raise
        watcher().stage_done(scenario, call.stage.title, *self.obtained[call.key], call.reference)
        return self.obtained[call.key]

    def check_inputs(self, scenarios: Sequence[Scenario], runs_here: bool = True) -> None:
        """Reads every file of the scenarios. Raises `InputError` with all their problems at once.

        If it `runs_here`, a scenario is read no further once it is known to need more memory than there is.
        """
        with Problems() as problems:
            for scenario in scenarios:
                run = self.run_of(scenario)
                rows = foreseen_rows(run)
                with problems.caught():
                    for reader in readers_of(scenario.settings):
                        with problems.caught():
                            reader(run)
                        rows |= rows_so_far(run)
                        if runs_here:
                            refuse_oversized_scenario(run.sections, rows)
                self.peak_bytes = max(self.peak_bytes, scenario_bytes(run.sections, rows))


@contextmanager
def scratch_folder(known: Cache | None = None) -> Iterator[Scratch]:
    """The results of its stages can be read until the block ends."""
    with tempfile.TemporaryDirectory(prefix="trunkline-") as folder:
        yield Scratch(Cache(Path(folder)), known)
