"""The manual's commands and snippets run as written, and its generated pages are up to date."""

import os
import re
import runpy
import shlex
import shutil
import subprocess
import sys
import zipfile
from contextlib import chdir
from pathlib import Path
from unittest.mock import patch

import pytest
import yaml

from support.commands import BIN, indicators, rows
from support.manual import FOLDERS, ROOT, blocks, copy_product, save

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def follow(page, folder, trunkline, cache=None):
    """Does what the page says, in order. A `console` block is one that does not end by itself, or installs.

    Where a page runs the example, it starts from the stages in `cache`.
    """
    assert len(blocks(page)) > 1
    for lead, language, code in blocks(page):
        with chdir(folder), patch.dict(os.environ, trunkline.environment):
            if language == "sh":
                for line in code.splitlines():
                    run_line(line, trunkline, cache)
            elif language == "python":
                exec(code, {})
            elif language == "sql":
                assert rows(folder / "study" / "results", code), code
            elif language != "console":
                save(folder, lead, code)


def run_line(line, trunkline, cache):
    program, *arguments = shlex.split(line)
    if program != "trunkline":
        subprocess.run(["bash", "-e", "-c", line], check=True)
        return
    trunkline(*arguments)
    if cache and arguments == ["init", "study"]:
        for results in ("study/results", "out"):
            shutil.copytree(cache, Path(results, ".cache"))


@pytest.fixture(scope="module")
def example(tmp_path_factory, trunkline):
    """The city example, as the page on SQL runs it."""
    folder = tmp_path_factory.mktemp("sql")
    follow("sql.md", folder, trunkline)
    return folder / "study" / "results"


def test_the_example_teaches_what_its_comments_say(example):
    found = indicators(example)
    tariffs = "zones_low", "zones_mid", "zones_high", "zones_designed"
    assert [name for name in tariffs if found[name, "conditions_met"]] == ["zones_mid", "zones_designed"]
    assert (
        found["zones_designed", "transit_trips"] > found["zones_mid", "transit_trips"] > found["base", "transit_trips"]
    )
    assert 0 < found["tram_250", "consumer_surplus"] < found["tram_500", "consumer_surplus"]
    assert all(0 < found[name, "benefit_cost_ratio"] < 1 for name in ("tram_250", "tram_500"))
    assert found["crowded", "crowding_discomfort_min"] > 0 and 5 < found["crowded", "count_rmse_pct"] < 25
    assert (found["base", "zones"], rows(example, "FROM warnings")) == (100, [])


def test_the_railway_example_tells_its_story(railway_example):
    found = indicators(railway_example)
    assert found["hourly", "net_benefit"] < 0 < found["retimed", "net_benefit"]
    assert found["strike", "consumer_surplus"] < 0 < found["hourly", "consumer_surplus"]
    assert found["hourly", "railway_conflicts"] == 0 < found["hourly", "extra_train_wait_min"]
    assert found["operated", "shunt_failures"] == 0 < found["operated", "sequencing_punctuality_points"]
    assert found["fleet/vehicles=1", "on_demand_served"] < found["on_demand", "on_demand_served"]
    assert rows(railway_example, "FROM warnings") == []


@pytest.mark.parametrize("page", ["own-city.md", "python.md"])
def test_a_page_can_be_followed(page, tmp_path, trunkline, example):
    follow(page, tmp_path, trunkline, example / ".cache")


def test_the_scenarios_page_can_be_followed_and_its_work_pool_deployed(tmp_path, trunkline, server, example):
    follow("scenarios.md", tmp_path, trunkline, example / ".cache")
    [deployment] = yaml.safe_load((tmp_path / "prefect.yaml").read_text())["deployments"]
    for arguments in (
        ["work-pool", "create", deployment["work_pool"]["name"], "--type", "process"],
        ["--no-prompt", "deploy", "--all"],
    ):
        result = subprocess.run(
            [BIN / "prefect", *arguments],
            cwd=tmp_path,
            env=os.environ | {"PREFECT_API_URL": server},
            capture_output=True,
            text=True,
        )
        assert result.returncode == 0, result.stdout + result.stderr
    assert "successfully created" in " ".join(result.stdout.replace("│", " ").split())


def test_the_generated_pages_are_up_to_date():
    for name, write in runpy.run_path(str(ROOT / "docs" / "generate.py"))["PAGES"].items():
        assert (ROOT / "docs" / name).read_text("utf-8") == write(), "run `make docs`"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\(([^)#]+)", page.read_text("utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_a_wheel_holds_every_file_of_the_product(tmp_path):
    copy_product(tmp_path, shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, tmp_path)
    files = {
        f"trunkline/{path.relative_to(tmp_path).as_posix()}"
        for name in FOLDERS
        for path in (tmp_path / name).rglob("*")
        if path.is_file()
    }
    subprocess.run(
        [sys.executable, "-m", "build", "--wheel", "--no-isolation"], cwd=tmp_path, check=True, capture_output=True
    )
    with zipfile.ZipFile(next(tmp_path.glob("dist/*.whl"))) as wheel:
        assert {name for name in wheel.namelist() if name.startswith("trunkline/")} == files
