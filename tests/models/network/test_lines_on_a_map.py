"""From key stations or a drawn line to a timetable, in the made-up town."""

import numpy as np
import pandas as pd
import pytest
import shapely

from support.town import degrees, matrix
from trunkline.geodata.timetable import Timetable, join_timetables
from trunkline.models.network.corridors import Region, map_graph
from trunkline.models.network.design import design_network
from trunkline.models.network.secondary.place import place_secondary
from trunkline.models.network.secondary.settings import SecondarySettings
from trunkline.models.network.settings import NetworkSettings
from trunkline.models.network.tables import NetworkAreas
from trunkline.models.stations.tables import KeyStations
from trunkline.models.timetables.service.new_lines import departures, running_seconds, timetable_lines
from trunkline.models.timetables.service.settings import ServiceSettings
from trunkline.models.travel.car.settings import CarSettings
from trunkline.models.travel.car.times import car_times
from trunkline.models.travel.connections.links import connect
from trunkline.models.travel.connections.settings import ConnectionSettings
from trunkline.models.travel.demand.build import build_demand
from trunkline.models.travel.demand.settings import DemandSettings


def areas(*rows):
    table = pd.DataFrame(rows, columns=["role", "name", "factor", "geometry"])
    return NetworkAreas(table.assign(geometry=[shapely.transform(shape, degrees).wkb for shape in table.geometry]))


def graph_of(zones, trips, at, shapes=None, timetable=None, **keys):
    """The car takes 5 minutes and 3.12 a km; a new line 3 minutes and 1.667 a km."""
    demand = build_demand(matrix(trips), DemandSettings(file=__file__))
    stations = KeyStations.of(
        key_stations=zones.zones[zones.zones.zone_id.isin(list(at))]
        .rename(columns={"zone_id": "station"})
        .assign(radius_m=500.0)
    )
    region = Region(
        zones, demand, car_times(zones, demand, CarSettings()), timetable or Timetable.of(), ConnectionSettings()
    )
    settings = NetworkSettings(**{"mode_share_spread": 0, "congestion": 1} | keys)
    return map_graph(region, stations, shapes or NetworkAreas.of(), settings), settings


def test_a_pair_is_won_if_the_ride_fits_in_the_cars_time_less_the_wait(town_zones):
    graph, settings = graph_of(town_zones, {("A", "C"): 100, ("C", "A"): 20, ("A", "E"): 7}, "ABC")
    assert graph.candidate_pairs[["origin", "destination"]].drop_duplicates().to_numpy().tolist() == [["A", "C"]]
    assert list(graph.candidate_pairs.threshold.unique()) == pytest.approx([5 + 4 * 3.12 - 3])
    solution = design_network(graph, settings).network_solution.iloc[0]
    assert (solution.covered_trips, solution.length, solution.cost) == pytest.approx((120, 4, 4 * 60 + 2 * 40))


def test_a_gradual_share_wins_the_part_of_the_travellers_whose_limit_is_met(town_zones):
    graph, settings = graph_of(town_zones, {("A", "C"): 1200}, "AC", mode_share_spread=1)
    share = 1 - (3 + 4 / 0.6) / (2 * (5 + 4 * 3.12))
    assert design_network(graph, settings).network_solution.covered_trips[0] == pytest.approx(1200 * share, abs=50)


def test_cost_areas_raise_the_cost_and_barriers_remove_edges(town_zones):
    shapes = areas(
        ("cost", "river", 5.0, shapely.box(0.5, -1, 1, 0.5)),
        ("cost", "flats", 2.0, shapely.box(0, -1, 1, 0.5)),
        ("barrier", "park", np.nan, shapely.box(0.9, 2, 1.5, 4)),
    )
    edges = graph_of(town_zones, {("A", "B"): 1}, "ABE", shapes)[0].candidate_edges.set_index(["u", "v"])
    assert list(edges.index) == [("A", "B"), ("B", "E")]
    assert edges.cost["A", "B"] == pytest.approx(60 * (0.5 * 5 + 0.5 * 2 + 1))


def test_a_new_line_is_valued_for_what_it_adds_to_todays_rail_and_connects_to(town_zones, town_feed):
    trips = {("C", "D"): 500, ("E", "D"): 40}
    with_rail = graph_of(town_zones, trips, "CE", timetable=town_feed, congestion=2)
    assert design_network(*with_rail).network_solution.covered_trips[0] == 40  # from E to C, and on by train
    assert graph_of(town_zones, trips, "CE", timetable=town_feed, congestion=2, existing_rail=False)[
        0
    ].candidate_pairs.empty
    assert graph_of(town_zones, {("C", "D"): 500}, "CD", timetable=town_feed, congestion=2)[0].candidate_pairs.empty
    assert graph_of(town_zones, {("C", "D"): 500}, "CD", congestion=2)[0].candidate_pairs.demand.sum() == 500


def test_a_drawn_line_keeps_its_bends_and_is_judged_like_a_designed_one(town_zones):
    bent = shapely.LineString([(0, 0), (2, 1.5), (4, 0)])
    shapes = areas(("line", "Mine", np.nan, bent), ("station", "West", np.nan, shapely.Point(-0.03, 0.04)))
    graph, settings = graph_of(town_zones, {("A", "C"): 100}, "", shapes, alignment=__file__)
    network = design_network(graph, settings)
    assert network.network_lines[["line", "stations"]].to_numpy().tolist() == [["Mine", "West – Zone C"]]
    assert network.network_solution[["status", "covered_trips", "length"]].to_numpy().tolist() == [
        ["drawn", 100, pytest.approx(5)]
    ]
    assert timetable_lines(graph, network, None, ServiceSettings()).stop_events.km.max() == pytest.approx(5, abs=0.01)


@pytest.mark.parametrize(("through", "budget", "added"), [(100, None, 1), (2000, None, 0), (100, 39, 0)])
def test_a_secondary_station_is_added_where_it_gains_more_than_through_riders_lose(town_zones, through, budget, added):
    graph, settings = graph_of(town_zones, {("A", "C"): through}, "AC")
    network = design_network(graph, settings)
    stations = place_secondary(
        town_zones,
        town_zones.attribute("population"),
        graph,
        network,
        Timetable.of(),
        SecondarySettings(max_cost=budget),
    )
    assert list(stations.secondary_stations.served_weight) == [1100] * added
    calls = timetable_lines(graph, network, stations, ServiceSettings()).stop_events
    assert set(calls.groupby("vehicle_run").size()) == {2 + added}
    assert calls.groupby("vehicle_run").km.diff().min() >= 0.8


def test_running_times_follow_the_laws_of_motion():
    settings = ServiceSettings(top_speed_kmh=72, acceleration_ms2=1)
    assert list(running_seconds(np.array([100.0, 400, 1400]), settings)) == pytest.approx([20, 40, 90])


def test_headways_change_with_the_period():
    settings = ServiceSettings(
        first="6:00", last="7:30", headway_min=25, periods=[{"from": "6:30", "to": "7:00", "headway_min": 10}]
    )
    assert [time // 60 - 360 for time in departures(settings)] == [0, 25, 35, 45, 55, 65, 90]


def test_new_stations_get_walks_to_nearby_stops_and_displace_no_access_link(town_zones, town_feed):
    graph, settings = graph_of(town_zones, {("A", "C"): 100}, "AC")
    joined = join_timetables(
        town_feed, timetable_lines(graph, design_network(graph, settings), None, ServiceSettings())
    )
    before, after = (
        connect(town_zones, timetable, ConnectionSettings(access_stops=1)) for timetable in (town_feed, joined)
    )
    assert len(before.access_links.merge(after.access_links)) == len(before.access_links) < len(after.access_links)
    assert after.transfer_links.set_index(["from_stop", "to_stop"]).minutes["new:C", "C"] == 2
