"""A cached result follows the code that it was made by, and no other."""

import ast
import gc
from dataclasses import replace

import pytest

from support.files import write_files
from support.town import write_study
from trunkline.core import code
from trunkline.core.code import parsed
from trunkline.flows.engine.call import Call
from trunkline.flows.engine.catalogue import all_stages
from trunkline.flows.engine.direct import scratch_folder
from trunkline.flows.stages.network.core_network import core_network, design, read_graph
from trunkline.flows.stages.zones import read_zones
from trunkline.flows.study.load import load_study
from trunkline.geodata.timetable import Timetable
from trunkline.models.solving import mip

ROUTING = {
    "skims",
    "skims and loads",
    "crowding",
    "rider groups",
    "crowding and split",
    "demand factors",
    "assignment",
    "journeys",
    "accessibility",
    "fare anomalies",
    "fare design",
    "fare deviation",
    "line search",
}
DESIGNING = {"core network", "line search", "searched network"}
WALKING = {
    "street extent",
    "connections",
    "key stations",
    "corridors",
    "secondary stations",
    "unserved trips",
    "line search",
}
BESIDE_WALKING = {"access file", "alignment", "changes"}  # each shares a module with one that walks


@pytest.fixture
def changed_by(monkeypatch):
    """Gives the stages whose code differs once a function of `core.code` is replaced."""

    def codes():
        code._followed.cache_clear()
        return {stage.title: replace(stage).code for stage in all_stages()}

    def changed(name, stand_in):
        before = codes()
        monkeypatch.setattr(code, name, stand_in)
        return {title for title, digest in codes().items() if digest != before[title]}

    yield changed
    code._followed.cache_clear()


def edited(module, old="\n\n\n", new="\n\n\nEDITED = 1\n"):
    real = code._source
    source = real(f"trunkline.{module}")
    assert old in source.text
    changed = replace(source, text=source.text.replace(old, new, 1))
    return lambda name: changed if name == source.module else real(name)


@pytest.mark.parametrize(
    ("module", "stages"),
    [
        ("geodata.readers.zones", {"zones"}),  # imported under another name
        ("models.network.secondary.place", {"secondary stations", "line search"}),
        ("models.network.tree", DESIGNING),  # behind an import inside the stage
        ("models.travel.journeys.lanes", ROUTING),
        ("geodata.streets.tags", {"streets"}),
        ("models.travel.walking.search", WALKING | BESIDE_WALKING),
        ("flows.chain", set()),
    ],
)
def test_an_edit_discards_the_stages_that_use_the_module_and_no_other(changed_by, module, stages):
    assert changed_by("_source", edited(module)) == stages


@pytest.mark.parametrize(
    ("old", "stages"),
    [
        ('"value": "trips"', {"demand", "choice files"}),
        ('table.seconds("time")', {"demand"}),
        ("sorted(purposes)", set()),
    ],
)
def test_in_a_stage_module_only_the_functions_that_a_stage_calls_count(changed_by, old, stages):
    assert changed_by("_source", edited("flows.stages.travel.demand", old, f"{old} ")) == stages


def test_another_version_of_highs_solves_again_what_it_solved(changed_by):
    real = code._library_version
    assert real("highspy")
    changed = changed_by("_library_version", lambda name: "0.0" if name == "highspy" else real(name))
    operating = {"periodic network", "supplements", "compositions", "rotations", "duties", "crews"}
    operating |= {"extra trains", "platforms", "shunting", "shunting paths", "delays", "reduced service", "rescue"}
    operating |= {"on demand", "dial-a-ride"}
    assert changed == DESIGNING | operating | {"key stations", "fare design", "fare deviation", "headway round"}


def test_another_version_of_a_users_own_solver_does_too(tmp_path, monkeypatch):
    files = {
        "nodes.csv": "node,cost\na,1\nb,1\n",
        "edges.csv": "u,v,cost,length\na,b,1,1\n",
        "pairs.csv": "origin,destination,demand,alternative_cost\na,b,5,2\n",
        "study.yaml": "network: {nodes: nodes.csv, edges: edges.csv, pairs: pairs.csv, solver: own}\n",
    }
    scenario = load_study(write_files(tmp_path, files)).scenarios["base"]
    keys = []

    def note_key(call):
        keys.append(call.key)
        return None, False

    with scratch_folder() as scratch:
        run = scratch.run_of(scenario)
        graph = run(read_graph, scenario.settings.network)
        spy = replace(run, obtain=note_key)
        for version in ("1.0", "1.1"):
            monkeypatch.setattr(mip, "solver_version", lambda _, version=version: version)
            design(spy, graph)
    assert len(set(keys)) == 2
    assert all(key.startswith(core_network.name) for key in keys)


@pytest.mark.parametrize("argument", [Timetable.of(), print, {1, 2}], ids=["tables", "function", "set"])
def test_an_argument_whose_content_cannot_be_vouched_for_is_refused(argument):
    with pytest.raises(TypeError, match="outside a stage|cannot be hashed"):
        assert Call(read_zones, (argument,), {}).key


def test_nothing_is_filed_once_the_code_on_disk_has_changed_under_the_process(tmp_path, monkeypatch):
    scenario = load_study(write_study(tmp_path)).scenarios["base"]
    monkeypatch.setattr(code, "_hashed_files", {tmp_path / "zones.csv"})
    with scratch_folder() as scratch:
        with pytest.raises(RuntimeError, match="has changed since Trunkline was imported"):
            scratch.check_inputs([scenario])
        assert not list(scratch.cache.folder.glob("*-*"))


def test_source_can_be_parsed_while_a_finaliser_parses_too():
    """That is what another thread does, if a garbage collection hands over to it."""

    class Litter:
        def __del__(self):
            ast.parse("a + (b + c)")

    for _ in range(5):
        litter = Litter()
        litter.cycle = litter
        del litter
        assert len(parsed("x = [1, [2, [3]]]\n" * 2000).body) == 2000
        gc.collect()  # or the litter would trip up whoever parses next
