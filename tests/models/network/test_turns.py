"""The limit on a line's turns. `test_network.py` compares the designs under it with enumeration."""

import math
from dataclasses import replace
from itertools import permutations

import pytest

from support.networks import Instance, settings_of
from trunkline.core.problems import InputError
from trunkline.models.network.design import design_network
from trunkline.models.network.problem import make_problem


@pytest.mark.parametrize("seed", range(3))
def test_a_turn_is_allowed_up_to_its_angle_on_the_map(seed):
    instance = Instance(seed)
    problem = instance.problem(max_turn_deg=70)
    turns = [turn for turn in permutations(range(6), 3) if min(problem.edges_of(turn)) >= 0]
    angles = [instance.sharpest_turn([tuple(map(str, turn))]) for turn in turns]
    assert [problem.turn_deg(*turn) for turn in turns] == pytest.approx(angles, abs=0.001)
    assert [problem.allows_turn(*turn) for turn in turns] == [angle <= 70 for angle in angles]
    assert min(angles) < 70 < max(angles)


def test_a_right_angle_far_from_the_equator_ties_with_a_limit_of_90():
    settings = settings_of(max_turn_deg=90)
    graph = Instance(0).graph(settings)
    nodes = graph.candidate_nodes.assign(
        lon=[10, 10.01, 10.01, 10, 9.99, 9.99], lat=[50, 50, 50.01, 50.01, 50.01, 50.005]
    )
    problem = make_problem(replace(graph, candidate_nodes=nodes), settings)
    assert problem.allows(((0, 1, 2, 3),))
    assert not replace(problem, max_turn_deg=89.9).allows(((0, 1, 2, 3),))


def test_a_ring_is_held_to_the_limit_wherever_it_is_written_to_start():
    instance = Instance(0)
    rings = [tuple((first + step) % 6 for step in range(7)) for first in range(6)]
    sharpest = instance.sharpest_turn([tuple(map(str, rings[0]))])
    for margin, allowed in ((0.1, True), (-0.1, False)):
        problem = instance.problem(lines=[{"ring": True}], max_turn_deg=sharpest + margin)
        assert [problem.allows((ring,)) for ring in rings] == [allowed] * 6


@pytest.mark.parametrize(
    ("keys", "opening"),
    [
        ({"lines": [{"ring": True}]}, "network: the straightest ring"),
        ({"lines": 1, "min_length": 4}, "network: within the other limits, the straightest line"),
    ],
)
def test_an_impossible_turn_limit_is_named_with_the_value_that_would_do(keys, opening):
    instance = Instance(2)
    least = math.ceil(min(map(instance.sharpest_turn, instance.networks(settings_of(**keys)))))
    settings = settings_of(**keys, max_turn_deg=10)
    with pytest.raises(InputError, match=f"{opening} needs turns of up to {least} degrees; `max_turn_deg` is 10"):
        design_network(instance.graph(settings), settings)


def test_a_turn_limit_that_is_not_at_fault_is_not_named():
    settings = settings_of(lines=[{"from": 0, "to": 3}], max_cost=3, max_turn_deg=150)
    with pytest.raises(InputError, match="`max_cost` is 3") as caught:
        design_network(Instance(2).graph(settings), settings)
    assert "max_turn_deg" not in str(caught.value)


def test_a_turn_limit_needs_lines_and_edges_with_a_direction():
    with pytest.raises(ValueError, match="no lines for `max_turn_deg`"):
        settings_of(lines="any", max_turn_deg=60)
    instance = Instance(0)
    instance.place_of["1"] = instance.place_of["2"]
    with pytest.raises(InputError, match="between '1', '2' has no direction"):
        instance.problem(max_turn_deg=60)
    instance.place_of.clear()
    with pytest.raises(InputError, match="max_turn_deg needs positions"):
        instance.problem(max_turn_deg=60)
