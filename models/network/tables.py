"""The tables of the network stages."""

from dataclasses import dataclass
from typing import Annotated

import pandas as pd

from trunkline.core.indicators import indicator
from trunkline.core.problems import counted
from trunkline.core.tables import LAT, LON, Table, Tables, flag, integer, number, shape, text

COST = "millions on a map; else as given"
LENGTH = "km on a map; else as given"
TIME = "min on a map; else the length"
_EDGE = {
    "u": text("One end"),
    "v": text("The other end"),
    "cost": number("Cost of the track", COST),
    "length": number("Length", LENGTH),
    "time": number("What it adds to a path", TIME),
    "geometry": shape("From u to v; null without coordinates"),
}
_PAIR = {
    "origin": text("Node"),
    "destination": text("Node"),
    "demand": number("Trips at stake", "trips"),
    "threshold": number("They are won if the path takes no more than this", TIME),
}


@dataclass(frozen=True)
class NetworkAreas(Tables):
    """The shapes that the `network` section names, as read."""

    network_areas: Annotated[
        pd.DataFrame,
        Table(
            "Shapes given for the network on a map",
            role=text("'cost', 'barrier', 'line' or 'station'"),
            name=text("Name"),
            factor=number("For a cost area, the factor on the cost of track", "factor"),
            geometry=shape("The shape"),
        ),
    ]

    def summary(self) -> str:
        return counted(len(self.network_areas), "shape") if len(self.network_areas) else ""


@dataclass(frozen=True)
class CandidateGraph(Tables):
    """What the core network is chosen from, and the demand that it could win."""

    candidate_nodes: Annotated[
        pd.DataFrame,
        Table(
            "Stations that the core network may use",
            node=text("Id"),
            name=text("Name"),
            cost=number("Cost of the station", COST),
            lon=LON,
            lat=LAT,
        ),
    ]
    candidate_edges: Annotated[pd.DataFrame, Table("Track that may be built, undirected", **_EDGE)]
    candidate_pairs: Annotated[
        pd.DataFrame, Table("Demand that could be won; a pair has a row for each class", **_PAIR)
    ]
    existing_links: Annotated[
        pd.DataFrame,
        Table(
            "Journeys between candidate nodes by today's rail, free to use",
            u=text("One end"),
            v=text("The other end"),
            time=number("Walking, waiting, riding and changing", "min"),
        ),
    ]
    drawn_lines: Annotated[
        pd.DataFrame,
        Table(
            "A planner's own lines", line=text("Line"), sequence=integer("Place, from 0", "stations"), node=text("Node")
        ),
    ]

    def summary(self) -> str:
        trips = self.candidate_pairs.demand.sum()
        return f"{len(self.candidate_nodes)} nodes, {len(self.candidate_edges)} edges, {trips:,.0f} trips at stake"


@dataclass(frozen=True)
class CoreNetwork(Tables):
    """The chosen lines, the pairs that they win, and how good the choice is."""

    network_edges: Annotated[
        pd.DataFrame,
        Table(
            "The edges of each designed line, in order; an edge that lines share stands once for each",
            line=text("Line"),
            **_EDGE,
            sequence=integer("Place in the line, from 0", "edges"),
            won_trips=number("Won trips whose path uses it, both directions", "trips"),
        ),
    ]
    network_lines: Annotated[
        pd.DataFrame,
        Table(
            "The designed lines",
            line=text("Line"),
            stations=text("Names of its key stations, in order"),
            ring=flag("It closes on itself"),
            cost=number("Its edges and key stations, shared ones included", COST),
            length=number("Length", LENGTH),
        ),
    ]
    network_pairs: Annotated[
        pd.DataFrame,
        Table(
            "Each candidate pair on the designed network, by plain shortest paths",
            **_PAIR,
            time=number("The cheapest path, penalties included; null where there is none", TIME),
            covered=flag("The pair is won"),
        ),
    ]
    network_solution: Annotated[
        pd.DataFrame,
        Table(
            "How good the core network is",
            status=text("'optimal' when proven, 'time limit', 'drawn', or 'searched' for another objective"),
            covered_trips=number("Trips won", "trips"),
            bound=number("No network within the limits wins more", "trips"),
            gap=number("bound / covered_trips − 1; null where it was 'searched'", "fraction"),
            cost=number("As counted against `max_cost`: without secondary stations", COST),
            length=number("As counted against the limits", LENGTH),
            max_cost=number("The budget; null where there is none", COST),
            max_length=number("The greatest length; null where there is none", LENGTH),
            on_map=flag("Costs are millions, lengths km and times minutes"),
        ),
    ]

    @property
    def cost_unit(self) -> str:
        return "millions" if self.network_solution.on_map.iloc[0] else "cost units"

    @property
    def length_unit(self) -> str:
        return "km" if self.network_solution.on_map.iloc[0] else "length units"

    @indicator(
        "covered_trips",
        "trips",
        "Trips that the core network wins in the design model",
        label="Trips won in design",
        rank=130,
    )
    def _covered_trips(self) -> float:
        return self.network_solution.covered_trips.iloc[0]

    @indicator("covered_trips_bound", "trips", "A proven upper bound on those", label="Bound on trips won", rank=210)
    def _covered_trips_bound(self) -> float:
        return self.network_solution.bound.iloc[0]

    @indicator(
        "network_cost",
        "{cost_unit}",
        "Cost of the core network, without secondary stations",
        rank=110,
        label="Core network cost",
    )
    def _network_cost(self) -> float:
        return self.network_solution.cost.iloc[0]

    @indicator("network_length", "{length_unit}", "Length of the core network, as counted against the limits", rank=120)
    def _network_length(self) -> float:
        return self.network_solution.length.iloc[0]

    def summary(self) -> str:
        solution = self.network_solution.iloc[0]
        status = f"gap {solution.gap:.1%}" if solution.status == "time limit" else solution.status
        size = f"{solution.length:,.1f} km" if solution.on_map else f"cost {solution.cost:g}"
        if solution.status == "searched":
            return f"{counted(len(self.network_lines), 'line')}, {size}"
        return f"{counted(len(self.network_lines), 'line')}, {size}, {solution.covered_trips:,.0f} trips won ({status})"
