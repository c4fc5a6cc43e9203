"""Car times at user equilibrium, by AequilibraE's biconjugate Frank-Wolfe."""

import logging
import os
import warnings
from dataclasses import replace
from importlib.util import find_spec
from typing import Any

import numpy as np
import pandas as pd

from trunkline.core.arrays import Floats
from trunkline.core.machine import cores
from trunkline.core.problems import InputError, warn
from trunkline.geodata.zones import Zones
from trunkline.models.travel.demand.tables import Demand

from .reach import joined_up, numbered_nodes, reachable
from .settings import CarSettings, RoadSettings
from .tables import CarTimes, RoadNetwork
from .times import Driven, car_times


def require_aequilibrae() -> None:
    """Raises `InputError` unless AequilibraE is installed."""
    if find_spec("aequilibrae") is None:
        raise InputError(
            '`car.roads` needs AequilibraE, which the extra `roads` brings: pip install ".[roads]" in the checkout'
        )


def congested_car_times(zones: Zones, demand: Demand, roads: RoadNetwork, settings: CarSettings) -> CarTimes:
    """Returns the car's times between zones at user equilibrium on `roads`, with the flow on each link.

    The demand, scaled to vehicles, is assigned once; the mode split does not feed back into it.
    """
    assert settings.roads is not None
    links = _with_fixed_times(roads.road_links)
    zone_ids = pd.Index(zones.zones.zone_id)
    reach = reachable(zone_ids, links)
    vehicles = _vehicle_matrix(zones, demand, settings.roads.vehicles_per_trip) * reach
    # AequilibraE gives wrong times, or crashes, on a network that is not in one piece.
    network = joined_up(zone_ids, links, reach).assign(through_zones=links.through_zones.iloc[0])
    network["vehicles"] = _equilibrium_flows(network, zone_ids, vehicles, settings.roads)
    minutes, km = _skims(network.assign(minutes=link_minutes(network, network.vehicles.to_numpy())), zone_ids)
    minutes[~reach] = np.inf
    flows = network.vehicles.reindex(links.index, fill_value=0.0).to_numpy()
    congested = links.assign(vehicles=flows, minutes=link_minutes(links, flows))

    gap = _relative_gap(congested, vehicles, minutes)
    if gap > 10 * settings.roads.relative_gap:
        warn(f"the road equilibrium was reached only to a relative gap of {gap:.1e}; `max_iterations` may be too low")
    driven = Driven(minutes, km if links.km.notna().all() else None)
    return replace(car_times(zones, demand, settings, driven), road_flows=congested)


def link_minutes(links: pd.DataFrame, vehicles: Floats) -> pd.Series:
    """Each link's time under its flow, by the BPR function."""
    return links.minutes * (1 + links.alpha * (vehicles / links.capacity) ** links.beta)


def _with_fixed_times(links: pd.DataFrame) -> pd.DataFrame:
    """A link whose `alpha` or `beta` is zero takes one time under any flow. AequilibraE wants that said otherwise."""
    fixed = (links.alpha == 0) | (links.beta == 0)
    return links.assign(
        minutes=links.minutes.mask(fixed, links.minutes * (1 + links.alpha)),
        capacity=links.capacity.mask(fixed, 1.0),
        alpha=links.alpha.mask(fixed, 0.0),
        beta=links.beta.mask(fixed, 1.0),
    )


def _vehicle_matrix(zones: Zones, demand: Demand, vehicles_per_trip: float) -> Floats:
    table = demand.demand[demand.demand.origin != demand.demand.destination]
    cells = zones.index_of(table.origin), zones.index_of(table.destination)
    vehicles = np.zeros((len(zones), len(zones)))
    np.add.at(vehicles, cells, table.trips * vehicles_per_trip)
    return vehicles


def _relative_gap(congested: pd.DataFrame, vehicles: Floats, quickest_minutes: Floats) -> float:
    """Worked out here, because AequilibraE's own figure is for the flows of the step before its last."""
    spent = congested.vehicles @ congested.minutes
    if not spent:
        return 0
    return 1 - np.sum(vehicles * np.nan_to_num(quickest_minutes, posinf=0)) / spent


# AequilibraE is optional, so it is imported only where it is used. It numbers links and nodes from 1, zones first.


def _equilibrium_flows(links: pd.DataFrame, zone_ids: pd.Index, vehicles: Floats, settings: RoadSettings) -> Floats:
    os.environ.setdefault("AEQ_SHOW_PROGRESS", "FALSE")
    logging.getLogger("aequilibrae").disabled = True
    from aequilibrae.matrix import AequilibraeMatrix
    from aequilibrae.paths import TrafficAssignment, TrafficClass

    matrix = AequilibraeMatrix()
    matrix.create_empty(zones=len(zone_ids), matrix_names=["cars"], memory_only=True)
    matrix.index[:] = np.arange(1, len(zone_ids) + 1)
    matrix.matrices[:, :, 0] = vehicles
    matrix.computational_view(["cars"])
    with warnings.catch_warnings(action="ignore"):
        assignment = TrafficAssignment()
        assignment.set_classes([TrafficClass("cars", _graph(links, zone_ids), matrix)])
        assignment.set_vdf("BPR")
        assignment.set_vdf_parameters({"alpha": "alpha", "beta": "beta"})
        assignment.set_capacity_field("capacity")
        assignment.set_time_field("minutes")
        assignment.set_algorithm("bfw")
        assignment.max_iter = settings.max_iterations
        assignment.rgap_target = settings.relative_gap
        assignment.set_cores(cores() if len(zone_ids) > 100 else 1)
        assignment.execute(log_specification=False)
        return assignment.results().PCE_tot.reindex(range(1, len(links) + 1)).fillna(0).to_numpy()


def _skims(links: pd.DataFrame, zone_ids: pd.Index) -> tuple[Floats, Floats]:
    """Zone × zone: the minutes and the km of the quickest way."""
    from aequilibrae.paths import NetworkSkimming

    with warnings.catch_warnings(action="ignore"):
        graph = _graph(links, zone_ids)
        graph.set_skimming(["minutes", "km"])
        skimming = NetworkSkimming(graph)
        skimming.execute()
    skims = skimming.results.skims.matrix
    return np.array(skims["minutes"]), np.array(skims["km"])


def _graph(links: pd.DataFrame, zone_ids: pd.Index) -> Any:
    from aequilibrae.paths import Graph

    _, tails, heads = numbered_nodes(zone_ids, links)
    graph = Graph()
    graph.network = pd.DataFrame(
        {
            "link_id": np.arange(1, len(links) + 1),
            "a_node": tails + 1,
            "b_node": heads + 1,
            "direction": np.int8(1),
            "minutes": np.maximum(links.minutes.to_numpy(), 1e-6),  # AequilibraE refuses a link that takes no time
            "km": links.km.fillna(0).to_numpy(),
            **{column: links[column].to_numpy() for column in ("capacity", "alpha", "beta")},
        }
    )
    graph.prepare_graph(np.arange(1, len(zone_ids) + 1))
    graph.set_graph("minutes")
    graph.set_blocked_centroid_flows(not links.through_zones.iloc[0])
    return graph
