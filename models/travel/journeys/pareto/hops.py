"""The hops that one question can use, in order of time, and bounds on what is still to come after each."""

from typing import NamedTuple

import numpy as np

from trunkline.core.arrays import Flags, Floats, Ints
from trunkline.models.fares.tariffs.tariff import Tariff
from trunkline.models.solving.bisection import first_at_least
from trunkline.models.solving.compiled import kernel, step
from trunkline.models.travel.journeys.change_points import link_seconds
from trunkline.models.travel.journeys.router import Router

ARRIVAL, FARE = range(2)


class Hops(NamedTuple):
    """Arrays are by hop, save where they say otherwise."""

    moments: Ints
    """In order of time: 2 · hop for a departure, and one more for an arrival."""
    event: Ints
    """The stop event that it leaves from."""
    vehicle: Ints
    departure_s: Ints
    arrival_s: Ints
    least_fare: Floats
    """What it adds to any ticket with a rate, at least."""
    can_board: Flags
    can_alight: Flags
    from_stop: Ints
    to_stop: Ints
    from_point: Ints
    to_point: Ints
    first_link: Ints
    """By point of arrival."""
    link_end: Ints
    link_s: Ints
    first_leaving: Ints
    """By point of departure: its hops lie side by side in `leaving`, in order of time."""
    leaving: Ints
    leaving_s: Ints
    """The departures of `leaving`."""


def hops_within(router: Router, from_s: float, until_s: float) -> Hops:
    """The hops within those times."""
    (listed, points), events = router.listed_hops, router.events
    is_within = (events["departure"][listed.board] >= from_s) & (events["arrival"][listed.board + 1] <= until_s)
    event, vehicle = listed.board[is_within].astype(np.int64), listed.vehicle[is_within].astype(np.int64)
    departure_s, arrival_s = events["departure"][event].astype(np.int64), events["arrival"][event + 1].astype(np.int64)
    # At one instant arrivals come first, save those that only a departure of that instant leads to.
    order = np.c_[2 * departure_s + 1, 2 * arrival_s + (arrival_s == departure_s)].ravel()
    from_point, links = points.leaves_from[event].astype(np.int64), np.argsort(points.start, kind="stable")
    leaving, every_point = np.lexsort((departure_s, from_point)), np.arange(points.points + 1)
    return Hops(
        moments=np.argsort(order, kind="stable"),
        event=event,
        vehicle=vehicle,
        departure_s=departure_s,
        arrival_s=arrival_s,
        least_fare=_least_fares(router, event),
        can_board=listed.pick_up[is_within],
        can_alight=listed.drop_off[is_within],
        from_stop=events["stop"][event].astype(np.int64),
        to_stop=events["stop"][event + 1].astype(np.int64),
        from_point=from_point,
        to_point=points.arrives_at[event + 1].astype(np.int64),
        first_link=np.searchsorted(points.start[links], every_point),
        link_end=points.end[links].astype(np.int64),
        link_s=link_seconds(points)[links],
        first_leaving=np.searchsorted(from_point[leaving], every_point),
        leaving=leaving,
        leaving_s=departure_s[leaving],
    )


def tickets_with_rate(tariff: Tariff) -> Flags:
    """The tickets for which `least_fare` holds."""
    return tariff.rate.max(axis=1) > 0


def _least_fares(router: Router, event: Ints) -> Floats:
    tariff = router.tariff
    rates = tariff.rate[tickets_with_rate(tariff)]
    if not len(rates):
        return np.zeros(len(event))
    return rates.min(axis=0)[router.events["mode"][event]] * (tariff.measure_in[event + 1] - tariff.measure_out[event])


@step
def next_hop(hops: Hops, link: int, time_s: int) -> int:
    """The first hop that can be caught by that link after an arrival; −1 if there is none."""
    point = hops.link_end[link]
    end = hops.first_leaving[point + 1]
    place = first_at_least(hops.leaving_s, hops.first_leaving[point], end, time_s + hops.link_s[link])
    return hops.leaving[place] if place < end else -1


class ToGo(NamedTuple):
    """The least `ARRIVAL` and further `FARE`, by hop and by the changes allowed after the next ride.

    The last number of changes stands for any number.
    """

    riding: Floats
    """The next ride is this hop's."""
    waiting: Floats
    """It leaves from this hop's point, with the hop or later."""
    changing: Floats
    """It is reached by alighting from this hop."""


@kernel
def still_to_go(hops: Hops, egress_s: Floats, levels: int) -> ToGo:
    """`egress_s` is by stop, and infinite where the journey cannot end. `levels` is how many numbers of changes."""
    shape = (len(hops.event), levels, 2)
    to_go = ToGo(np.full(shape, np.inf), np.full(shape, np.inf), np.full(shape, np.inf))
    seated = np.full((hops.vehicle.max() + 1, levels, 2), np.inf)
    at_point = np.full((len(hops.first_leaving), levels, 2), np.inf)
    for moment in hops.moments[::-1]:
        hop = moment // 2
        if moment % 2 == 0:
            _note_departure(hops, to_go, hop, seated[hops.vehicle[hop]], at_point[hops.from_point[hop]])
        elif hops.can_alight[hop]:
            _note_arrival(hops, to_go, hop, seated[hops.vehicle[hop]], egress_s[hops.to_stop[hop]])
    return to_go


@step
def _note_departure(hops: Hops, to_go: ToGo, hop: int, seated: Floats, at_point: Floats) -> None:
    for level in range(len(seated)):
        seated[level, FARE] += hops.least_fare[hop]
        for bound in range(2):
            to_go.riding[hop, level, bound] = seated[level, bound]
            if hops.can_board[hop]:
                at_point[level, bound] = min(at_point[level, bound], seated[level, bound])
            to_go.waiting[hop, level, bound] = at_point[level, bound]


@step
def _note_arrival(hops: Hops, to_go: ToGo, hop: int, seated: Floats, egress_s: float) -> None:
    levels, changing = len(seated), to_go.changing[hop]
    for link in range(hops.first_link[hops.to_point[hop]], hops.first_link[hops.to_point[hop] + 1]):
        following = next_hop(hops, link, hops.arrival_s[hop])
        if following < 0:
            continue
        for level in range(levels):
            for bound in range(2):
                changing[level, bound] = min(changing[level, bound], to_go.waiting[following, level, bound])
    for level in range(levels):
        if egress_s < np.inf:
            seated[level, ARRIVAL], seated[level, FARE] = min(seated[level, ARRIVAL], hops.arrival_s[hop] + egress_s), 0
        if level > 0:
            left = level if level == levels - 1 else level - 1
            for bound in range(2):
                seated[level, bound] = min(seated[level, bound], changing[left, bound])
