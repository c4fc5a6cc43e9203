"""Pydantic's errors as sentences that a planner can act on."""

import difflib
import types
from collections.abc import Iterator
from typing import Annotated, Any, Union, get_args, get_origin

from pydantic import BaseModel, ValidationError

from .document import Place

_MISFITS = {
    "model_type",
    "model_attributes_type",
    "dict_type",
    "list_type",
    "literal_error",
    "int_type",
    "float_type",
    "bool_type",
    "string_type",
}
_MISFITS |= {"int_parsing", "float_parsing", "bool_parsing"}
_WORDS = {
    "Input should be a valid dictionary": "must be a section of `key: value` lines",
    "Input should be a valid integer": "must be a whole number",
    "Input should be a valid number": "must be a number",
    "Input should be a valid boolean": "must be true or false",
    "Input should be a valid string": "must be a single value",
    "Input should be a valid list": "must be a list, such as [a, b]",
}


def explained(error: ValidationError, model: type[BaseModel], value: Any) -> list[tuple[Place, str]]:
    """Each fault's place in `value`, and what is wrong there."""
    found: dict[Place, list[tuple[Place, str, str]]] = {}
    for detail in error.errors():
        place, choice_at = _real_place(detail["loc"], value, detail["type"] == "missing")
        found.setdefault(place if choice_at is None else place[:choice_at], []).append(
            (place, detail["type"], _sentence(detail, place, model))
        )
    return [fault for faults in found.values() for fault in _likeliest(faults)]


def _real_place(loc: Place, value: Any, missing: bool) -> tuple[Place, int | None]:
    """Without the labels that pydantic adds for the members of a union; and how long the place was at the first
    of those.
    """
    place: list[str | int] = []
    choice_at = None
    for position, part in enumerate(loc):
        if (isinstance(value, dict) and part in value) or (isinstance(value, list) and isinstance(part, int)):
            place.append(part)
            value = value[part]  # type: ignore[index]
        elif missing and position == len(loc) - 1:
            place.append(part)
        elif choice_at is None:
            choice_at = len(place)
    return tuple(place), choice_at


def _likeliest(faults: list[tuple[Place, str, str]]) -> list[tuple[Place, str]]:
    """Of the complaints of each form that a value may take, those of the form that the user seems to have meant."""
    if len(faults) == 1:
        return [(faults[0][0], faults[0][2])]
    shortest = min(len(place) for place, _, _ in faults)
    specific = [fault for fault in faults if fault[1] not in _MISFITS or len(fault[0]) > shortest]
    values = [fault for fault in specific if fault[1] not in ("missing", "extra_forbidden")]
    words = [sentence.rpartition(", not ")[0] for _, kind, sentence in faults if kind == "literal_error"]
    if chosen := values or [fault for fault in specific if fault[1] == "extra_forbidden"][:1] or specific[:1]:
        also = f". If it is no file, it {words[0]}" if words and "no file" in chosen[0][2] else ""
        return list(dict.fromkeys((place, sentence + also) for place, _, sentence in chosen))
    forms = dict.fromkeys(sentence.rpartition(", not ")[0].removeprefix("must be ") for _, _, sentence in faults)
    return [(faults[0][0], f"must be {'; or '.join(forms)}; not {faults[0][2].rpartition(', not ')[2]}")]


def _sentence(detail: Any, place: Place, model: type[BaseModel]) -> str:
    kind, message = detail["type"], detail["msg"]
    if kind == "missing":
        return "is needed; add it"
    if kind == "extra_forbidden":
        keys = sorted(set(_keys_at(model, place[:-1])))
        near = difflib.get_close_matches(str(place[-1]), keys, n=1, cutoff=0.6) or [
            key for key in keys if key.startswith(f"{place[-1]}_")
        ]
        return (
            f"is not a known key; did you mean `{near[0]}`?"
            if near
            else f"is not a known key; those here are {', '.join(keys)}"
        )
    if kind == "value_error":
        return message.removeprefix("Value error, ")
    plain = next(
        (words for start, words in _WORDS.items() if message.startswith(start)), message.replace("Input should", "must")
    )
    given = detail["input"]
    return f"{plain}, not {'empty' if given is None else 'a section' if isinstance(given, dict) else repr(given)[:60]}"


def _keys_at(annotation: Any, place: Place) -> Iterator[str]:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin in (Union, types.UnionType, Annotated):
        for member in arguments[:1] if origin is Annotated else arguments:
            yield from _keys_at(member, place)
    elif origin in (list, dict):
        yield from _keys_at(
            arguments[-1], place[1:] if origin is dict or (place and isinstance(place[0], int)) else place
        )
    elif isinstance(annotation, type) and issubclass(annotation, BaseModel):
        for name, field in annotation.model_fields.items():
            if not place:
                yield field.alias or name
            elif place[0] in (name, field.alias):
                yield from _keys_at(field.annotation, place[1:])
