"""The steps of docs/architecture.md, followed in a copy of the source."""

import pytest

from support.commands import Trunkline, indicators, rows, run_directly
from support.manual import blocks, copy_product, save
from support.pages import card, opened
from support.town import NEW_LINE, write_study


@pytest.fixture(scope="module")
def run(tmp_path_factory, server):
    """The results without the new stage and with it, and what the command printed."""
    folder = tmp_path_factory.mktemp("stage")
    before = run_directly(write_study(folder / "before", scenarios={"line": NEW_LINE}))  # and compiles, for the copy
    product = folder / "source" / "trunkline"
    copy_product(product)
    for lead, _, code in blocks("architecture.md"):
        save(product, lead, code)
    scenarios = {
        "later": {"shift": {"minutes": 7}},
        "line": NEW_LINE | {"shift": {}},
        "feed_alone": {"zones": None, "demand": None, "fares": None, "shift": {}},
    }
    study = write_study(folder / "after", scenarios=scenarios)
    printed = Trunkline({"PYTHONPATH": str(product.parent), "PREFECT_API_URL": server}).process("run", study)
    Trunkline({"PYTHONPATH": str(product.parent)}).process("export", study.parent / "results", "--format", "gtfs")
    return before, study.parent / "results", printed


def test_the_new_stage_gets_the_riders_of_the_timetable_before_it(run):
    before, after, _ = run
    assert indicators(after)["later", "shifted_riders"] == pytest.approx(260)
    boardings = "SELECT vehicle_run, round(sum(boardings), 6) FROM hop_loads WHERE scenario = 'base' GROUP BY 1"
    moved = "SELECT vehicle_run, round(riders, 6) FROM shifted_runs WHERE scenario = 'later'"
    assert dict(rows(after, moved)) == dict(rows(before, boardings))


@pytest.mark.parametrize(
    ("scenario", "like", "seconds"),
    [("base", "base", 0), ("later", "base", 420), ("line", "line", 300), ("feed_alone", "base", 300)],
)
def test_the_last_timetable_alone_is_the_scenarios_own(run, scenario, like, seconds):
    before, after, _ = run
    events = "SELECT vehicle_run, sequence, departure_s + {} FROM {} WHERE scenario = '{}' ORDER BY ALL"
    for table in ["stop_events"] if scenario == "feed_alone" else ["stop_events", "hop_loads"]:
        assert rows(after, events.format(0, table, scenario)) == rows(before, events.format(seconds, table, like))
    assert rows(after, f"SELECT date FROM service_date WHERE scenario = '{scenario}'") == [("2026-03-04",)]


def test_a_feed_alone_reaches_the_new_stage_and_those_after_it(run):
    _, after, _ = run
    found = indicators(after)
    assert (found["feed_alone", "shifted_riders"], found["feed_alone", "runs"]) == (0, 170)


def test_its_timetable_is_exported(run):
    _, after, _ = run
    assert {path.parent.name for path in after.glob("export/*/timetable.gtfs.zip")} == {"later", "line", "feed_alone"}


def test_its_indicator_is_a_headline_and_its_section_is_drawn(run, page):
    _, after, printed = run
    assert printed.index("cost_recovery") < printed.index("shifted_riders") < printed.index("mean_fare")
    opened(page, after, "scenario=later")
    assert "bus0-" in card(page, "Riders who move").inner_text()
    assert page.inner_text('.figure[data-indicator="shifted_riders"] b') == "260"
