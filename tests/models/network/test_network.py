"""The network optimiser against enumeration."""

import highspy
import pytest

from support.networks import Instance, costs_once, settings_of
from trunkline.core.problems import InputError
from trunkline.models.network.design import design_network
from trunkline.models.network.flows import flow_model
from trunkline.models.network.local_search import LocalSearch
from trunkline.models.network.problem import contested, make_problem
from trunkline.models.network.tree import Tree
from trunkline.models.solving.deadline import Deadline

OPTIONS = {
    "one line": {"lines": 1, "max_cost": 22},
    "two lines": {"lines": 2, "max_cost": 26, "congestion": 0.9},
    "three short lines": {"lines": 3, "max_length": 4.5, "per_line": {"max_length": 2}, "transfer_penalty": 0.4},
    "transfers": {"lines": 2, "max_cost": 28, "transfer_penalty": 0.8},
    "shared once": {
        "lines": 2,
        "max_cost": 24,
        "shared_cost": "once",
        "transfer_penalty": 1.0,
        "per_line": {"max_cost": 18},
    },
    "lower limits": {"lines": 2, "min_cost": 25, "max_cost": 28, "per_line": {"min_length": 2.2}},
    "given ends": {
        "lines": [{"from": 0, "to": 3}, {"from": 4, "max_length": 3}],
        "max_cost": 33,
        "transfer_penalty": 0.3,
    },
    "ring": {"lines": [{"ring": True, "from": 2}, {"max_length": 2.5}], "max_length": 8},
    "any": {"lines": "any", "max_cost": 22, "min_length": 3},
    "gradual": {"lines": 2, "max_cost": 24, "mode_share_spread": 0.6, "demand_classes": 2},
    "gentle turns": {"lines": 2, "max_cost": 30, "max_turn_deg": 55, "transfer_penalty": 0.8},
    "gentle ring": {"lines": [{"ring": True}], "max_turn_deg": 115},
    "gentle between ends": {"lines": [{"from": 0, "to": 2}], "max_turn_deg": 75},
}
CASES = [(name, seed) for name in OPTIONS for seed in range(4)]


def case(name, number, **more):
    instance = Instance(10 * list(OPTIONS).index(name) + number, with_existing=number == 3)
    settings = settings_of(**OPTIONS[name], **more)
    return instance, settings, instance.graph(settings)


def designed(instance, **keys):
    settings = settings_of(**keys)
    return design_network(instance.graph(settings), settings)


def lines_of(network):
    return [(edges.u.iloc[0], *edges.v) for _, edges in network.network_edges.groupby("line", sort=False)]


@pytest.mark.parametrize(("name", "seed"), CASES)
def test_the_design_is_the_best_of_all_networks_and_each_method_finds_it_alone(name, seed):
    instance, settings, graph = case(name, seed)
    best = instance.best(settings)
    if best is None:
        with pytest.raises(InputError, match="network: "):
            design_network(graph, settings)
        return
    network = design_network(graph, settings)
    solution, once = network.network_solution.iloc[0], costs_once(settings)
    assert (solution.status, solution.covered_trips, solution.bound) == (
        "optimal",
        pytest.approx(best),
        pytest.approx(best),
    )
    assert instance.covered(lines_of(network), settings) == pytest.approx(best)
    assert instance.measure(lines_of(network), once) == pytest.approx((solution.cost, solution.length))
    assert instance.within(lines_of(network), settings, once)
    assert instance.sharpest_turn(lines_of(network)) <= (settings.max_turn_deg or 180)

    problem = contested(make_problem(graph, settings))
    tree = Tree(problem, None, Deadline.after(300))
    assert tree.search()
    assert tree.value == pytest.approx(best)


@pytest.mark.parametrize("name", OPTIONS)
def test_the_flow_model_written_as_an_lp_file_has_the_same_optimum(name, tmp_path):
    instance, settings, graph = case(name, 3)
    flow_model(contested(make_problem(graph, settings))).write(
        str(tmp_path / "model.lp"), io_options={"symbolic_solver_labels": True}
    )
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0)
    highs.readModel(str(tmp_path / "model.lp"))
    highs.run()
    solved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    optimum = highs.getObjectiveValue() if solved else None
    assert optimum == pytest.approx(instance.best(settings))


@pytest.mark.parametrize("solver", ["highs", "appsi_highs"])
@pytest.mark.parametrize("name", ["two lines", "gentle turns"])
def test_another_solver_can_be_named(name, solver):
    instance, settings, graph = case(name, 0, solver=solver)
    solution = design_network(graph, settings).network_solution.iloc[0]
    assert (solution.status, solution.covered_trips) == ("optimal", pytest.approx(instance.best(settings)))


@pytest.mark.parametrize("name", ["two lines", "transfers", "any", "ring", "gentle turns", "gentle ring"])
def test_annealing_alone_reaches_the_optimum_of_small_problems(name):
    instance, settings, graph = case(name, 3)
    problem = contested(make_problem(graph, settings))
    found = [LocalSearch(problem, 0).round(number) for number in range(4)]
    assert all(problem.allows(design) for design in found)
    assert max(map(problem.covered, found)) == pytest.approx(instance.best(settings))


@pytest.mark.parametrize("lines", [2, "any"])
def test_without_limits_no_edge_is_built_that_wins_nobody(lines):
    instance, settings = Instance(1), settings_of(lines=lines, congestion=0.6)
    built = lines_of(design_network(instance.graph(settings), settings))
    won = instance.covered(built, settings)
    for number, line in enumerate(built):
        for shorter in (line[1:], line[:-1]):
            assert instance.covered([*built[:number], shorter, *built[number + 1 :]], settings) < won


def test_one_seed_gives_one_answer():
    _, settings, graph = case("transfers", 1, seed=5)
    assert design_network(graph, settings).network_edges.equals(design_network(graph, settings).network_edges)


def test_a_solve_that_runs_out_of_time_returns_its_best_network_and_a_bound(warned):
    instance = Instance(0, size=26)
    settings = settings_of(lines=3, max_cost=70, congestion=3, transfer_penalty=0.5, time_limit_s=0.4)
    network = design_network(instance.graph(settings), settings)
    solution = network.network_solution.iloc[0]
    assert solution.status == "time limit"
    assert 0 < instance.covered(lines_of(network), settings) == pytest.approx(solution.covered_trips)
    assert solution.bound > solution.covered_trips
    assert "not proven optimal" in warned[0]


def test_an_impossible_budget_is_named_with_the_value_that_would_do():
    instance, keys = Instance(2), {"lines": [{"from": 0, "to": 3}]}
    cheapest = min(instance.measure(lines, False)[0] for lines in instance.networks(settings_of(**keys)))
    with pytest.raises(InputError, match=f"the cheapest line from 0 to 3 costs {cheapest:g}; `max_cost` is 3"):
        designed(instance, **keys, max_cost=3)


def test_limits_that_clash_only_together_are_each_named():
    instance = Instance(2)
    longest = max(instance.measure(lines, False)[1] for lines in instance.networks(settings_of(lines=1, max_cost=12)))
    with pytest.raises(
        InputError, match=f"within the other limits, the longest line measures {longest:.10g}; `min_length` is 5"
    ) as caught:
        designed(instance, lines=1, max_cost=12, min_length=5)
    assert "`max_cost` is 12" in str(caught.value)


def test_ends_that_no_edges_join_are_named():
    instance = Instance(2)
    instance.cost_of["island"] = 1.0
    with pytest.raises(InputError, match="allow no line from 0 to island"):
        designed(instance, lines=[{"from": 0, "to": "island"}])
