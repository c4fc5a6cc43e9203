"""From pairings to what planners and drivers read."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from trunkline.core.settings import clock
from trunkline.geodata.timetable import DAY_S

from .rules import Pairing, Problem
from .settings import CrewSettings


def named_legs(problem: Problem) -> pd.DataFrame:
    """The legs with the names of their places, and `start_s` and `end_s`."""
    legs, names = problem.table, problem.sites.places.names
    return legs.assign(from_name=names(legs.start), to_name=names(legs.end), start_s=legs.leaves, end_s=legs.arrives)


def duties_and_legs(
    problem: Problem, plan: Sequence[Pairing], first_number: int, settings: CrewSettings
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The rows of `crew_duties`, and of each duty's legs. A crew that drives a run goes on driving it."""
    rows: list[tuple[int, str, int, int, float, float]] = []
    steps = []
    for pairing in sorted(plan):
        [base] = problem.sites.places.names(np.array([problem.base(pairing)]))
        for duty in pairing:
            number, sleeps_away = first_number + len(rows), duty is not pairing[-1]
            leaves, arrives = problem.legs[duty[0]].leaves, problem.legs[duty[-1]].arrives
            cost = problem.pay(arrives - leaves) + problem.rules.per_night * sleeps_away
            start, end = leaves - round(60 * settings.sign_on_min), arrives + round(60 * settings.sign_off_min)
            rows.append((number, base, start, end, cost, number + 1 if sleeps_away else np.nan))
            steps += [(number, leg) for leg in duty]
    driver: dict[int, int] = {}
    for number, leg in sorted(steps, key=lambda step: step[1]):
        if leg not in driver or driver.get(problem.legs[leg].before) == number:
            driver[leg] = number
    legs = pd.DataFrame(steps, columns=["duty", "leg"], dtype=int).join(named_legs(problem), on="leg")
    legs["drives"] = legs.duty == legs.leg.map(driver)
    minutes = (
        pd.DataFrame({"work_min": 60 * legs.hours, "drive_min": 60 * legs.hours * legs.drives}).groupby(legs.duty).sum()
    )
    duties = pd.DataFrame(rows, columns=["duty", "base", "start_s", "end_s", "cost", "next_duty"])
    return duties.join(minutes, on="duty"), legs


def duty_sheets(duties: pd.DataFrame, legs: pd.DataFrame, break_min: float) -> pd.DataFrame:
    """The rows of `duty_sheets`. Legs that follow each other on one run are one step."""
    earlier = legs.groupby("duty")[["vehicle_run", "drives", "end_s"]].shift()
    rests = legs.start_s - earlier.end_s >= round(60 * break_min)
    is_new = (legs.vehicle_run != earlier.vehicle_run) | (legs.drives != earlier.drives) | rests
    first = dict.fromkeys(["duty", "drives", "route_id", "vehicle_run", "from_name", "start_s"], "first")
    on_board = legs.groupby(is_new.cumsum()).agg(first | {"to_name": "last", "end_s": "last"})
    ends = legs.groupby("duty").agg({"from_name": "first", "start_s": "first", "to_name": "last", "end_s": "last"})
    ends = ends.join(duties.set_index("duty")[["start_s", "end_s"]].add_suffix("_signed")).reset_index()

    def stay(activity: str, rows: pd.DataFrame, place: pd.Series, start: pd.Series, end: pd.Series) -> pd.DataFrame:
        return rows[["duty"]].assign(activity=activity, from_name=place, to_name=place, start_s=start, end_s=end)

    steps = [
        stay("sign on", ends, ends.from_name, ends.start_s_signed, ends.start_s),
        on_board.assign(activity=np.where(on_board.drives, "drive", "ride")),
        stay("break", legs[rests], legs.from_name[rests], earlier.end_s[rests], legs.start_s[rests]),
        stay("sign off", ends, ends.to_name, ends.end_s, ends.end_s_signed),
    ]
    sheets = pd.concat(steps, ignore_index=True).sort_values(["duty", "start_s", "end_s"], kind="stable")
    return sheets.assign(begins=sheets.start_s.map(_on_the_clock), ends=sheets.end_s.map(_on_the_clock))


def _on_the_clock(seconds: int) -> str:
    """A crew can sign on in the evening before the service date."""
    return clock(seconds + DAY_S if seconds < 0 else seconds)
