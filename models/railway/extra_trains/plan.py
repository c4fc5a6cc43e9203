"""Fits the added trains, checks them against the railway's rules, and gives their tables."""

import numpy as np
import pandas as pd

from trunkline.core.problems import InputError, Problems, quoted
from trunkline.geodata.timetable import Timetable
from trunkline.models.railway.network import Network
from trunkline.models.railway.passing import passing_times
from trunkline.models.railway.rules import breaches, breaches_by, first_in_words
from trunkline.models.railway.tables import Railway
from trunkline.models.solving.deadline import Deadline
from trunkline.models.solving.proof import status

from .diagnosis import why_no_plan
from .model import close_gap
from .runs import as_runs
from .search import Timings, cost_of, groups_of, search
from .services import Service, Timing, services_of
from .settings import ExtraTrainSettings
from .tables import ExtraTrains
from .track import Track


def add_trains(timetable: Timetable, railway: Railway, settings: ExtraTrainSettings) -> ExtraTrains:
    """The trains with the least mean journey. Raises `InputError`, with the cause and remedies, if they do not fit."""
    deadline, network = Deadline.after(settings.time_limit_s), Network.of(railway)
    services, fixed = services_of(settings, network), passing_times(timetable, network)
    timings, bound = fit(services, Track.of(network, fixed), deadline)
    times = [service.times(timings[service]) for service in services]
    every_time = pd.concat(times, ignore_index=True)
    _check(every_time, timetable, fixed, network)
    plan = _plan_row(timings, bound, deadline.passed)
    runs = [
        as_runs(service, own, asked.route, timetable, fixed, network)
        for service, own, asked in zip(services, times, settings.services, strict=True)
    ]
    rows = [_service_row(service, timings[service], own, network) for service, own in zip(services, runs, strict=True)]
    added = {
        name: pd.concat([getattr(each, name) for each in runs], ignore_index=True) for name in Timetable.declared()
    }
    spellings = [name for asked in settings.services for name in (asked.start, asked.end, *(asked.calls or []))]
    return ExtraTrains(
        **added | {"stops": added["stops"].drop_duplicates("stop_id")},
        extra_train_times=every_time.assign(station=network.names.as_spelt(every_time.station, spellings)),
        extra_services=pd.DataFrame(rows),
        extra_train_plan=pd.DataFrame([plan]),
    )


def fit(services: list[Service], track: Track, deadline: Deadline) -> tuple[Timings, int]:
    """The best timings found, and a cost that none are under."""
    timings: dict[Service, Timing] = {}
    groups, bound = groups_of(services, track), 0
    with Problems() as problems:
        for place, group in enumerate(groups):
            own = deadline.share(1 / (len(groups) - place))
            found = search(group, track, own.share(0.9 if len(group) == 2 else 0.5))
            if found.bound < cost_of(found.timings) and not own.passed:
                found = close_gap(group, track, found, own)
            if found.timings is None:
                problems.add(why_no_plan(group, track, found))
            timings.update(found.timings or {})
            bound += found.bound
    return timings, bound


def _check(added: pd.DataFrame, timetable: Timetable, fixed: pd.DataFrame, network: Network) -> None:
    if (taken := added.vehicle_run.isin(timetable.vehicle_runs.vehicle_run)).any():
        raise InputError(f"the feed already has the trip {quoted(added.vehicle_run[taken])}; rename it there")
    found = breaches_by(set(added.vehicle_run), breaches(pd.concat([fixed, added], ignore_index=True), network))
    if len(found):
        raise RuntimeError(f"the added trains failed their check: {first_in_words(found, network)}")


def _plan_row(timings: Timings, bound: int, out_of_time: bool) -> dict[str, object]:
    trains, step_s = sum(service.trains for service in timings), next(iter(timings)).step_s
    free_min = sum(service.trains * service.journey_s for service in timings) / trains / 60
    wait_min, least_min = (steps * step_s / trains / 60 for steps in (cost_of(timings), bound))
    return {
        "status": status(cost_of(timings), bound, out_of_time),
        "journey_min": free_min + wait_min,
        "bound_min": free_min + least_min,
        "wait_min": wait_min,
        "step_s": step_s,
    }


def _service_row(service: Service, timing: Timing, runs: Timetable, network: Network) -> dict[str, object]:
    names, step_min = network.stations.name[service.stations].tolist(), service.step_s / 60
    holds = zip(names, np.diff(timing.late), strict=True)
    return {
        "service": service.number,
        "from_name": names[0],
        "to_name": names[-1],
        "route_id": next(iter(runs.vehicle_runs.route_id), None),
        "trains": service.trains,
        "first_s": service.departure_s[0] + service.step_s * timing.late[0],
        "interval_min": timing.interval * step_min if service.trains > 1 else None,
        "journey_min": service.journey_s / 60 + timing.held * step_min,
        "wait_min": timing.held * step_min,
        "held_at": ", ".join(f"{name} {steps * step_min:g}" for name, steps in holds if steps),
    }
