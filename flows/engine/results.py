"""What a run hands back."""

from dataclasses import dataclass
from pathlib import Path

from trunkline.core.problems import OUT_OF_MEMORY
from trunkline.dashboards import DASHBOARD
from trunkline.store.database import DATABASE


@dataclass(frozen=True)
class Failure:
    """Why a scenario did not finish. `bad_input` says that the study or its files are at fault."""

    scenario: str
    cause: str
    bad_input: bool

    @classmethod
    def unforeseen(cls, scenario: str, error: Exception) -> "Failure":
        """For an error that is not the input's fault."""
        if isinstance(error, MemoryError):
            return cls(scenario, OUT_OF_MEMORY, bad_input=False)
        return cls(scenario, f"{type(error).__name__}: {error}", bad_input=False)


@dataclass(frozen=True)
class StudyResult:
    """Where the results are, and which scenarios finished."""

    folder: Path
    scenarios: tuple[str, ...]
    """Those that finished."""
    failures: tuple[Failure, ...]
    published: bool
    """False while another program holds the database; the next command then publishes the results."""

    @property
    def database(self) -> Path:
        return self.folder / DATABASE

    @property
    def dashboard(self) -> Path:
        return self.folder / DASHBOARD


class ScenarioError(Exception):
    """Some scenarios failed. The others were finished and published; `result` has both."""

    def __init__(self, result: StudyResult) -> None:
        super().__init__(result)
        self.result = result

    def __str__(self) -> str:
        return "\n".join(f"{failure.scenario}: {failure.cause}" for failure in self.result.failures)


class ServerError(Exception):
    """A Prefect server or a Dask cluster cannot be started or reached."""
