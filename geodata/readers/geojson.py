"""What GDAL does not say of a GeoJSON file: that it passed over some of the features."""

import codecs
import json
from typing import Any

from trunkline.core.problems import InputError, listed, warn

ENDINGS = (".geojson", ".json", ".geojsonl", ".geojsons")


def refuse_skipped_features(name: str, content: bytes, features_read: int) -> None:
    """Raises `InputError` if the file lists more features than were read, as when a `"type"` is misspelt."""
    # The brackets and keys are ASCII in every code page, and only they matter here.
    text = content.removeprefix(codecs.BOM_UTF8).decode("latin-1")
    try:
        features = _features(text)
    except (ValueError, RecursionError):
        warn(f"{name} is not strict JSON, so make sure that the {features_read:,} features read are all of them")
        return
    if len(features) <= features_read:
        return
    unmarked = [number for number, each in enumerate(features, 1) if _member(each, "type") != "Feature"]
    if not unmarked:
        raise InputError(
            f"{name}: only {features_read:,} of its {len(features):,} features can be read; export it anew"
        )
    raise InputError(
        f"{name}, feature{'s' if len(unmarked) > 1 else ''} {listed(unmarked)}: "
        'it lacks `"type": "Feature"`, and would be left out; spell that exactly so'
    )


def _features(text: str) -> list[object]:
    """The members of a collection, or else the lines of a file that has a feature on each."""
    parse = json.JSONDecoder(object_hook=_outline, strict=False).decode
    try:
        features = _member(parse(text), "features")
    except json.JSONDecodeError:
        return [parse(line) for line in text.replace("\x1e", "\n").split("\n") if line.strip()]
    return features if isinstance(features, list) else []


def _outline(members: dict[str, Any]) -> dict[str, Any]:
    """Lets go of the coordinates as they are parsed, since they are most of the file."""
    return {key: members[key] for key in ("type", "features") if key in members}


def _member(value: object, key: str) -> object:
    return value.get(key) if isinstance(value, dict) else None
