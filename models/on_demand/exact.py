"""The best plan for a day: insertion in many orders starts a MIP, which takes one aim after another."""

from typing import NamedTuple

import numpy as np

from trunkline.core.progress import report
from trunkline.models.solving.deadline import Deadline
from trunkline.models.solving.proof import is_proven

from .insertion import Dispatcher, VehicleDay
from .line import Area, Requests
from .routing import BUILDING, Events
from .settings import OnDemandSettings
from .track_model import TrackModel

MOST_REQUESTS = 60
SHUFFLES = 300


class Solved(NamedTuple):
    tours: list[VehicleDay]
    status: str | None
    gap: float


def best_day(
    area: Area, dispatcher: Dispatcher, requests: Requests, settings: OnDemandSettings, deadline: Deadline
) -> Solved:
    """Serves the most requests, and then has the least of the objective."""
    tours = _best_by_insertion(dispatcher, requests, settings, deadline.share(0.2))
    if not len(requests.passengers):
        return Solved(tours, "optimal", 0.0)
    if len(requests.passengers) > MOST_REQUESTS or deadline.passed:
        return Solved(tours, "time limit" if deadline.passed else "best found", 1.0)
    try:
        track = TrackModel(area, requests, settings.vehicles, deadline.share(BUILDING))
        aims = track.aims(settings.objective)
    except TimeoutError:
        return Solved(tours, "time limit", 1.0)
    if not track.arcs:  # no request is possible, even alone
        return Solved(tours, "optimal", 0.0)
    for place, aim in enumerate(aims):
        report(("the most requests", "the least", "the least driving")[place])
        value = scores(tours, requests, settings.objective)[place]
        bound = 0.0
        if value > 0:
            track.suggest([_in_order(tour, track.events) for tour in tours])
            outcome = track.minimise(aim, deadline.share(1 if place == len(aims) - 1 else 0.6))
            if outcome.solved and (found := track.tours()) is not None:
                tours = min(tours, found, key=lambda each: scores(each, requests, settings.objective))
            value, bound = scores(tours, requests, settings.objective)[place], max(outcome.bound, 0)
        if not (bound >= value or is_proven(value, bound) or abs(value - bound) < 1e-3):
            return Solved(tours, "time limit", 1 - bound / value if place else 1.0)
        track.model.rules.add(aim <= value + 1e-6)
    return Solved(tours, "optimal", 0.0)


def scores(tours: list[VehicleDay], requests: Requests, objective: str) -> tuple[float, ...]:
    """What is minimised, the most important first."""
    count, driving_s, riding_s = len(requests.passengers), 0.0, 0.0
    for tour in tours:
        driving_s += (tour.arrival_s[1:] - tour.departure_s[:-1]).sum()
        times_s = np.where(tour.stops < count, -tour.departure_s[tour.visit], tour.arrival_s[tour.visit])
        riding_s += float(requests.passengers[tour.stops % count] @ times_s)
    rejected = count - sum(len(tour.stops) for tour in tours) / 2
    aims: dict[str, list[float]] = {
        "driving": [driving_s / 60],
        "riding": [riding_s / 60],
        "vehicles": [len(tours), driving_s / 60],
    }
    return tuple(round(each, 5) for each in (rejected, *aims[objective]))


def _best_by_insertion(
    dispatcher: Dispatcher, requests: Requests, settings: OnDemandSettings, deadline: Deadline
) -> list[VehicleDay]:
    draws, plans = np.random.default_rng(0), []
    for shuffle in range(SHUFFLES):
        queue = (
            draws.permutation(len(requests.passengers)) if shuffle else np.argsort(requests.earliest_s, kind="stable")
        )
        plans.append(dispatcher.plan(requests, queue, settings.vehicles, cheapest=True))
        if deadline.passed:
            break
    return min(plans, key=lambda tours: scores(tours, requests, settings.objective))


def _in_order(tour: VehicleDay, events: Events) -> list[int]:
    return [
        event
        for _, event in sorted(
            zip(tour.visit, tour.stops.tolist(), strict=True), key=lambda each: (each[0], events.rank(each[1]))
        )
    ]
