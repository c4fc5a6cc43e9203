"""YAML as plain text values with their line numbers.

Every scalar stays text until a setting says what it should be. So `17:30` is no number, `no` can be a name, and the
id `007` keeps its zeros.
"""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from trunkline.core import limits
from trunkline.core.problems import InputError
from trunkline.geodata.readers.decoding import decode
from trunkline.geodata.readers.files import read_bytes

Place = tuple[str | int, ...]
"""The keys and list positions that lead to a value."""
Block = dict[str, Any]
"""A YAML mapping as the user wrote it."""
_NULL = "tag:yaml.org,2002:null"
_MERGE = "tag:yaml.org,2002:merge"
_NOT_TEXT = re.compile(r"[\0\ud800-\udfff]")  # a NUL, or half of a surrogate pair


@dataclass
class Document:
    name: str
    value: Any = None
    lines: dict[Place, int] = field(default_factory=dict)


def parse_document(name: str, text: str) -> Document:
    """Raises `InputError`, with `name` and the line, if the text is not YAML or passes a limit."""
    document = Document(name)
    try:
        _refuse_deep_nesting(name, text)
        root = yaml.compose(text, Loader=yaml.SafeLoader)
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        hint = (
            "indent with spaces, not tabs"
            if "'\\t'" in str(error.problem)
            else "check the indentation, brackets and quotes there"
        )
        raise InputError(f"{name}, line {mark.line + 1}: this is not valid YAML ({error.problem}); {hint}") from None
    except yaml.YAMLError as error:
        raise InputError(f"{name} is not valid YAML: {' '.join(str(error).split())}") from None
    document.value = None if root is None else _convert(root, (), document)
    return document


def _refuse_deep_nesting(name: str, text: str) -> None:
    depth = 0
    for event in yaml.parse(text, Loader=yaml.SafeLoader):
        if isinstance(event, yaml.CollectionStartEvent):
            depth += 1
        elif isinstance(event, yaml.CollectionEndEvent):
            depth -= 1
        if depth > limits.YAML_DEPTH:
            raise InputError(
                f"{name}, line {event.start_mark.line + 1}: nested deeper than the limit of {limits.YAML_DEPTH}"
            )


def _convert(node: yaml.Node, place: Place, document: Document) -> Any:
    where = f"{document.name}, line {node.start_mark.line + 1}"
    document.lines.setdefault(place, node.start_mark.line + 1)
    if len(place) > limits.YAML_DEPTH or len(document.lines) > limits.YAML_VALUES:
        raise InputError(
            f"{where}: aliases expand past the limit of {limits.YAML_VALUES:,} values or {limits.YAML_DEPTH} levels"
        )
    if isinstance(node, yaml.ScalarNode):
        if _NOT_TEXT.search(node.value):
            raise InputError(
                f"{where}: this value holds a character that is not text; in double quotes, write \\ as \\\\"
            )
        return None if node.tag == _NULL else node.value
    if isinstance(node, yaml.SequenceNode):
        return [_convert(item, (*place, index), document) for index, item in enumerate(node.value)]
    own: dict[str, Any] = {}
    inherited: dict[str, Any] = {}
    for key, value in node.value:
        where = f"{document.name}, line {key.start_mark.line + 1}"
        if not isinstance(key, yaml.ScalarNode):
            raise InputError(f"{where}: a key must be a plain name")
        if key.value in own:
            raise InputError(
                f"{where}: `{key.value}` stands twice (first on line {document.lines[*place, key.value]}); keep one"
            )
        document.lines[*place, key.value] = key.start_mark.line + 1
        converted = _convert(value, (*place, key.value), document)
        if key.tag != _MERGE:
            own[key.value] = converted
            continue
        for mapping in converted if isinstance(converted, list) else [converted]:
            if not isinstance(mapping, dict):
                raise InputError(f"{where}: `<<` takes a mapping, or a list of them")
            inherited = mapping | inherited
    return inherited | own


def read_document(path: Path) -> Document:
    """A YAML file whose top level is a mapping. Raises `InputError` for any other, and for one that is too large."""
    if not path.is_file():
        raise InputError(f"there is no file {path}; `trunkline init DIR` writes an example study")
    if path.stat().st_size > limits.STUDY_FILE_BYTES:
        raise InputError(f"{path.name} is larger than {limits.STUDY_FILE_BYTES // 2**20} MB, so it is no study file")
    document = parse_document(path.name, decode(path.name, read_bytes(path)))
    if not isinstance(document.value, dict):
        raise InputError(f"{path.name} must hold `key: value` sections; `trunkline init DIR` writes an example")
    return document
