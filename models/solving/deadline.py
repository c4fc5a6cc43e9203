"""A time limit that the steps of a search share."""

import time
from dataclasses import dataclass
from typing import Self

from trunkline.core.progress import stop_if_cancelled


@dataclass(frozen=True)
class Deadline:
    """A moment on the monotonic clock."""

    at: float

    @classmethod
    def after(cls, seconds: float) -> Self:
        """So many seconds from now."""
        return cls(time.monotonic() + seconds)

    @property
    def left_s(self) -> float:
        return max(self.at - time.monotonic(), 0.0)

    @property
    def passed(self) -> bool:
        """Asking also raises if the run has been cancelled."""
        stop_if_cancelled()
        return self.left_s == 0

    def share(self, fraction: float) -> Self:
        """The deadline for a step that may use that fraction of the time that is left."""
        return self.after(fraction * self.left_s)
