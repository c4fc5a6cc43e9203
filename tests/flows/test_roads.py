"""Road networks as they are published, and as they come back from a spreadsheet."""

import pytest

from support.commands import rows, run_directly
from support.files import write_files
from support.town import write_study, zones_csv
from trunkline.flows import InputError, check_study


def road_study(folder, name, links, zones="123", **roads):
    car = {"terminal_min": 0, "roads": {"links": name, "vehicles_per_trip": 1, **roads}}
    study = write_study(folder, transit=None, fares=None, demand={"file": "od.csv"}, car=car)
    places = {zone: (number, 0) for number, zone in enumerate(zones)}
    od = f"origin,destination,trips\n{zones[0]},{zones[1]},100\n{zones[0]},{zones[2]},50\n"
    write_files(folder, {"zones.csv": zones_csv(places), "od.csv": od, name: links})
    return study


def minutes(study):
    return dict(rows(run_directly(study), "SELECT destination, minutes FROM car_skims"))


def test_links_whose_b_is_zero_keep_their_time(tmp_path):
    links = "~ from to capacity length time B power\n1 4 0 1 2 0 0 ;\n4 2 100 1 10 1 1 ;\n4 3 1 1 3 0.0E+00 0 ;\n"
    back = "2 1 1 1 1 0 4 ;\n3 1 1 1 1 0.5 0 ;\n"
    assert minutes(road_study(tmp_path, "net.tntp", links + back)) == pytest.approx({"2": 2 + 10 * 2, "3": 2 + 3})


def test_a_link_that_congests_needs_a_capacity(tmp_path):
    with pytest.raises(InputError, match="row 1: `capacity` must be above zero"):
        check_study(road_study(tmp_path, "net.tntp", "1 2 0 1 2 0.15 4 ;\n2 3 9 1 2 0.15 4 ;\n"))


def test_nodes_match_across_columns_and_with_zones_after_a_spreadsheet(tmp_path):
    links = "from_node,to_node,minutes,capacity\n1,9.0,1,1e9\n9,2.0,2,1e9\n9,3.0,4,1e9\n2,1.0,1,1e9\n3,1.0,1,1e9\n"
    study = road_study(tmp_path, "links.csv", links, zones=["01", "02", "03"])
    assert minutes(study) == pytest.approx({"02": 3, "03": 5})


@pytest.mark.parametrize(
    ("third", "through_zones"),
    [("3,2,1,1e9\n", True), ("3,8,1,1e9\n8,3,1,1e9\n", True), ("2,3,1,1e9\n3,2,1,1e9\n", False)],
)
def test_a_zone_that_is_cut_off_is_named_and_the_others_are_served(tmp_path, third, through_zones):
    links = "from_node,to_node,minutes,capacity\n1,2,6,1e9\n2,1,6,1e9\n" + third
    study = road_study(tmp_path, "links.csv", links, through_zones=through_zones)
    assert any("3'" in warning and "cut off" in warning for warning in check_study(study))
    assert minutes(study) == pytest.approx({"2": 6})
