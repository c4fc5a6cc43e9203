"""The timetable of a given network. The annealing searches on one core, while the solver proves on another."""

import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd

from trunkline.core.arrays import Ints
from trunkline.core.problems import InputError, quoted
from trunkline.core.progress import report
from trunkline.models.solving.deadline import Deadline
from trunkline.models.solving.mip import Outcome, solve
from trunkline.models.solving.proof import status
from trunkline.models.solving.waiting import result_unless_cancelled
from trunkline.models.timetables.periodic.settings import PeriodicSettings
from trunkline.models.timetables.periodic.tables import Activities, PeriodicNetwork

from .annealing import anneal, graph_of
from .core import core_of
from .model import build_model, forest_of, start_from, times_of
from .network import Network, network_of

HOT, COLD = 0.6, 0.005
"""Temperatures, as shares of what a typical edge can cost."""
EVENTS_AT_ONCE = 5_000
FIRST_ROUNDS = 30


class Search:
    """The annealing's state, and the best timetable that it has met."""

    def __init__(self, network: Network) -> None:
        self.network, self.core = network, core_of(network)
        self.graph = graph_of(self.core)
        allowed = np.where(self.graph.costs < self.core.breach, self.graph.costs, 0)
        self.scale = float(allowed.max(axis=1).mean()) if allowed.any() else 1.0
        self.times, self.rounds = np.zeros(len(self.core.tables), np.int64), 0
        self.cost = self.least = np.inf
        self.best: Ints | None = None
        self.halted = threading.Event()

    def advance(self, progress: float) -> None:
        """One round, at the temperature for that share of the way. While a rule is broken, it is as hot as a breach."""
        temperature = self.scale * HOT * (COLD / HOT) ** progress
        if self.cost >= self.core.breach:
            temperature = self.core.breach * 0.2 * 0.8 ** (self.rounds % 30)
        self.rounds += 1
        self.cost = anneal(self.graph, self.times, temperature, EVENTS_AT_ONCE, self.rounds)
        is_time_to_record = progress > 0.8 or self.rounds % 20 == 0 or self.best is None
        if is_time_to_record and self.cost < min(self.least, self.core.breach):
            times = self.core.timetable(self.times)
            if self.network.allows(times):
                self.best, self.least = times, self.cost

    def cool(self, deadline: Deadline) -> None:
        """From hot to cold in the time that is left, unless it is halted."""
        whole_s = deadline.left_s
        while deadline.left_s and len(self.times) and not self.halted.is_set():
            self.advance(1 - deadline.left_s / whole_s)


def solve_network(given: Activities, settings: PeriodicSettings) -> PeriodicNetwork:
    """The timetable of least weighted slack. Raises `InputError` if there is none, or none is found in time."""
    deadline, activities = Deadline.after(settings.time_limit_s), given.given_activities
    network = network_of(activities, settings)
    times, outcome = best_times(network, deadline)
    if times is None:
        raise InputError(_why_not(network, activities, outcome.finished))
    slack = network.slack_min(times)
    plan = dict.fromkeys(PeriodicNetwork.declared()["periodic_plan"].columns, np.nan)
    found = {
        "status": status(slack, outcome.bound, True),
        "slack_min": slack,
        "bound_min": np.clip(outcome.bound, 0, slack),
    }
    return PeriodicNetwork(
        periodic_plan=pd.DataFrame([plan | found]),
        periodic_events=pd.DataFrame({"event": network.events, "minute": times[:-1] / network.per_minute}),
        periodic_activities=activities.assign(slack_min=network.slacks(times)[: len(activities)] / network.per_minute),
    )


def best_times(network: Network, deadline: Deadline) -> tuple[Ints | None, Outcome]:
    """The best timetable found, which `network.allows`, and how the solver ended. The annealing knows no symmetry."""
    forest = forest_of(network)
    model = build_model(network, forest)
    if len(network.mirrors):
        outcome, found = solve(model, deadline.left_s), []
    else:
        search, briefly = Search(network), deadline.share(0.2)
        for progress in np.linspace(0, 1, FIRST_ROUNDS):
            search.advance(progress)
            if briefly.passed:
                break
        if search.best is not None:
            start_from(model, network, forest, search.best)
            report(f"slack {network.slack_min(search.best):,.0f} min at first")
        with ThreadPoolExecutor(1) as pool:
            cooling = pool.submit(search.cool, deadline)
            try:
                outcome = solve(model, deadline.share(0.95).left_s, good_start=search.best is not None)
                if not outcome.finished:
                    result_unless_cancelled(cooling)
            finally:
                search.halted.set()
        found = [] if search.best is None else [search.best]
    found = [times_of(model, network), *found] if outcome.solved else found
    return min(filter(network.allows, found), key=network.slack_min, default=None), outcome


def _why_not(network: Network, activities: pd.DataFrame, proven: bool) -> str:
    """Names the activities that the annealing's least bad timetable overruns."""
    lead = (
        "periodic: no timetable keeps all the bounds and rules"
        if proven
        else "periodic: no timetable was found in time"
    )
    search = Search(network)
    for _ in range(FIRST_ROUNDS):
        search.advance(1)
    slacks = network.slacks(search.core.timetable(search.times))
    over = np.flatnonzero(slacks > network.span)
    lengths = activities.lower + slacks[: len(activities)] / network.per_minute
    if len(over) and over.max() < len(activities) and not (network.circuits or len(network.mirrors)):
        raised = (f"{activities.activity.iloc[arc]}: {lengths.iloc[arc]:g}" for arc in over)
        return f"{lead}; there is one if these activities get such an `upper`: {quoted(raised, 10)}"
    return f"{lead}; {'loosen the rules under `periodic`' if proven else 'raise `time_limit_s`, or loosen the rules'}"
