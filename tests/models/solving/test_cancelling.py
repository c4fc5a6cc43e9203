"""Each long search stops when its run is cancelled."""

import threading
import time
from contextlib import contextmanager

import numpy as np
import pyomo.environ as pyo
import pytest
from scipy import sparse

from support.networks import Instance
from trunkline.core.progress import watched
from trunkline.models.fares.design.settings import FareDesignSettings
from trunkline.models.fares.design.stations import StationGraph
from trunkline.models.fares.design.zones import draw_zones
from trunkline.models.network.problem import contested
from trunkline.models.network.solve import solve_network
from trunkline.models.network.tree import Tree
from trunkline.models.solving import mip
from trunkline.models.solving.deadline import Deadline

LONG_S = 60


class CancelledError(Exception):
    pass


@contextmanager
def cancelled_after(seconds):
    """The block must end soon after the cancellation, and leave no thread working."""
    cancelled_at = time.monotonic() + seconds
    threads_before = set(threading.enumerate())

    def listener(_):
        if time.monotonic() > cancelled_at:
            raise CancelledError

    with watched(listener), pytest.raises(CancelledError):
        yield
    for thread in set(threading.enumerate()) - threads_before:
        thread.join(LONG_S)
    assert time.monotonic() - cancelled_at < LONG_S / 2  # so it was not the time limit that ended it


def network_problem(size):
    return Instance(0, size).problem(lines=3, max_cost=70, congestion=3, transfer_penalty=0.5)


def test_a_mip_that_has_nothing_to_report_stops_when_cancelled():
    """A market split problem, which is small but takes hours."""
    factors = np.random.default_rng(0).integers(0, 100, (6, 50)).tolist()
    model = pyo.ConcreteModel()
    model.taken = pyo.Var(range(50), domain=pyo.Binary)
    model.halves = pyo.ConstraintList()
    for row in factors:
        model.halves.add(sum(factor * model.taken[item] for item, factor in enumerate(row)) == sum(row) // 2)
    model.count = pyo.Objective(expr=sum(model.taken.values()))
    with cancelled_after(0.3):
        mip.solve(model, LONG_S)


def test_a_relaxation_stops_when_cancelled():
    size = 12_000
    model = pyo.ConcreteModel()
    model.taken = pyo.Var(range(size), bounds=(0, 1))
    model.packing = pyo.ConstraintList()
    for items in np.random.default_rng(0).integers(size, size=(size, 8)).tolist():
        model.packing.add(sum(model.taken[item] for item in items) <= 1)
    model.count = pyo.Objective(expr=pyo.quicksum(model.taken.values()), sense=pyo.maximize)
    with cancelled_after(1.5):
        mip.relaxation(model, model.taken, LONG_S)


def test_the_first_rounds_of_annealing_stop_when_cancelled():
    solve_network(network_problem(6), 1)  # compiles the kernels, which cannot be interrupted
    problem = network_problem(120)
    with cancelled_after(0.5):
        solve_network(problem, LONG_S)


def test_a_tree_search_without_a_design_stops_when_cancelled():
    tree = Tree(contested(network_problem(26)), None, Deadline.after(LONG_S))
    with cancelled_after(0):
        tree.search()
    assert tree.best is None


def test_drawing_fare_zones_stops_when_cancelled():
    def railway(size):
        random = np.random.default_rng(0)
        links = np.column_stack([np.arange(size - 1), np.arange(1, size)])
        passes = sparse.random_array((40 * size, size - 1), density=0.1, format="csr", rng=random).ceil()
        return StationGraph(size, links, passes, random.uniform(1, 4, 40 * size).round(1), np.ones(40 * size))

    settings = FareDesignSettings(system="zones")
    draw_zones(railway(62), 2, settings)  # compiles the kernels
    graph = railway(500)
    with cancelled_after(0.5):
        draw_zones(graph, 8, settings)
