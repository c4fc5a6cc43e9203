"""Why services do not fit, and what would help. Every remedy that is named has been tried, and gave a plan."""

from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

import numpy as np

from trunkline.core.problems import counted
from trunkline.core.settings import clock
from trunkline.models.railway.network import either_way
from trunkline.models.solving.deadline import Deadline

from .alone import NEVER
from .search import Found, Group, Timings, search
from .services import Service
from .settings import LONGEST_HOLD_MIN
from .track import Place, Track

SECONDS = 20
WIDER_MIN = (15, 30, 60, 120, 240)


@dataclass(frozen=True)
class Trials:
    """Looks for any plan of changed services, or on a changed track."""

    group: Group
    track: Track
    deadline: Deadline

    def on(self, track: Track) -> Timings | None:
        return search(self.group, track, self.deadline.share(0.2), any_will_do=True).timings

    def of(self, change: Callable[[Service], Service]) -> Timings | None:
        if self.deadline.passed:
            return None
        return replace(self, group=tuple(map(change, self.group))).on(self.track)


def why_no_plan(group: Group, track: Track, found: Found) -> str:
    """A message for a `group` that has no timings."""
    unfit = [services for services, bound in found.bounds.items() if bound == NEVER]
    trials = Trials(min(unfit, key=len, default=group), track, Deadline.after(SECONDS))
    places = _places(trials.group)
    blocking = _first_blocking(places, trials)
    nearest_first = sorted(places, key=lambda place: abs(places.index(place) - places.index(blocking)))
    remedies = [*_longer_holds(trials), *_other_starts(trials), *_fewer_trains(trials)]
    remedies += _more_track(nearest_first, trials)
    names = " and ".join(_in_words(service, track) for service in trials.group)
    if not unfit:
        verdict = f"no plan was found in the time for {names}, but one may exist, so a longer `time_limit_s` may do"
    elif len(trials.group) == 1:
        verdict = f"{names} does not fit between the other trains"
    else:
        verdict = f"{names} fit one at a time, but not together"
    helps = f"Any one of these would do: {'; '.join(remedies)}" if remedies else "No single change that was tried helps"
    return f"extra_trains: {verdict}. The way is first blocked by {track.network.in_words(*blocking)}. {helps}"


def _in_words(service: Service, track: Track) -> str:
    start, end = track.network.stations.name[[service.stations[0], service.stations[-1]]]
    return f"service {service.number} ({start} to {end})"


def _places(group: Group) -> list[Place]:
    """Stations and sections, in the order in which the services come to them."""
    places: list[Place] = []
    for service in group:
        places.append((service.stations[0],))
        for one, other in pairwise(service.stations):
            places += [either_way(one, other), (other,)]
    return list(dict.fromkeys(places))


def _first_blocking(places: list[Place], trials: Trials) -> Place:
    """The first place whose rules, with those of the places before it, leave no plan."""

    def blocks(last: int) -> bool:
        return trials.on(replace(trials.track, ignored=frozenset(places[last + 1 :]))) is None

    return places[bisect_left(range(len(places) - 1), True, key=blocks)]


def _longer_holds(trials: Trials) -> Iterator[str]:
    step_s = trials.group[0].step_s
    for minutes in WIDER_MIN:
        steps = min(trials.group[0].longest_hold + 60 * minutes // step_s, 60 * LONGEST_HOLD_MIN // step_s)
        if timings := trials.of(partial(replace, longest_hold=steps)):
            longest = max(np.diff(timing.late).max() for timing in timings.values())
            yield f"`max_wait_min: {longest * step_s / 60:g}`"
            return


def _other_starts(trials: Trials) -> Iterator[str]:
    for minutes in WIDER_MIN:
        if timings := trials.of(partial(_widened, minutes=minutes)):
            starts = sorted((service.number, service.stays(timing)[1][0, 0]) for service, timing in timings.items())
            yield " and ".join(
                f"service {number} leaving at {clock(start).removesuffix(':00')}" for number, start in starts
            )
            return


def _widened(service: Service, minutes: int) -> Service:
    later = 60 * minutes // service.step_s
    earlier = min(later, int(service.departure_s[0]) // service.step_s)
    return replace(
        service,
        arrival_s=service.arrival_s - earlier * service.step_s,
        departure_s=service.departure_s - earlier * service.step_s,
        window=earlier + service.window + later,
    )


def _fewer_trains(trials: Trials) -> Iterator[str]:
    def fails(most: int) -> bool:
        return trials.of(lambda service: replace(service, trains=min(service.trains, most))) is None

    if most := bisect_left(range(1, max(service.trains for service in trials.group)), True, key=fails):
        yield f"at most {counted(most, 'train')} a service"


def _more_track(places: Iterable[Place], trials: Trials) -> list[str]:
    """The first section and the first station at which one more track is enough."""
    network, remedies = trials.track.network, {}
    for place in places:
        if len(place) in remedies or trials.deadline.passed:
            continue
        if place in network.single:
            more, remedy = replace(network, single=network.single - {place}), "a second track on"
        elif len(place) == 1 and place[0] in network.tracks:
            more = replace(network, tracks={**network.tracks, place[0]: network.tracks[place[0]] + 1})
            remedy = "one more track at"
        else:
            continue
        if trials.on(replace(trials.track, network=more)):
            remedies[len(place)] = f"{remedy} {network.in_words(*place)}"
    return list(remedies.values())
