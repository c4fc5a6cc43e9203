"""The study's railway: what the timetable implies, corrected and extended by the user's files."""

from dataclasses import replace

import numpy as np
import pandas as pd
import shapely
from scipy.cluster.hierarchy import DisjointSet

from trunkline.core.problems import InputError, Problems, warn
from trunkline.geodata.geometry import geodesic_km, lonlat
from trunkline.geodata.timetable import Timetable

from .infer import ENDS, inferred_railway
from .network import StationNames, either_way
from .settings import RailwaySettings
from .tables import ID, Railway, RailwayFiles


def describe_railway(timetable: Timetable, files: RailwayFiles, settings: RailwaySettings) -> Railway:
    """The track that the timetable's rail runs imply, as the `files` correct it, with the rules of `settings`.

    Raises `InputError` for rows that do not fit the inferred track, and if there is no track at all.
    """
    inferred = inferred_railway(timetable)
    spellings = _spellings(files)
    meant = _stations_meant(spellings, files, StationNames(inferred.railway_names))
    labels = {meant[spelling]: spelling for spelling in spellings.spelling[::-1]}
    inferred = _relabelled(inferred, labels)
    label_of = {spelling: labels[station] for spelling, station in meant.items()}
    given_stations = files.given_stations.assign(station=files.given_stations.station.map(label_of))
    given_sections = files.given_sections.assign(**{end: files.given_sections[end].map(label_of) for end in ENDS})
    with Problems() as problems:
        with problems.caught():
            stations = _stations(inferred.railway_stations, given_stations, list(labels.values())[::-1])
        sections = _sections(inferred.railway_sections, given_sections)
    if sections.empty:
        raise InputError("railway: no train, metro or tram runs that day; describe the track in `railway.sections`")
    _refuse_stations_without_track(given_stations, sections, inferred)
    _warn_of_bypassed_stations(inferred, given_sections)
    own_names = pd.DataFrame({"spelling": stations.station, "kind": ID, "station": stations.station})
    other_names = pd.DataFrame({"spelling": list(label_of), "kind": ID, "station": list(label_of.values())})
    names = pd.concat([inferred.railway_names, own_names, other_names])
    return Railway(
        railway_stations=stations,
        railway_sections=_with_shapes(sections, stations.set_index("station")),
        railway_names=names.drop_duplicates(["spelling", "station"], ignore_index=True),
        railway_rules=pd.DataFrame([settings.model_dump(exclude={"stations", "sections"})]),
    )


def _spellings(files: RailwayFiles) -> pd.DataFrame:
    """Each `spelling` of a station in the files, with the `place` where it first stands."""
    of_sections = files.given_sections.melt("place", ENDS, value_name="spelling", ignore_index=False)
    of_stations = files.given_stations.rename(columns={"station": "spelling"})
    both = pd.concat([of_stations, of_sections.sort_index(kind="stable")])
    return both[["place", "spelling"]].drop_duplicates("spelling", ignore_index=True)


def _stations_meant(spellings: pd.DataFrame, files: RailwayFiles, names: StationNames) -> dict[str, str]:
    """For each spelling the inferred station, or else the first spelling of a station that the files add."""
    meant: dict[str, str] = {}
    added: dict[str, str] = {}
    listed = set(files.given_stations.station)
    with Problems() as problems:
        for place, spelling in spellings.itertuples(index=False):
            with problems.caught():
                found = names.find(spelling, place)
                meant[spelling] = added.setdefault(spelling.casefold(), spelling) if found is None else found
                if found is None and spelling not in listed and (near := names.nearest(spelling)):
                    warn(f"{place}: '{spelling}' is added as a new station; if '{near}' is meant, write that")
    return meant


def _relabelled(railway: Railway, labels: dict[str, str]) -> Railway:
    def spelt(table: pd.DataFrame, *columns: str) -> pd.DataFrame:
        return table.assign(**{name: table[name].map(lambda each: labels.get(each, each)) for name in columns})

    return replace(
        railway,
        railway_stations=spelt(railway.railway_stations, "station"),
        railway_sections=spelt(railway.railway_sections, *ENDS),
        railway_names=spelt(railway.railway_names, "station"),
    )


def _stations(inferred: pd.DataFrame, given: pd.DataFrame, named: list[str]) -> pd.DataFrame:
    if (again := given.station.duplicated()).any():
        raise InputError(
            *(f"{place}: an earlier row is for the same station; keep one" for place in given.place[again])
        )
    stations = inferred.set_index("station").reindex(list(dict.fromkeys([*named, *inferred.station])))
    for column in ("tracks", "lon", "lat"):
        stated = given.set_index("station")[column].reindex(stations.index).astype(float)
        stations[column] = stated.fillna(stations[column].astype(float))
    stations = stations.reset_index(names="station")
    return stations.assign(name=stations.name.fillna(stations.station))


def _sections(inferred: pd.DataFrame, given: pd.DataFrame) -> pd.DataFrame:
    sections = {either_way(row["from_station"], row["to_station"]): row for row in inferred.to_dict("records")}
    stated = set()
    with Problems() as problems:
        for row in given.to_dict("records"):
            place, key = row.pop("place"), either_way(row["from_station"], row["to_station"])
            if key[0] == key[1]:
                problems.add(f"{place}: both ends are the same station; remove the row")
            elif key in stated:
                problems.add(f"{place}: an earlier row is for the same section, and serves both ways; keep one")
            elif key not in sections and (pd.isna(row["run_min"]) or row["tracks"] == 0):
                problems.add(
                    f"{place}: the timetable shows no section from '{key[0]}' to '{key[1]}'. Name neighbouring "
                    "stations, or give a `run_min` and `tracks` to add the section"
                )
            stated.add(key)
            filled = {column: value for column, value in row.items() if pd.notna(value)}
            sections[key] = sections.get(key, {"tracks": 2, "km": np.nan, "vehicles": ""}) | filled
    kept = [row for row in sections.values() if row["tracks"]]
    return pd.DataFrame(kept, columns=[*ENDS, "tracks", "run_min", "km", "vehicles"])


def _refuse_stations_without_track(given: pd.DataFrame, sections: pd.DataFrame, inferred: Railway) -> None:
    """Such a row is a slip of the pen, and its tracks would limit nothing."""
    names = StationNames(inferred.railway_names)
    known = {*sections.from_station, *sections.to_station, *inferred.railway_stations.station}
    with Problems() as problems:
        for row in given[~given.station.isin(known)].itertuples():
            near = names.nearest(row.station)
            remedy = f"did you mean '{near}'?" if near else "correct it, or join it to others in `railway.sections`"
            problems.add(f"{row.place}: no train calls at '{row.station}', and no section ends there; {remedy}")


def _warn_of_bypassed_stations(inferred: Railway, given: pd.DataFrame) -> None:
    """A passing loop that is added within a section leaves that section beside it, unless a row removes it."""
    old = set(inferred.railway_stations.station)
    stated = set(map(either_way, given.from_station, given.to_station))
    added = DisjointSet({station for section in stated for station in section} - old)
    for one, other in stated:
        if one in added and other in added:
            added.merge(one, other)
    untouched = set(map(either_way, *(inferred.railway_sections[end] for end in ENDS))) - stated
    for chain in added.subsets():
        reached = {station for section in stated if not chain.isdisjoint(section) for station in section}
        for one, other in sorted(section for section in untouched if reached.issuperset(section)):
            warn(
                f"railway.sections: trains can go from '{one}' to '{other}' without passing '{min(chain)}'. If that "
                "lies on their way, remove the direct section by a row with `tracks` 0"
            )


def _with_shapes(sections: pd.DataFrame, stations: pd.DataFrame) -> pd.DataFrame:
    start, end = (lonlat(stations.loc[sections[end]]) for end in ENDS)
    is_placed = ~np.isnan(start + end).any(axis=1)
    shapes = np.full(len(sections), None, dtype=object)
    shapes[is_placed] = shapely.to_wkb(shapely.linestrings(np.stack([start, end], axis=1)[is_placed]))
    straight_km = pd.Series(geodesic_km(start, end), sections.index).where(is_placed)
    return sections.assign(km=sections.km.astype(float).fillna(straight_km), geometry=shapes)
