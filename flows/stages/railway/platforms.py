"""The tracks that stations need."""

import pandas as pd

from trunkline.core.problems import Problems, collected_warnings, warn_of_twin_names
from trunkline.core.settings import Source
from trunkline.core.tables import Tables
from trunkline.flows.engine.run import Run, reads
from trunkline.flows.engine.stage import stage
from trunkline.flows.engine.stored import stacked
from trunkline.flows.study.sections import Section
from trunkline.geodata.readers.tables import read_table
from trunkline.models.railway.platforms.gather import tasks_of
from trunkline.models.railway.platforms.plan import plan_platforms
from trunkline.models.railway.platforms.settings import PlatformSettings
from trunkline.models.railway.platforms.tables import LEFT, RIGHT, PlatformFiles, Platforms
from trunkline.models.railway.traffic import Trains

from .files import read_given
from .track import adds_trains, needs_for_track, todays_trains

PLATFORMS = Section(
    "platforms",
    PlatformSettings,
    also_needs=lambda settings, sections: () if settings.visits else needs_for_track(sections),
    implies_if=lambda settings: () if settings.visits else ["railway"],
)
SIDES = {"l": LEFT, "left": LEFT, "r": RIGHT, "right": RIGHT}


@reads(PLATFORMS)
def _files(run: Run, settings: PlatformSettings) -> PlatformFiles:
    if not (settings.visits or settings.tracks):
        return stacked(PlatformFiles)
    return run(read_platform_files, settings.visits, settings.tracks)


@reads(PLATFORMS)
def _stations(run: Run, settings: PlatformSettings) -> None:
    if not adds_trains(run.sections):
        run(check_platforms, todays_trains(run), _files(run), settings)


def plan(run: Run, trains: Trains | None) -> Platforms | None:
    """None in a scenario without the section."""
    settings = run.sections.get(PLATFORMS)
    return None if settings is None else run(platforms, trains, _files(run), settings)


@stage("platforms")
def platforms(trains: Trains | None, files: PlatformFiles, settings: PlatformSettings) -> Platforms:
    return plan_platforms(tasks_of(trains, files, settings), trains.network if trains else None, settings)


@stage("platform stations", published=False)
def check_platforms(trains: Trains | None, files: PlatformFiles, settings: PlatformSettings) -> Tables:
    with collected_warnings():  # the stage `platforms` gives them
        tasks_of(trains, files, settings)
    return Tables()


@stage("platform files", published=False)
def read_platform_files(visits: Source | None, tracks: Source | None) -> PlatformFiles:
    tables = read_given(given_visits=(visits, _visits), given_tracks=(tracks, _tracks))
    return PlatformFiles.of(**tables)


def _visits(source: Source) -> pd.DataFrame:
    needed = ["train", "arrival", "departure", "in_side", "out_side"]
    table = read_table(source, [*needed, "station", "length_m"])
    table.require(*needed)
    table.warn_of_other_columns(*needed, "station", "length_m")
    rows = pd.DataFrame(
        {"train": table.text("train"), "station": table.text("station") if table.has("station") else ""}
    )
    with Problems() as problems:
        for time, side in (("arrival", "in_side"), ("departure", "out_side")):
            with problems.caught():
                rows[f"{time}_s"] = table.seconds(time)
            with problems.caught():
                rows[side] = table.choice(side, list(SIDES)).map(SIDES)
        rows["length_m"] = table.optional_numbers("length_m", least=1)
    table.refuse(
        rows.departure_s < rows.arrival_s, "it leaves before it arrives; write times after midnight like 24:10"
    )
    table.refuse(
        rows.duplicated(["station", "train"]), "an earlier row has the same `train`; give each visit its own name"
    )
    warn_of_twin_names(f"stations of {table.name}", rows.station)
    return rows


def _tracks(source: Source) -> pd.DataFrame:
    table = read_table(source, ["station", "length_m", "open_side"])
    table.warn_of_other_columns("station", "length_m", "open_side")
    if table.has("track"):
        in_order = table.text("station", "").groupby(table.text("station", "")).cumcount() + 1
        table.refuse(
            table.numbers("track") != in_order, "each station's `track` must count 1, 2, 3 and so on, in order"
        )
    sides = table.text("open_side", "")
    rows = {
        "place": table.places(),
        "station": table.text("station", ""),
        "length_m": table.optional_numbers("length_m", least=1),
        "open_side": sides.str.lower().map(SIDES | {"both": ""}).fillna(sides),
    }
    return pd.DataFrame(rows)
