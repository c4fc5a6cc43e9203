"""Random little timetables, and every journey in them."""

from dataclasses import dataclass, replace
from itertools import pairwise, product

import numpy as np
import pandas as pd

from trunkline.geodata.timetable import Timetable
from trunkline.geodata.zones import Zones
from trunkline.models.fares.tariffs.tables import FareZones
from trunkline.models.travel.connections.tables import Connections
from trunkline.models.travel.demand.tables import Demand

STOPS, ZONES, FARE_ZONES = list("pqrstu"), list("ABC"), list("1234")


@dataclass(frozen=True)
class Ride:
    route: str
    mode: str
    calls: tuple
    """The stop events from boarding to alighting."""
    last_route: str

    @property
    def leaves(self):
        return self.calls[0].departure_s

    @property
    def arrives(self):
        return self.calls[-1].arrival_s

    @property
    def km(self):
        hops = pairwise(self.calls)
        return sum(end.km - start.km for start, end in hops if start.vehicle_run == end.vehicle_run)

    @property
    def zones(self):
        return [call.zone for call in self.calls]


class World:
    """With hops of no minutes, changes of no minutes, loops, overtaking, and stops without pick-up or drop-off."""

    def __init__(self, seed):
        self.random = random = np.random.default_rng(seed)
        zone_of = dict(zip(STOPS, random.choice(FARE_ZONES, len(STOPS)).tolist(), strict=True))
        runs, events = [], []
        for number in range(9):
            route, time, km = f"r{number % 4}", 60 * int(random.integers(480, 480 + (3 if seed % 3 == 0 else 40))), 0.0
            calls = random.choice(STOPS, random.integers(2, 5), replace=bool(seed % 2))
            runs.append(
                {"vehicle_run": f"run{number}", "route_id": route, "direction": 0, "day": 0, "stop_count": len(calls)}
            )
            for sequence, stop in enumerate(calls):
                dwell = 60 * int(random.choice([0, 0, 0, 1]))
                events.append(
                    (
                        f"run{number}",
                        sequence,
                        str(stop),
                        time,
                        time + dwell,
                        km,
                        *(random.random(2) > 0.08),
                        zone_of[stop],
                    )
                )
                time += dwell + 60 * int(random.choice([0, 0, 1] if seed % 3 == 0 else [0, 2, 5, 9]))
                km += random.uniform(0.3, 4)
        columns = [
            "vehicle_run",
            "sequence",
            "stop_id",
            "arrival_s",
            "departure_s",
            "km",
            "pick_up",
            "drop_off",
            "zone",
        ]
        routes = {
            "route_id": ["r0", "r1", "r2", "r3"],
            "mode": ["bus", "rail", "bus", "rail"],
            "route_type": [3, 2, 3, 2],
            "operator": list("xyzy"),
        }
        stops = {
            "stop_id": STOPS,
            "name": STOPS,
            "station": STOPS,
            "fare_zone": list(zone_of.values()),
            "lon": 0.01 * np.arange(6),
            "lat": 0.0,
        }
        self.timetable = Timetable.of(
            stops=pd.DataFrame(stops).assign(feed="feed"),
            routes=pd.DataFrame(routes).assign(feed="feed", name=routes["route_id"]),
            vehicle_runs=pd.DataFrame(runs).assign(block_id=""),
            stop_events=pd.DataFrame(events, columns=columns),
        )
        self.changes = {
            ends: float(random.choice([0, 0, 2, 3.5]))
            for ends in product(STOPS, STOPS)
            if random.random() < (0.9 if ends[0] == ends[1] else 0.1)
        }
        self.access = {
            (zone, str(stop)): float(random.choice([0, 1.5, 4, 7]))
            for zone in ZONES
            for stop in random.choice(STOPS, 2)
        }
        self.connections = Connections.of(
            access_links=pd.DataFrame(
                [(*ends, minutes) for ends, minutes in self.access.items()], columns=["zone_id", "stop_id", "minutes"]
            ),
            transfer_links=pd.DataFrame(
                [(*ends, minutes) for ends, minutes in self.changes.items()],
                columns=["from_stop", "to_stop", "minutes"],
            ),
        )
        self.rules, self.goes_on_as, self.turning = [], {}, set()
        self.zones = Zones.of(
            zones=pd.DataFrame(
                {"zone_id": ZONES, "name": ZONES, "x_m": [0.0, 3000, 5000], "y_m": 0.0, "area_km2": 0.0}
            ),
            coordinate_system=pd.DataFrame({"crs": ["EPSG:32631"]}),
        )
        self.fare_zones = FareZones.of(stop_fare_zones=self.timetable.stops[["stop_id", "fare_zone"]])
        self.wishes = [
            ("depart", 470 * 60, 0.4),
            ("depart", 495 * 60, 0.6),
            ("arrive", 490 * 60, 0.3),
            ("arrive", 515 * 60, 0.7),
        ]
        pairs = pd.DataFrame(
            [pair for pair in product(ZONES, ZONES) if pair[0] != pair[1]], columns=["origin", "destination"]
        )
        self.demand = Demand(
            pairs.assign(purpose="all", trips=random.integers(10, 99, len(pairs)).astype(float), arrive_share=0.45),
            pd.DataFrame(self.wishes, columns=["kind", "time_s", "share"]).assign(purpose="all", until_s=np.nan),
        )

    def journeys(self, most_rides):
        """Every chain of so many rides or fewer."""
        modes = self.timetable.routes.set_index("route_id")["mode"]
        route_of = self.timetable.vehicle_runs.set_index("vehicle_run").route_id
        rides = []
        for run in self.timetable.vehicle_runs.itertuples():
            calls = self._calls(run.vehicle_run)
            while calls[-1].vehicle_run in self.goes_on_as:
                calls += self._calls(self.goes_on_as[calls[-1].vehicle_run])
            for first, last in product(range(run.stop_count - 1), range(len(calls))):
                can_ride = first < last and calls[first].pick_up and calls[last].drop_off and calls[last].sequence
                if can_ride and not self._turns_back_in_vain(calls[first : last + 1]):
                    last_route = route_of[calls[last].vehicle_run]
                    rides.append(Ride(run.route_id, modes[run.route_id], calls[first : last + 1], last_route))
        chains = [(ride,) for ride in rides]
        for _ in range(most_rides):
            yield from chains
            chains = (
                [(*chain, ride) for chain in chains for ride in rides if self._may_follow(chain, ride)]
                if len(chains and chains[0]) < most_rides
                else []
            )

    def _may_follow(self, chain, ride):
        off, on = chain[-1].calls[-1], ride.calls[0]
        minutes = self.changes.get((off.stop_id, on.stop_id))
        change = off.stop_id, on.stop_id, chain[-1].last_route, ride.route, off.vehicle_run, on.vehicle_run
        fitting = [
            rule for rule in self.rules if all(named in ("", own) for named, own in zip(rule, change, strict=False))
        ]
        if fitting:
            minutes = max(fitting, key=lambda rule: (sum(map(bool, rule[4:6])), sum(map(bool, rule[2:4])), rule[6]))[6]
        return minutes is not None and chain[-1].arrives + 60 * minutes <= ride.leaves

    def with_rules_and_through_runs(self):
        """Adds rules for routes and runs (the change's stops, routes, runs and minutes), and lets some runs go on."""
        runs, random = self.timetable.run_ends(), self.random
        for _ in range(40):
            ends = runs.iloc[random.integers(len(runs), size=2)]
            stops = [str(random.choice([call.stop_id for call in self._calls(run)])) for run in ends.vehicle_run]
            kinds = random.choice(["any", "route", "run"], 2)
            if list(kinds) != ["any", "any"]:
                minutes = float(random.choice([0, 1, 6, np.inf]))
                self.rules.append(
                    (
                        *stops,
                        *ends.route_id.where(kinds == "route", ""),
                        *ends.vehicle_run.where(kinds == "run", ""),
                        minutes,
                    )
                )
        runs["mode"] = runs.route_id.map(self.timetable.routes.set_index("route_id")["mode"])
        zone = self.timetable.stops.fare_zone
        for first, second in product(runs.itertuples(), repeat=2):
            free = first.vehicle_run not in self.goes_on_as and second.vehicle_run not in self.goes_on_as.values()
            in_turn = first.arrives <= second.leaves and first.leaves < second.leaves
            if free and in_turn and first.mode == second.mode and zone[first.last_stop] == zone[second.first_stop]:
                self.goes_on_as[first.vehicle_run] = second.vehicle_run
        self.turning = {run for run in self.goes_on_as if random.random() < 0.5}
        links = pd.DataFrame(self.rules, columns=list(Connections.declared()["run_transfer_links"].columns))
        self.connections = replace(
            self.connections,
            run_transfer_links=links.replace({"minutes": {np.inf: np.nan}}),
            through_runs=pd.DataFrame(self.goes_on_as.items(), columns=["from_run", "to_run"]).assign(
                turns_back=lambda links: links.from_run.isin(self.turning)
            ),
        )
        return self

    def _turns_back_in_vain(self, calls):
        runs = list(dict.fromkeys(call.vehicle_run for call in calls))
        if not self.turning.intersection(runs[:-1]):
            return False
        first, second = ([call for call in calls if call.vehicle_run == run] for run in runs[:2])
        return (
            len(runs) > 2
            or any(call.pick_up and call.stop_id == calls[0].stop_id for call in second)
            or any(call.drop_off and call.stop_id == calls[-1].stop_id for call in first)
        )

    def _calls(self, run):
        return tuple(self.timetable.stop_events[self.timetable.stop_events.vehicle_run == run].itertuples())

    def least_costs(self, weights, window_min, price, by_mode, most_rides=3):
        """(origin, destination, mode) → the share of the day that is served, and its mean generalised cost."""
        best = {}
        for chain in self.journeys(most_rides):
            modes = {ride.mode for ride in chain}
            mode = "transit" if not by_mode else "mixed" if len(modes) == 2 else chain[0].mode
            ends = [
                (o, d)
                for o, d in product(ZONES, ZONES)
                if o != d
                and (o, chain[0].calls[0].stop_id) in self.access
                and (d, chain[-1].calls[-1].stop_id) in self.access
            ]
            if not ends:
                continue
            fixed = weights.ride * sum(ride.arrives - ride.leaves for ride in chain) / 60 + weights.fare * price(chain)
            fixed += sum(weights.per_rail if ride.mode == "rail" else weights.per_bus for ride in chain)
            fixed += sum(
                weights.per_transfer + weights.transfer * (after.leaves - before.arrives) / 60
                for before, after in pairwise(chain)
            )
            for (origin, destination), wish in product(ends, self.wishes):
                access, egress = (
                    self.access[origin, chain[0].calls[0].stop_id],
                    self.access[destination, chain[-1].calls[-1].stop_id],
                )
                late = (
                    chain[0].leaves / 60 - access if wish[0] == "depart" else chain[-1].arrives / 60 + egress
                ) - wish[1] / 60
                if abs(late) <= window_min:
                    cost = fixed + weights.access * (access + egress) + max(weights.late * late, -weights.early * late)
                    own = best.setdefault((origin, destination, mode), {})
                    own[wish] = min(own.get(wish, np.inf), cost)
        shares = {wish: wish[2] * (0.45 if wish[0] == "arrive" else 0.55) for wish in self.wishes}
        return {
            key: (
                sum(shares[wish] for wish in own),
                np.average(list(own.values()), weights=[shares[wish] for wish in own]),
            )
            for key, own in best.items()
        }


def cheapest_split(chain, ticket):
    """The least that tickets for consecutive stretches of the rides can cost."""
    return min(
        (ticket(chain[:cut]) + cheapest_split(chain[cut:], ticket) for cut in range(1, len(chain) + 1)), default=0
    )
