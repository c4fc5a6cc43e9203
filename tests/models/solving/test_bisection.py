"""The binary search that the kernels share, against NumPy's."""

from itertools import combinations_with_replacement

import numpy as np

from trunkline.models.solving.bisection import first_at_least


def test_it_finds_what_numpy_does_in_every_stretch_with_ties_and_gaps():
    ascending = np.array([1, 1, 3, 4, 4, 4, 8])
    for start, end in combinations_with_replacement(range(len(ascending) + 1), 2):
        for value in range(10):
            expected = start + np.searchsorted(ascending[start:end], value)
            assert first_at_least.py_func(ascending, start, end, value) == expected
