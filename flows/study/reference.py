"""The study file's JSON Schema."""

import json
from typing import Any

from .schema import StudyFile


def json_schema() -> str:
    """For editors. Scenarios give any part of a section, so no key is marked as required and each may be null."""
    schema = _as_typed(StudyFile.model_json_schema())
    source = schema["$defs"]["Source"]
    schema["$defs"]["Source"] = {"description": source["description"], "anyOf": [{"type": "string"}, source]}
    own = {
        key: value
        for key, value in schema["properties"].items()
        if key not in ("name", "scenarios", "sweeps", "schedules")
    }
    scenario = {"extends": {"type": "string", "description": "The scenario to start from. Default: the base."}} | own
    schema["properties"]["scenarios"]["additionalProperties"] = {
        "type": ["object", "null"],
        "properties": scenario,
        "additionalProperties": False,
    }
    return json.dumps(
        {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema, "title": "Trunkline study"},
        indent=1,
        ensure_ascii=False,
    )


def _as_typed(node: Any) -> Any:
    """Loosened to what people write: an id as a number, one value for a list of one, null to remove a key."""
    if isinstance(node, list):
        return [_as_typed(item) for item in node]
    if not isinstance(node, dict):
        return node
    node = {
        key: value if key == "default" else _as_typed(value)
        for key, value in node.items()
        if key != "required" and not (key == "title" and isinstance(value, str))
    }
    if node.get("type") == "string" and "enum" not in node and "const" not in node:
        node["type"] = ["string", "number"]
    if node.get("type") == "object" and "properties" in node:
        for key, rule in node["properties"].items():
            notes = {name: rule.pop(name) for name in ("description", "default") if name in rule}
            single = (
                [rule["items"]]
                if rule.get("type") == "array" and key in ("gtfs", "trips", "routes", "scenarios", "no_car")
                else []
            )
            options = [*rule.get("anyOf", [rule]), *single]
            node["properties"][key] = notes | (
                rule
                if key == "scenarios" and not single
                else {"anyOf": options + [{"type": "null"}] * ({"type": "null"} not in options)}
            )
    return node
