"""Runs the shunting test, replays its plan, and gives its tables."""

from collections import Counter

import pandas as pd

from trunkline.core.problems import counted, listed, quoted, warn
from trunkline.models.solving.deadline import Deadline

from .problem import Move, problem_of
from .rules import Clash, clashes, in_the_way_of
from .settings import ShuntingSettings
from .solve import solve
from .tables import Shunting, ShuntingFiles


def plan_shunting(name: str, moves: pd.DataFrame, files: ShuntingFiles, settings: ShuntingSettings) -> Shunting:
    """For the `moves` of the station of that name. Warns of shunts that fail, and of fixed moves that clash."""
    deadline, problem = Deadline.after(settings.time_limit_s), problem_of(moves, files, settings)
    plan, least_failures, is_proven = solve(problem, deadline)
    found = list(clashes(problem, plan))
    if wrong := [clash.move.name for clash in found if not clash.is_fixed]:
        raise RuntimeError(f"the shunting plan failed its check at {quoted(wrong)}")
    failed = {move: in_the_way_of(move, problem, plan) for move in problem.moves if move not in plan}
    of_fixed = pd.DataFrame(
        [(clash.move.name, clash.other.name, " ".join(sorted(clash.elements))) for clash in found],
        columns=["move", "other_move", "elements"],
    ).drop_duplicates(["move", "other_move"])
    _warn(name, failed, of_fixed, settings)
    rows = [
        {"fits": True, **plan[move]._asdict(), "elements": " ".join(sorted(move.paths[plan[move].rank]))}
        if move in plan
        else {"fits": False, **_blocking(move, failed[move])}
        for move in problem.moves
    ]
    details = pd.DataFrame(rows, columns=["fits", "time_s", "rank", "elements", "blocked_by", "blocked_at"])
    moves = moves.join(details).assign(platform=[move.platform for move in problem.moves])
    status = "optimal" if is_proven else "time limit"
    is_ideal = not failed and all(made.rank == min(move.paths) for move, made in plan.items())
    if not (problem.tries_every_time or is_ideal):
        # A time that was not tried might do better, so the solver's proof does not hold.
        status = "best found" if is_proven else "time limit"
        least_failures = 0
    outcome = {"name": name, "status": status, "least_failures": least_failures}
    return Shunting(moves, moves, of_fixed, pd.DataFrame([outcome]))


def _blocking(shunt: Move, found: list[Clash]) -> dict[str, str]:
    others = (clash.other if clash.move is shunt else clash.move for clash in found)
    return {
        "blocked_by": ", ".join(dict.fromkeys(move.name for move in others)),
        "blocked_at": " ".join(sorted({element for clash in found for element in clash.elements})),
    }


def _warn(name: str, failed: dict[Move, list[Clash]], of_fixed: pd.DataFrame, settings: ShuntingSettings) -> None:
    if len(of_fixed):
        first = of_fixed.iloc[0]
        warn(
            f"shunting: at {name} the fixed moves break the rules {counted(len(of_fixed), 'time')} by themselves, such "
            f"as '{first.move}' and '{first.other_move}' on {first.elements}; `shunt_clashes` lists them. Check the "
            "separations and the paths"
        )
    if failed:
        elements = Counter(
            element for found in failed.values() for clash in found for element in sorted(clash.elements)
        )
        busiest = listed([element for element, _ in elements.most_common(3)])
        more = "allow more `alternatives`" if settings.alternatives is not None else "add paths that avoid those"
        windows = "their windows" if settings.moves else "the times for which trains may stand"
        warn(
            f"shunting: at {name} there is no room for {quoted(move.name for move in failed)}, mostly on {busiest}; "
            f"`station_moves` names what is in the way. Widen {windows}, or {more}"
        )
