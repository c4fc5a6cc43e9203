"""The table of `trunkline compare`, which also follows a run and is Prefect's summary."""

import re

from support.deliveries import deliver, figure, launch, post, revenue, riders
from trunkline.cli.results import show_comparison
from trunkline.dashboards.comparison import as_markdown, compare
from trunkline.flows.commands.export import export_results
from trunkline.store.publish import publish


def printed(capsys, folder, *scenarios):
    """Its lines, each as a list of cells."""
    publish(folder)
    show_comparison(folder, scenarios)
    return [re.split(r"\s{3,}", line.strip()) for line in capsys.readouterr().out.splitlines() if line.strip("─-")]


def test_an_outdated_scenario_is_marked_and_money_has_its_currency(tmp_path, capsys):
    post(tmp_path, launch(1, {"base": "b", "old": "o"}), "old", riders(100), revenue(200), files={"od.csv": "100"})
    run = launch(2, {"base": "edited", "reais": "r"})
    post(tmp_path, run, "base", riders(120), revenue(120), files={"od.csv": "120"})
    post(tmp_path, run, "reais", riders(120), revenue(7200, "BRL"))
    assert printed(capsys, tmp_path) == [
        ["base", "reais", "old *"],
        ["transit_trips", "120", "120", "100"],
        ["revenue", "120 EUR", "7,200 BRL", "200 EUR"],
        ["* old: outdated (no longer in the study; built on other inputs). Not comparable with base, reais."],
        ["Figures in different currencies or units cannot be compared: revenue."],
    ]
    assert printed(capsys, tmp_path, "reais")[2:] == [
        ["revenue (BRL)", "7,200"],
        ["Outdated, and not shown here: old."],
    ]
    summary = as_markdown(compare(tmp_path))
    for text in ("| reais | 120 | 7,200 BRL |", "| old \\* | 100 | 200 EUR |", "\n\n\\* old: outdated (no longer in"):
        assert text in summary


def test_indicators_that_no_list_knows_are_ordered_by_their_least_rank(tmp_path):
    run = launch(1, {"base": "b", "crews": "c"})
    post(tmp_path, run, "base", riders(9), figure("duties", 0, "duties"), figure("breaks", 1, "h"))
    post(tmp_path, run, "crews", riders(9), figure("duties", 4, "duties", 5), figure("pay", 2, "h", 11))
    publish(tmp_path)

    def order(*scenarios, everything=False):
        return [row.indicator for row in compare(tmp_path, scenarios, everything).rows]

    assert order() == ["duties", "transit_trips", "pay"]
    assert order("base") == ["transit_trips"]
    assert order(everything=True) == ["duties", "transit_trips", "pay", "breaks"]


def test_many_scenarios_go_down_the_page_with_the_indicators_that_differ(tmp_path, capsys):
    run = launch(1, {f"fare{fare}": "f" for fare in range(1, 14)})
    for fare in range(1, 14):
        post(tmp_path, run, f"fare{fare}", riders(100), revenue(100 * fare))
    lines = printed(capsys, tmp_path)
    assert (lines[0], lines[1], lines[-1]) == (["scenario", "revenue (EUR)"], ["fare1", "100"], ["fare13", "1,300"])


def test_a_long_list_leads_with_what_most_scenarios_have_and_names_what_it_leaves_out(tmp_path, capsys):
    run = launch(1, {f"s{number}": "s" for number in range(13)})
    rare = [figure(f"rare{rank}", 1, "h", rank) for rank in range(11, 17)]
    for number in range(13):
        post(tmp_path, run, f"s{number}", revenue(number), *(rare if number == 5 else []))
    lines = printed(capsys, tmp_path)
    assert lines[0][:3] == ["scenario", "revenue (EUR)", "rare11 (h)"]
    assert lines[-1][0].startswith("These differ too: rare16.")


def test_gains_against_different_references_are_pointed_out(tmp_path, capsys):
    references = {"base": "base", "tram": "base", "longer": "tram"}
    for name, reference in references.items():
        post(tmp_path, launch(1, references), name, riders(1), settings={"appraisal": {"reference": reference}})
    assert printed(capsys, tmp_path)[-1] == [
        "Gains and benefits are against base for base, tram; against tram for longer."
    ]
    assert printed(capsys, tmp_path, "base", "tram")[-1][0] == "transit_trips"


def test_results_without_indicators_still_list_their_scenarios(tmp_path, capsys):
    post(tmp_path, launch(1, {"base": "b"}), "base")
    assert printed(capsys, tmp_path) == [["base"]]


def test_an_export_says_which_scenarios_are_outdated(tmp_path, warned):
    post(tmp_path, launch(1, {"old": "o"}), "old", riders(100))
    deliver(tmp_path, launch(2, {"base": "b"}), "base", riders(120))
    assert list(export_results(tmp_path, ["csv"], [], tmp_path / "export"))
    assert warned == ["'old' is outdated (no longer in the study), and is exported as it was"]


def test_what_differs_comes_first_and_a_block_has_no_empty_row(tmp_path, capsys):
    long = "a_name_that_takes_much_of_the_line_" * 3
    run = launch(1, {"base": "b", f"{long}1": "1", f"{long}2": "2"})
    post(tmp_path, run, "base", riders(9), revenue(1))
    post(tmp_path, run, f"{long}1", riders(9), revenue(2), figure("duties", 4, "duties", 14))
    post(tmp_path, run, f"{long}2", riders(9), revenue(3))
    labels = [line[0] for line in printed(capsys, tmp_path) if line and line[0].startswith(("du", "rev", "tr"))]
    assert labels == ["duties", "revenue (EUR)", "transit_trips", "revenue (EUR)", "transit_trips"]
