"""Why services do not fit, and what would help. Every remedy that is named has been tried, and gave a plan."""

from bisect import bisect_left
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

import numpy as np

from trunkline.core.problems import counted
from trunkline.core.settings import clock
from trunkline.models.railway.network import Network, either_way
from trunkline.models.solving.deadline import Deadline

from .alone import NEVER
from .search import Found, Group, Timings, search
from .services import Service
from .settings import LONGEST_HOLD_MIN
from .track import Place, Track

SECONDS = 20
LONGER_MIN = (5, 15, 30)
WIDER_MIN = (1, 3, 8, 15, 30, 60, 120, 240)
FINEST_STEP_S = 15


@dataclass(frozen=True)
class Trials:
    """Looks for any plan of changed services, or on a changed track."""

    group: Group
    track: Track
    deadline: Deadline

    def on(self, track: Track) -> Timings | None:
        """Timings of the same services on that track, if any are found."""
        return search(self.group, track, self.deadline.share(0.2), any_will_do=True).timings

    def of(self, change: Callable[[Service], Service]) -> Timings | None:
        """Timings of the services, each changed so, on the same track, if any are found."""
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
    remedies += [*_more_track(nearest_first, trials), *_shorter_headway(trials), *_finer_steps(trials)]
    names = " and ".join(_in_words(service, track) for service in trials.group)
    if not unfit:
        verdict = f"no plan was found in the time for {names}, but one may exist, so a longer `time_limit_s` may do"
    elif len(trials.group) == 1:
        verdict = f"{names} does not fit between the other trains"
    else:
        verdict = f"{names} fit one at a time, but not together"
    helps = f"Any one of these would do: {'; '.join(remedies)}" if remedies else "No single change that was tried helps"
    cause = f"The way is first blocked by {track.network.in_words(*blocking)}"
    return f"extra_trains: in steps of {group[0].step_s} s, {verdict}. {cause}. {helps}"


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
    for minutes in LONGER_MIN:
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


def _more_track(places: list[Place], trials: Trials) -> Iterator[str]:
    """The first section and the first station at which one more track is enough."""
    network = trials.track.network

    def helps(more: Network) -> bool:
        return not trials.deadline.passed and trials.on(replace(trials.track, network=more)) is not None

    for section in places:
        if section in network.single and helps(replace(network, single=network.single - {section})):
            yield f"a second track on {network.in_words(*section)}"
            break
    for station in (place[0] for place in places if len(place) == 1 and place[0] in network.tracks):
        if helps(replace(network, tracks={**network.tracks, station: network.tracks[station] + 1})):
            yield f"one more track at {network.in_words(station)}"
            break


def _shorter_headway(trials: Trials) -> Iterator[str]:
    network = trials.track.network
    for share in (0.75, 0.5):
        headway_s = 15 * (share * network.headway_s // 15)
        if headway_s and trials.on(replace(trials.track, network=replace(network, headway_s=headway_s))):
            yield f"`railway.headway_min: {headway_s / 60:g}`"
            return


def _finer_steps(trials: Trials) -> Iterator[str]:
    def finer(service: Service) -> Service:
        intervals = range(parts * min(service.intervals), parts * max(service.intervals) + 1)
        window, longest = parts * service.window, parts * service.longest_hold
        return replace(service, step_s=FINEST_STEP_S, intervals=list(intervals), window=window, longest_hold=longest)

    parts, rest = divmod(trials.group[0].step_s, FINEST_STEP_S)
    if parts > 1 and not rest and trials.of(finer):
        yield f"`step_s: {FINEST_STEP_S}`"
