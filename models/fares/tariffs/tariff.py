"""Every tariff in one form: kinds of ticket, of which a journey takes the cheapest valid set.

A ticket covers consecutive rides. Its price is a base, plus a rate on a measure (km, minutes or boundaries), plus a
step by the measure's total, plus a table entry by its first and last fare zone. Being a least price over choices,
a fare can be searched for together with the path, in either direction of time.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from trunkline.core.arrays import Flags, Floats, Ints, Records
from trunkline.core.problems import InputError

BITS_PER_WORD = 62
MOST_ZONE_BITS = 2 * BITS_PER_WORD  # compiled code holds a set of zones in two words
ANY_RIDES = 1_000_000
SHARING = ("km", "boardings", "standalone")
BY_KM, BY_BOARDINGS = SHARING.index("km"), SHARING.index("boardings")

DEPARTURE, ARRIVAL = range(2)
LEAST, MOST = range(2)
Elapsed = tuple[tuple[tuple[int, int], float, float], ...]
"""Time limits. Each has the ends of the two legs that it runs from and to, and its least and most seconds."""
ANY_TIME: Elapsed = ()


@dataclass(frozen=True)
class Ticket:
    """One kind of ticket: its price, and where and for how long it is valid."""

    base: tuple[float, float] = (0.0, 0.0)
    """By the mode of its first ride."""
    rate: tuple[float, float] = (0.0, 0.0)
    """By mode, for each unit of the measure."""
    stepped: bool = False
    table: Floats | None = None
    """By first and last zone; infinite where the ticket is not valid."""
    routes: Flags | None = None
    """Where it is valid; None for everywhere."""
    contains: Sequence[int] | None = None
    """The zone bits that it must touch, no more and no fewer."""
    spans: bool = True
    """It covers several rides."""
    splittable: bool = True
    """A journey may hold other tickets beside it."""
    max_rides: int = ANY_RIDES
    limit_s: float = np.inf
    """From the first ride's departure to the last one's."""
    chained: bool = False
    """It is for one leg of Fares v2, and may stand beside another such ticket only where `Tariff.links` allow."""
    can_start: bool = True
    can_end: bool = True
    """Whether it may stand first, or last, in a chain."""
    follows: bool = False
    """It is paid for together with the leg before it."""
    elapsed: Elapsed = ANY_TIME
    """Its limits since the last leg before it that `starts_clock`."""
    starts_clock: bool = True
    joins: int = -1
    """Its network's number in `Joins`; -1 if each ride is a leg of its own."""
    priced: bool = True
    """False for the stand-in that carries rides without a fare."""
    surcharge: float = 0.0
    """Added in the search only, so that a stand-in is the last resort."""

    def simplified(self) -> "Ticket":
        """Makes a table with one price throughout a base, which spares the search from telling zones apart."""
        if self.table is None or np.isinf(self.table).any() or np.ptp(self.table) > 0:
            return self
        price = self.table[0, 0]
        return replace(self, table=None, base=(price, price))


TICKET = np.dtype(
    [
        *((name, np.float64) for name in ("limit_s", "surcharge")),
        *((name, np.int64) for name in ("low_bits", "high_bits", "table", "max_rides", "joins")),
        *((name, np.bool_) for name in ("stepped", "contains", "spans", "splittable", "priced")),
        *((name, np.bool_) for name in ("chained", "can_start", "can_end", "follows", "starts_clock")),
    ],
    align=True,
)


class Joins(NamedTuple):
    """The changes across which two rides on one network are a single leg."""

    event_stop: Ints
    stop_station: Ints
    within_stations: Flags
    """For each network, whether every change within a station is one."""
    pairs: Ints
    """The others, each as (network · stops + stop alighted at) · stops + stop boarded at, in rising order."""


NO_JOINS = Joins(np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros(0, bool), np.zeros(0, np.int64))


class Tariff(NamedTuple):
    """The form that compiled code takes. Arrays by stop event come in pairs: on arrival, and on departure."""

    tickets: Records
    """A `TICKET` for each kind. Its `table` is a position in `tables`, or -1."""
    base: Floats
    rate: Floats
    valid: Flags
    """Route × ticket."""
    links: Floats
    """Ticket × next ticket: the price of chaining them; infinite where they cannot be."""
    elapsed_s: Floats
    """Ticket × the end that a limit runs from × the end that it runs to × least or most."""
    later_limits: Flags
    """Ticket × end × least or most: whether a later leg can have such a limit on the clock that runs after this one."""
    joins: Joins
    clock_slack: float
    """How much a better clock is taken to save at most."""
    tables: Floats
    step_limits: Floats
    step_prices: Floats
    counts_zones: bool
    """The steps go by distinct zones touched, not by the measure."""
    measure_in: Floats
    measure_out: Floats
    zone_in: Ints
    zone_out: Ints
    zone_bit: Ints
    """For each zone, its bit in the set of zones touched; -1 where that set does not matter."""
    sharing: int
    tables_are_fixed: bool
    """Whether a table's price counts as the fixed part of the revenue."""


@dataclass
class TariffDraft:
    """A `Tariff` while it is put together. Its pairs of arrays are by stop event: on arrival, and on departure."""

    tickets: list[Ticket]
    measure: tuple[Floats, Floats] | None = None
    zone: tuple[Ints, Ints] | None = None
    zone_bit: Ints = field(default_factory=lambda: np.full(1, -1))
    step_limits: Sequence[float] = (np.inf,)
    step_prices: Sequence[float] = (0.0,)
    counts_zones: bool = False
    links: dict[tuple[int, int], float] = field(default_factory=dict)
    joins: Joins | None = None
    clock_slack: float = 0.0
    tables_are_fixed: bool = False

    @property
    def dearest_leg(self) -> float:
        """The most that a ticket's base and table, and a change to it, can add to a fare or take off it."""
        tables = _distinct_tables(self.tickets)
        entry = max((table[np.isfinite(table)].max(initial=0) for table in tables.values()), default=0)
        base = max((max(ticket.base) for ticket in self.tickets), default=0)
        return entry + base + np.ptp([0.0, *self.links.values()])

    def compiled(self, events: int, routes: int, sharing: str) -> Tariff:
        """The finished tariff, for a timetable with so many stop events and routes."""
        if self.zone_bit.max() >= MOST_ZONE_BITS:
            raise InputError(
                f"fares.count: at most {MOST_ZONE_BITS} fare zones can be counted as touched, and there are "
                f"{self.zone_bit.max() + 1}; count crossings instead"
            )
        records, tables = _ticket_records(self.tickets)
        valid = [np.ones(routes, bool) if ticket.routes is None else ticket.routes for ticket in self.tickets]
        links = np.full((len(records), len(records)), np.inf)
        for ends, price in self.links.items():
            links[ends] = price
        elapsed_s = _elapsed_s(self.tickets)
        measure_in, measure_out = self.measure or (np.zeros(events),) * 2
        zone_in, zone_out = self.zone or (np.zeros(events, np.int32),) * 2
        # Numba compiles anew for an array that is read-only or strided, so each is made contiguous and writable.
        return Tariff(
            tickets=records,
            base=np.array([ticket.base for ticket in self.tickets], float),
            rate=np.array([ticket.rate for ticket in self.tickets], float),
            valid=np.column_stack(valid),
            links=links,
            elapsed_s=elapsed_s,
            later_limits=_later_limits(elapsed_s, np.isfinite(links), records["starts_clock"]),
            joins=self.joins or NO_JOINS,
            clock_slack=float(self.clock_slack),
            tables=np.array(tables or [np.zeros((1, 1))], float),
            step_limits=np.array(self.step_limits, float),
            step_prices=np.array(self.step_prices, float),
            counts_zones=self.counts_zones,
            measure_in=np.require(measure_in, float, ["C", "W"]),
            measure_out=np.require(measure_out, float, ["C", "W"]),
            zone_in=np.require(zone_in, np.int32, ["C", "W"]),
            zone_out=np.require(zone_out, np.int32, ["C", "W"]),
            zone_bit=np.array(self.zone_bit, np.int32),
            sharing=SHARING.index(sharing),
            tables_are_fixed=self.tables_are_fixed,
        )


def _distinct_tables(tickets: list[Ticket]) -> dict[int, Floats]:
    """The tickets' tables by their `id`, so that one which several share stands once."""
    return {id(ticket.table): ticket.table for ticket in tickets if ticket.table is not None}


def _ticket_records(tickets: list[Ticket]) -> tuple[Records, list[Floats]]:
    """The tickets as `TICKET` records, and the tables that they refer to."""
    tables = _distinct_tables(tickets)
    table_numbers = {identity: number for number, identity in enumerate(tables)}
    records = np.zeros(len(tickets), TICKET)
    for record, ticket in zip(records, tickets, strict=True):
        zone_set = sum(1 << int(bit) for bit in ticket.contains or ())
        high_bits, low_bits = divmod(zone_set, 1 << BITS_PER_WORD)
        values = vars(ticket) | {
            "low_bits": low_bits,
            "high_bits": high_bits,
            "contains": ticket.contains is not None,
            "table": table_numbers.get(id(ticket.table), -1),
        }
        for name in TICKET.names or ():
            record[name] = values[name]
    return records, list(tables.values())


def _elapsed_s(tickets: list[Ticket]) -> Floats:
    elapsed_s = np.tile([-np.inf, np.inf], (len(tickets), 2, 2, 1))
    for number, ticket in enumerate(tickets):
        for (start, end), least_s, most_s in ticket.elapsed:
            elapsed_s[number, start, end] = least_s, most_s
    return elapsed_s


def _later_limits(elapsed_s: Floats, linked: Flags, starts_clock: Flags) -> Flags:
    """The limits of the tickets that can come next, and of those after them until one starts the clock anew."""
    own = np.isfinite(elapsed_s).any(axis=2).reshape(len(linked), 4)
    later = np.zeros_like(own)
    while True:
        wider = linked @ (own | (later & ~starts_clock[:, None]))
        if (wider == later).all():
            return later.reshape(-1, 2, 2)
        later = wider


def is_additive(tariff: Tariff) -> bool:
    """Returns whether the fare is a sum over hops and boardings, so that the search needs only one number per hop."""
    if len(tariff.tickets) != 1 or not tariff.valid.all() or np.isfinite(tariff.links).any():
        return False
    ticket = tariff.tickets[0]
    if ticket["table"] >= 0 or ticket["stepped"] or ticket["contains"]:
        return False
    if not ticket["spans"]:
        return True
    return bool(not ticket["splittable"] and np.isinf(ticket["limit_s"]) and ticket["max_rides"] == ANY_RIDES)
