"""Added trains, platforms and shunting at real size, each beside a plainer method."""

import random
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import yaml
from inputs import feed, made_up_railway
from measure import main, measured, row

from trunkline.core.settings import Source
from trunkline.flows.stages.railway.track import read_railway_files
from trunkline.models.railway.describe import describe_railway
from trunkline.models.railway.extra_trains.model import close_gap
from trunkline.models.railway.extra_trains.plan import add_trains, fit
from trunkline.models.railway.extra_trains.search import Found, cost_of, search
from trunkline.models.railway.extra_trains.services import services_of
from trunkline.models.railway.extra_trains.settings import ExtraTrainSettings
from trunkline.models.railway.extra_trains.track import Track
from trunkline.models.railway.platforms.first_fit import first_fit
from trunkline.models.railway.platforms.gather import tasks_of
from trunkline.models.railway.platforms.plan import plan_platforms
from trunkline.models.railway.platforms.settings import PlatformSettings
from trunkline.models.railway.platforms.station import station_of
from trunkline.models.railway.platforms.tables import PlatformFiles
from trunkline.models.railway.settings import RailwaySettings
from trunkline.models.railway.shunting.plan import plan_shunting
from trunkline.models.railway.shunting.problem import Made, problem_of
from trunkline.models.railway.shunting.rules import clashes
from trunkline.models.railway.shunting.settings import ShuntingSettings
from trunkline.models.railway.shunting.tables import MOVE, ShuntingFiles
from trunkline.models.railway.tables import RailwayFiles
from trunkline.models.railway.traffic import Trains, traffic_on
from trunkline.models.solving.deadline import Deadline

ENDS = ("S0", "S19"), ("S19", "S0")


def caltrain(reference: Path, _: Path) -> None:
    folder = reference / "cases/caltrain-extra-trains"
    study = yaml.safe_load((folder / "study.yaml").read_text("utf-8"))
    timetable = feed(reference, "Caltrain")
    rules = RailwaySettings.model_validate(study["railway"], context={"folder": folder})
    railway = describe_railway(timetable, read_railway_files.function(rules.stations, rules.sections, timetable), rules)
    for name, own in {"midday": {}, "peak": study["scenarios"]["morning_peak"]["extra_trains"]}.items():
        with measured() as usage:
            added = add_trains(timetable, railway, ExtraTrainSettings(**study["extra_trains"] | own))
        row(f"Caltrain, {name}", added.summary(), usage)


def made_up_line(seed: int) -> Track:
    """20 stations with two or three tracks. 15 of the 19 sections are single, and four trains run each way."""
    draws, names = random.Random(seed), [f"S{number}" for number in range(20)]
    double = draws.sample(range(19), 4)
    tracks = {name: draws.choice([2, 2, 3]) for name in names}
    sections = [(*ends, 2 if place in double else 1, draws.randint(2, 4)) for place, ends in enumerate(pairwise(names))]
    network = made_up_railway(sections, tracks, arrival_gap_min=1)
    track = Track(network, {}, {})
    for hour in (6, 10, 14, 18):
        asked = [{"from": a, "to": b, "earliest": f"{hour}:00", "latest": f"{hour}:40"} for a, b in ENDS]
        services = services_of(ExtraTrainSettings(services=asked), network)
        track = track.carrying(fit(services, track, Deadline.after(60))[0])
    return track


# The windows and intervals of Lova and others (2007).
THIRTEEN_EACH_WAY = [
    {"earliest": "5:00", "latest": "8:30", "min_interval_min": 70, "max_interval_min": 80},
    {"earliest": "5:30", "latest": "8:15", "min_interval_min": 120, "max_interval_min": 140},
]


def single_track(_: Path, __: Path) -> None:
    asked = [{"from": a, "to": b, "trains": 13} | own for (a, b), own in zip(ENDS, THIRTEEN_EACH_WAY, strict=True)]
    for seed in range(3):
        track = made_up_line(seed)
        services = services_of(ExtraTrainSettings(services=asked, max_wait_min=15), track.network)
        free_min = np.mean([service.journey_s for service in services]) / 60

        def in_words(cost: int, bound: int, free_min: float = free_min) -> str:
            journey = f"{free_min + cost / 26:.1f} min" if cost < 10**9 else "no plan"
            return f"{journey}, bound {free_min + bound / 26:.1f}"

        with measured() as usage:
            timings, bound = fit(services, track, Deadline.after(60))
        alone = {(each,): search((each,), track, Deadline.after(60)).bound for each in services}
        by_mip = close_gap(tuple(services), track, Found(None, alone), Deadline.after(60))
        plainer = f"the MIP alone in 60 s: {in_words(cost_of(by_mip.timings), by_mip.bound)}"
        row(f"13 + 13 trains, line {seed}", in_words(cost_of(timings), bound), usage, plainer)


def washington(reference: Path, _: Path) -> None:
    timetable = feed(reference, "Washington")
    for queueing in (False, True):
        settings = PlatformSettings(stations=["all"], queueing=queueing)
        with measured() as usage:
            railway = describe_railway(timetable, RailwayFiles.of(), RailwaySettings())
            trains = Trains(railway, timetable, traffic_on(railway, timetable, None))
            tasks = tasks_of(trains, PlatformFiles.of(), settings)
            plan = plan_platforms(tasks, trains.network, settings)
        stations = [station_of(task.visits, [], 60, 0, queueing) for task in tasks]
        plain = sum(first_fit(each, np.argsort(each.arrives)).max() + 1 for each in stations)
        row(f"Washington, queueing {queueing}", plan.summary(), usage, f"first fit in order of arrival: {plain}")


def made_up_station(seed: int) -> tuple[pd.DataFrame, ShuntingFiles]:
    """725 fixed moves and 175 shunts in 20 hours, at 10 platforms with four ladders at each end and two yard leads."""
    draws, paths = random.Random(seed), []
    for platform in range(10):
        for rank, offset in enumerate((0, 1, -1)):
            for side in "WE":
                paths.append((side, f"P{platform}", rank, f"{side}{(platform + offset) % 4} P{platform}"))
            crossed = f"E{(platform + offset) % 4} E{(platform + offset + 1) % 4}"
            paths.append(("yard", f"P{platform}", rank, f"lead{(platform + rank) % 2} {crossed} P{platform}"))
    kinds = ["through"] * 275 + ["ends"] * 88 + ["starts"] * 87
    draws.shuffle(kinds)
    moves, free, last_use = [], [0] * 10, {}
    for train, kind in enumerate(kinds):
        start = 300 + round(train * 1200 / len(kinds))
        while True:
            platform, (comes, goes), stay = draws.randrange(10), draws.sample("WE", 2), draws.randint(1, 4)
            uses = {"through": [(comes, 0), (goes, stay)], "ends": [(comes, 0)], "starts": [(goes, 6)]}[kind]
            uses = [(f"{side}{platform % 4}", start + after) for side, after in uses]
            if free[platform] <= start and all(
                abs(time - each) >= 3 for on, time in uses for each in last_use.get(on, [])
            ):
                break
            start += draws.random() < 0.1
        for on, time in uses:
            last_use.setdefault(on, []).append(time)
        at, free[platform] = f"P{platform}", start + (stay if kind == "through" else 6) + 3
        arrival, departure, shunt = (f"{train}:{each}" for each in ("arrival", "departure", "shunt"))
        if kind != "starts":
            moves.append((arrival, "arrival", comes, at, start, start, departure if kind == "through" else shunt))
        if kind != "ends":
            moves.append((departure, "departure", at, goes, uses[-1][1], uses[-1][1], ""))
        if kind == "ends":
            moves.append((shunt, "shunt", at, "yard", start + 3, start + 11, ""))
        if kind == "starts":
            moves.append((shunt, "shunt", "yard", at, start - 5, start + 3, departure))
    table = pd.DataFrame(moves, columns=list(MOVE))
    table[["earliest_s", "latest_s"]] *= 60
    return table, ShuntingFiles.of(
        given_paths=pd.DataFrame(paths, columns=["from_track", "to_track", "rank", "elements"])
    )


def shunting(_: Path, __: Path) -> None:
    moves, files = made_up_station(0)
    for alternatives in (0, 2):
        settings = ShuntingSettings(paths=Source(path=__file__), alternatives=alternatives, time_limit_s=60)
        with measured() as usage:
            plan = plan_shunting("the station", moves, files, settings)
        problem = problem_of(moves, files, settings)
        placed = {move: Made(move.earliest, 0) for move in problem.moves if move.is_fixed}
        for shunt in (move for move in problem.moves if not move.is_fixed):
            near = {move: made for move, made in placed.items() if abs(made.time_s - shunt.earliest) < 2400}
            options = (Made(time, rank) for time in problem.times(shunt) for rank in shunt.paths)
            if free := next((each for each in options if not any(clashes(problem, near | {shunt: each}))), None):
                placed[shunt] = free
        found = f"{plan.summary()}, ranks {plan.shunt_plan['rank'].sum():.0f}"
        plainer = f"each at its first free minute: {len(moves) - len(placed)} fail"
        row(f"{len(moves)} moves, {alternatives} alternatives", found, usage, plainer)


if __name__ == "__main__":
    main(caltrain, single_track, washington, shunting)
