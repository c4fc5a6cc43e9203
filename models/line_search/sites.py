"""Every station that some network would have: the key stations, and the secondary ones of each candidate edge."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from trunkline.core.arrays import Floats, Ints
from trunkline.geodata.geometry import WGS84, lonlat, project
from trunkline.models.network.problem import Design, Problem
from trunkline.models.network.secondary.place import most_stations, place_secondary
from trunkline.models.network.tables import CoreNetwork
from trunkline.models.stations.weights import zone_weights

from .plan import Plan, Today


@dataclass(frozen=True)
class Sites:
    """The key stations come first, with the numbers of their nodes."""

    positions: Floats
    worth: Floats
    """The weight that a secondary station serves, by which a budget picks among them."""
    on_edge: list[list[tuple[float, int]]]
    """For each candidate edge, its secondary stations: the km from its first end, and the site."""

    def calls(self, plan: Plan, problem: Problem, design: Design) -> list[tuple[Ints, Floats]]:
        """For each line that is built, the sites that it calls at, and their km from its start."""
        kept = {site for nodes in design for edge in problem.edges_of(nodes) for _, site in self.on_edge[edge]}
        if plan.secondary:
            budget = plan.network.max_total_cost
            most = most_stations(plan.secondary, None if budget is None else budget - problem.measure(design)[0])
            kept = set(sorted(kept, key=lambda site: (-self.worth[site], site))[:most])
        lines = []
        for nodes in filter(None, design):
            calls = [(0.0, nodes[0])]
            for edge, (start, end) in zip(problem.edges_of(nodes), pairwise(nodes), strict=True):
                so_far, length, forward = calls[-1][0], problem.length[edge], problem.ends[edge, 0] == start
                between = [(km if forward else length - km, site) for km, site in self.on_edge[edge] if site in kept]
                calls += [(so_far + km, site) for km, site in [*sorted(between), (length, end)]]
            lines.append((np.array([site for _, site in calls]), np.array([km for km, _ in calls])))
        return lines


def possible_sites(plan: Plan, today: Today, through_riders: float) -> Sites:
    """Each edge gets the secondary stations that it would get if it were built alone, with so many riders."""
    graph, zones, timetable = plan.graph, today.supply.zones, today.supply.timetable
    stations = [graph.candidate_nodes.assign(served_weight=np.inf)]
    on_edge: list[list[tuple[float, int]]] = [[] for _ in range(len(graph.candidate_edges))]
    if plan.secondary:
        settings = plan.secondary.model_copy(update={"max_cost": None, "max_count": None})
        weights = zone_weights(zones, today.demand, settings.weight)
        rail = timetable.keeping(timetable.run_modes() == "rail")
        for edge in range(len(on_edge)):
            alone = graph.candidate_edges.iloc[[edge]].assign(line="", sequence=0, won_trips=through_riders)
            network = CoreNetwork.of(network_edges=alone)
            added = place_secondary(zones, weights, graph, network, rail, settings, today.walks).secondary_stations
            from_first_end = added.km.where(added.u == alone.u.iloc[0], alone.length.iloc[0] - added.km)
            first_site = sum(map(len, stations))
            on_edge[edge] = [(km, site) for site, km in enumerate(from_first_end, first_site)]
            stations.append(added)
    table = pd.concat(stations, ignore_index=True)
    return Sites(project(lonlat(table), WGS84, zones.crs), table.served_weight.to_numpy(float), on_edge)
