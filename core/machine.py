"""What this process may use of the machine."""

import os

from .memory import free_memory


def cores() -> int:
    """The number of cores that the process may run on."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def workers(bytes_each: float) -> int:
    """How many workers of that size to start: one for each core, as far as half of the free memory goes."""
    return max(1, min(cores(), int(free_memory() / 2 / max(bytes_each, 1))))
