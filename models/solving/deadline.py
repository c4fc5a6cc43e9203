"""A time limit that the steps of a search share."""

import time
from dataclasses import dataclass
from typing import Self

from trunkline.core.progress import stop_if_cancelled

_compiled_for_s: list[float] = []


def note_compilation(began_s: float) -> None:
    """The time since that reading of `working_s` counts against no limit, so a first run searches as long as any."""
    _compiled_for_s.append(working_s() - began_s)


def working_s() -> float:
    """The monotonic clock, less the time for compiling."""
    return time.monotonic() - sum(_compiled_for_s)


@dataclass(frozen=True)
class Deadline:
    """A moment on a clock that leaves out the time for compiling."""

    at: float

    @classmethod
    def after(cls, seconds: float) -> Self:
        """So many seconds from now."""
        return cls(working_s() + seconds)

    @property
    def left_s(self) -> float:
        """The seconds until then; 0 once it has passed."""
        return max(self.at - working_s(), 0.0)

    @property
    def passed(self) -> bool:
        """Whether the time is up. Asking also raises if the run has been cancelled."""
        stop_if_cancelled()
        return self.left_s == 0

    def share(self, fraction: float) -> Self:
        """The deadline for a step that may use that fraction of the time that is left."""
        return self.after(fraction * self.left_s)
