"""Binary search for compiled code, in place of `np.searchsorted`, which is slow to compile and needs slices."""

from trunkline.core.arrays import Floats, Ints

from .compiled import step


@step
def first_at_least(ascending: Floats | Ints, start: int, end: int, value: float) -> int:
    """The first position from `start` whose entry is `value` or more; `end` if there is none before it."""
    while start < end:
        middle = (start + end) // 2
        if ascending[middle] < value:
            start = middle + 1
        else:
            end = middle
    return start
