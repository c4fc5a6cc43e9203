"""Kinds of number that the settings for timetables, vehicles, crews and bad days have in common."""

from typing import Annotated

from pydantic import Field

DAY_MIN = 1440

CountOrZero = Annotated[int, Field(ge=0, le=10**9)]
WithinADay = Annotated[float, Field(ge=1, le=DAY_MIN)]
"""In minutes."""
Seed = Annotated[int, Field(ge=0, le=10**18)]
"""For NumPy's `default_rng`."""
