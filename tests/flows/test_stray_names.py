"""Names that match nothing in another file are reported."""

import pytest

from support.files import write_files
from support.town import write_study
from trunkline.flows import InputError, check_study
from trunkline.flows.commands.estimate import estimate

GRAPH = {
    "nodes.csv": "node,cost\n01,1\n02,1\n03,1\n",
    "edges.csv": "u,v,cost,length\n1.0,2.0,1,1\n",
    "pairs.csv": "origin,destination,demand,alternative_cost\n1,2,5,9\n1,2,5,9\n",
    "study.yaml": "network: {nodes: nodes.csv, edges: edges.csv, pairs: pairs.csv}\n",
}


def test_a_given_graph_reports_what_does_not_join_up(tmp_path):
    study = write_files(tmp_path, GRAPH) / "study.yaml"
    said = "\n".join(check_study(study))
    assert "no edge at the nodes '03'" in said
    assert "row 3: this pair is there already" in said
    with pytest.raises(InputError, match="need positions"):
        check_study(study, overrides={"service.dwell_s": 20})


def test_purposes_in_a_profile_and_in_estimates_are_matched_or_reported(tmp_path):
    study = write_study(tmp_path, choice={"estimates": "estimates.csv"})
    files = {
        "od.csv": "origin,destination,purpose,trips\nA,C,01,5\n",
        "profile.csv": "purpose,kind,time,share\n1.0,arrive,9:00,1\n",
        "estimates.csv": "purpose,coefficient,value\n1,ride_h,-1\nwrok,ride_h,-2\n",
    }
    write_files(tmp_path, files)
    said = "\n".join(check_study(study))
    assert "'1.0' as '01'" in said
    assert "'1' as '01'" in said
    assert "'wrok' is no purpose of the demand" in said


def test_a_surveys_stray_purpose_is_named_with_its_row(tmp_path):
    model = "survey: survey.csv\nchoice: mode\npurpose: why\nalternatives: {car: {}, bus: {utility: {asc: 1}}}\n"
    write_files(tmp_path, {"model.yaml": model, "survey.csv": "mode,why\ncar,work\nbus,work\nbus,wrok\ncar,work\n"})
    with pytest.raises(InputError, match="row 4: the purpose 'wrok' has 1 row"):
        estimate(tmp_path / "model.yaml", tmp_path / "out.csv")
