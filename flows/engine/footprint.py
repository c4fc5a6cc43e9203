"""The memory that a scenario needs, estimated from its sections and the sizes of its inputs.

`benchmarks/memory.py` compares the figures here with measured peaks.
"""

from collections import Counter
from collections.abc import Mapping
from contextlib import suppress

from trunkline.core.memory import require_memory
from trunkline.core.problems import InputError
from trunkline.flows.study.sections import Sections

from .catalogue import foresights_of
from .run import Run

RUN_BYTES = 0.4e9
"""Prefect's server, the compiled kernels and the database."""
BYTES_PER_STOP_EVENT = 700
BYTES_PER_CROWDED_STOP_EVENT = 1100
BYTES_PER_ROW_OF_DEMAND = {"demand": 80, "assignment": 1500}
"""By section. Stages run one after another, so the largest counts."""
BYTES_PER_FURTHER_MODE = 550
"""For each row of demand, where a mode choice keeps several `transit_modes` apart."""
BYTES_PER_ROAD_PAIR = 100
"""For each pair of zones, with demand or without, in an equilibrium on roads."""


def foreseen_rows(run: Run) -> Counter[str]:
    """The sizes that the scenario's sections can tell before their tables are made."""
    rows: Counter[str] = Counter()
    for foresight in foresights_of(run.sections):
        with suppress(InputError):  # the section's readers will report it
            rows |= Counter(foresight.function(run, run.sections[foresight.section]))
    return rows


def rows_so_far(run: Run) -> Counter[str]:
    """The number of rows in each table that the scenario has read."""
    rows: Counter[str] = Counter()
    for step in run.steps.values():
        rows |= Counter(step.result.rows)
    return rows


def scenario_bytes(sections: Sections, rows: Mapping[str, int]) -> float:
    """The peak of one scenario with such tables, beside the program itself."""
    return RUN_BYTES + sum(_needs(sections, rows))


def refuse_oversized_scenario(sections: Sections, rows: Counter[str]) -> None:
    """Raises `InputError`, with the figure and a remedy, if what is known of the scenario cannot fit in memory."""
    for_pairs, for_timetable = _needs(sections, rows)
    if for_pairs >= for_timetable:
        size = f"{rows['zones']:,} zones and {rows['demand']:,} flows (pairs of zones, by purpose)"
        remedy = "Merge small zones or purposes"
    else:
        size = f"{rows['stop_events']:,} stop events"
        remedy = "Cut the feeds to the study area"
    require_memory(scenario_bytes(sections, rows), f"A scenario with {size}", remedy)


def _needs(sections: Sections, rows: Mapping[str, int]) -> tuple[float, float]:
    """The bytes for the pairs of zones, and those for the timetable."""
    per_flow = max((size for key, size in BYTES_PER_ROW_OF_DEMAND.items() if sections.has(key)), default=0)
    per_flow += BYTES_PER_FURTHER_MODE * (rows.get("transit_modes", 1) - 1)
    for_pairs = per_flow * rows.get("demand", 0)
    if rows.get("road_links"):
        for_pairs += BYTES_PER_ROAD_PAIR * rows["zones"] ** 2
    per_event = BYTES_PER_CROWDED_STOP_EVENT if sections.has("crowding") else BYTES_PER_STOP_EVENT
    return for_pairs, per_event * rows.get("stop_events", 0)
