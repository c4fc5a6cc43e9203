"""Pydantic's errors as sentences that a planner can act on."""

import difflib
import types
from collections import defaultdict
from collections.abc import Iterator
from typing import Annotated, Any, NamedTuple, Union, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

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
    "int_parsing",
    "float_parsing",
    "bool_parsing",
}
"""The faults that say only that a value has another form."""
_WORDS = {
    "Input should be a valid dictionary": "must be a section of `key: value` lines",
    "Input should be a valid integer": "must be a whole number",
    "Input should be a valid number": "must be a number",
    "Input should be a valid boolean": "must be true or false",
    "Input should be a valid string": "must be a single value",
    "Input should be a valid list": "must be a list, such as [a, b]",
}


class _Fault(NamedTuple):
    place: Place
    kind: str
    """Pydantic's name for it."""
    sentence: str

    @property
    def wanted(self) -> str:
        """Of a sentence like "must be a number, not 'x'", the part before the comma."""
        return self.sentence.rpartition(", not ")[0]


def explained(error: ValidationError, model: type[BaseModel], value: object) -> list[tuple[Place, str]]:
    """Each fault's place in `value`, and what is wrong there."""
    by_value: dict[Place, list[_Fault]] = defaultdict(list)
    for detail in error.errors():
        place, union_at = _real_place(detail["loc"], value, detail["type"] == "missing")
        by_value[place[:union_at]].append(_Fault(place, detail["type"], _sentence(detail, place, model)))
    return [fault for faults in by_value.values() for fault in _likeliest(faults)]


def _real_place(loc: Place, value: Any, missing: bool) -> tuple[Place, int | None]:
    """The place without the labels that pydantic adds for the members of a union, and its length at the first such."""
    place: list[str | int] = []
    union_at = None
    for position, part in enumerate(loc):
        if (isinstance(value, dict) and part in value) or (isinstance(value, list) and isinstance(part, int)):
            place.append(part)
            value = value[part]  # type: ignore[index]
        elif missing and position == len(loc) - 1:
            place.append(part)
        elif union_at is None:
            union_at = len(place)
    return tuple(place), union_at


def _likeliest(faults: list[_Fault]) -> list[tuple[Place, str]]:
    """Of the complaints of each form that a value may take, those of the form that the user seems to have meant."""
    first = faults[0]
    if len(faults) == 1:
        return [(first.place, first.sentence)]
    shortest = min(len(fault.place) for fault in faults)
    specific = [fault for fault in faults if fault.kind not in _MISFITS or len(fault.place) > shortest]
    if not specific:  # the value has none of the forms
        forms = dict.fromkeys(fault.wanted.removeprefix("must be ") for fault in faults)
        return [(first.place, f"must be {'; or '.join(forms)}; not {first.sentence.rpartition(', not ')[2]}")]
    wrong_values = [fault for fault in specific if fault.kind not in ("missing", "extra_forbidden")]
    unknown_keys = [fault for fault in specific if fault.kind == "extra_forbidden"]
    chosen = wrong_values or unknown_keys[:1] or specific[:1]
    keywords = [fault.wanted for fault in faults if fault.kind == "literal_error"]
    also = f". If it is no file, it {keywords[0]}" if keywords and "no file" in chosen[0].sentence else ""
    return list(dict.fromkeys((fault.place, fault.sentence + also) for fault in chosen))


def _sentence(detail: ErrorDetails, place: Place, model: type[BaseModel]) -> str:
    kind, message = detail["type"], detail["msg"]
    if kind == "missing":
        return "is needed; add it"
    if kind == "extra_forbidden":
        return _unknown_key(str(place[-1]), sorted(set(_keys_at(model, place[:-1]))))
    if kind == "value_error":
        return message.removeprefix("Value error, ")
    reworded = (words for start, words in _WORDS.items() if message.startswith(start))
    return f"{next(reworded, message.replace('Input should', 'must'))}, not {_in_words(detail['input'])}"


def _unknown_key(key: str, known: list[str]) -> str:
    with_a_unit = [name for name in known if name.startswith(f"{key}_")]
    if near := difflib.get_close_matches(key, known, n=1, cutoff=0.6) or with_a_unit:
        return f"is not a known key; did you mean `{near[0]}`?"
    return f"is not a known key; those here are {', '.join(known)}"


def _in_words(value: object) -> str:
    if value is None:
        return "empty"
    return "a section" if isinstance(value, dict) else repr(value)[:60]


def _keys_at(annotation: object, place: Place) -> Iterator[str]:
    """The keys that are allowed at a place within a value of that type."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin in (Union, types.UnionType, Annotated):
        for member in arguments[:1] if origin is Annotated else arguments:
            yield from _keys_at(member, place)
    elif origin in (list, dict):
        # One value may stand for a list of one, and then the place has no position in that list.
        names_an_item = origin is dict or (place and isinstance(place[0], int))
        yield from _keys_at(arguments[-1], place[1:] if names_an_item else place)
    elif isinstance(annotation, type) and issubclass(annotation, BaseModel):
        for name, field in annotation.model_fields.items():
            if not place:
                yield field.alias or name
            elif place[0] in (name, field.alias):
                yield from _keys_at(field.annotation, place[1:])
