"""Each pair's trips scaled towards the counts, by Spiess's gradient method."""

import numpy as np
import pandas as pd
from scipy import sparse

from trunkline.core.arrays import Floats, Ints, ranges
from trunkline.core.problems import listed, warn
from trunkline.models.travel.demand.tables import PAIR, Demand
from trunkline.models.travel.journeys.assignment import riders_per_share
from trunkline.models.travel.journeys.requests import Request
from trunkline.models.travel.journeys.router import Router
from trunkline.models.travel.journeys.search import Journeys
from trunkline.models.travel.journeys.settings import AssignmentSettings
from trunkline.models.travel.journeys.supply import Supply
from trunkline.models.travel.journeys.tables import Assignment, Skims

from .fit import counted_at, modelled_riders
from .tables import MEASURES, Counts, DemandFactors

STEPS = 20  # more fit the counts' errors, and gain nothing on those held out
LARGEST_CUT = 0.9  # of a pair's trips in one step, which keeps them positive


class _CountedPlaces:
    """For each of `MEASURES`, place × count. A place is a route at a stop, or for loads one of the counted `hops`."""

    def __init__(self, router: Router, counts: pd.DataFrame) -> None:
        timetable, events = router.supply.timetable, router.events
        routes, stops = timetable.routes.route_id.array, timetable.stops.stop_id.array

        def named(rows: Ints) -> pd.DataFrame:
            return pd.DataFrame(
                {"route_id": routes.take(events["route"][rows]), "stop_id": stops.take(events["stop"][rows])}
            )

        calls = named(np.unique(router.route_stop, return_index=True)[1])
        self.by = {measure: counted_at(counts, measure, calls, timetable).T.tocsr() for measure in MEASURES[:-1]}
        hops = timetable.hop_starts()
        keys = router.route_stop[hops].astype(np.int64) * len(stops) + events["stop"][hops + 1]
        _, first, link = np.unique(keys, return_index=True, return_inverse=True)
        links = named(hops[first]).assign(to_stop=stops.take(events["stop"][hops[first] + 1]))
        by_link = counted_at(counts, "load", links, timetable).T.tocsr()
        is_counted = np.diff(by_link.indptr)[link] > 0
        self.hops, self.by["load"] = hops[is_counted], by_link[link[is_counted]]


class _Tally:
    """Pair × count: how many of the pair's riders each count takes in."""

    def __init__(self, router: Router, places: _CountedPlaces, pair_of_row: Ints, trips: dict[str, Floats]) -> None:
        self.route_stop, self.places, self.pair_of_row, self.trips = router.route_stop, places, pair_of_row, trips
        self.counted = sparse.csr_array((pair_of_row.max() + 1, places.by["load"].shape[1]))

    def add(self, request: Request, journeys: Journeys, fares: Floats) -> None:
        records, starts = journeys.records, journeys.starts
        riders = journeys.riders(self.trips[request.kind])
        every = np.arange(len(records))
        owner, board, alight = np.repeat(every, np.diff(starts)), journeys.legs["board"], journeys.legs["alight"]
        first, end = np.searchsorted(self.places.hops, board), np.searchsorted(self.places.hops, alight)
        passing = {
            "boardings": (owner, self.route_stop[board]),
            "alightings": (owner, self.route_stop[alight]),
            "entries": (every, self.route_stop[board[starts[:-1]]]),
            "exits": (every, self.route_stop[alight[starts[1:] - 1]]),
            "load": (np.repeat(owner, end - first), ranges(first, end - first)),
        }
        for measure, (journey, place) in passing.items():
            if (by_place := self.places.by[measure]).nnz:
                cells = self.pair_of_row[records["row"][journey]], place
                self.counted += (
                    sparse.csr_array((riders[journey], cells), (self.counted.shape[0], by_place.shape[0])) @ by_place
                )


def fit_factors(
    counts: Counts,
    supply: Supply,
    demand: Demand,
    skims: Skims,
    mode_trips: pd.DataFrame,
    settings: AssignmentSettings,
    crowded: Assignment | None = None,
) -> DemandFactors:
    """The factors that bring these riders nearer to the counts that are not held out. Journeys and modes stay.

    The factors are fitted to riders on their best journeys. The loads of a `crowded` equilibrium differ from those, so
    there each count asks of the best journeys what it asks of the loads: to change by observed / modelled.
    """
    fitted = counts.counts[~counts.counts.held_out]
    router = Router(supply, settings, skims.search)
    by_pair = demand.demand.groupby(PAIR, sort=False)
    pairs, pair_of_row = by_pair.trips.sum().reset_index(), by_pair.ngroup().to_numpy()
    places, trips = _CountedPlaces(router, fitted), riders_per_share(router, demand, skims, mode_trips)
    tallies = router.route(router.requests(demand), lambda: _Tally(router, places, pair_of_row, trips))
    counted = sum((tally.counted for tally in tallies[1:]), tallies[0].counted)
    on_best, wanted = counted.sum(axis=0), fitted.riders.to_numpy()
    if len(unseen := fitted.count_id[(on_best == 0) & (wanted > 0)]):
        warn(f"no rider's best journey passes the counts numbered {listed(unseen)}, so calibration cannot meet them")
    if crowded is not None:
        modelled = modelled_riders(fitted, supply.timetable, crowded)
        wanted = wanted * np.divide(on_best, modelled, out=np.ones(len(wanted)), where=modelled > 0)
    factor = spiess(counted.T.tocsr(), pairs.trips.to_numpy(), wanted)
    return DemandFactors(pairs[PAIR].assign(factor=factor)[factor != 1])


def spiess(counted: sparse.csr_array, trips: Floats, observed: Floats) -> Floats:
    """A factor for each pair. `counted` is count × pair: the riders that each count takes in at the pair's `trips`.

    Each step goes down the gradient of the squared error, in proportion to each pair's trips, as far as is best.
    """
    factor = np.ones(len(trips))
    for _ in range(STEPS):
        error = counted @ factor - observed
        gradient = (counted.T @ error) / np.where(trips > 0, trips, 1)
        change = counted @ (factor * gradient)
        if not change.any():
            break
        step = (change @ error) / (change @ change)
        if gradient.max() > 0:
            step = min(step, LARGEST_CUT / gradient.max())
        factor *= 1 - step * gradient
    return factor
