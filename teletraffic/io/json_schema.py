"""The JSON Schema of the model file, for editors and other programs.

Pydantic makes most of it from the model's own sections. The rest is what those classes
check in code, or do not describe at all.
"""

from __future__ import annotations

from typing import Any

from pydantic.json_schema import GenerateJsonSchema, models_json_schema

from teletraffic.io.modelfile import QUEUE_SECTIONS, TABLE_SECTIONS
from teletraffic.model.queue_schema import QueueSpec
from teletraffic.model.schema import FORMAT, NetworkSpec, TableFile
from teletraffic.model.units import SECONDS_IN, TRAFFIC_UNITS

_Schema = dict[str, Any]


def model_schema() -> dict[str, Any]:
    """Return the JSON Schema of a model file, whether of a network or of queues.

    An editor can use it to check a file as it is typed. It covers keys, types and
    ranges. Only `read` checks what depends on several keys, such as routes.

    Returns
    -------
    dict
        The schema, in JSON Schema's draft 2020-12, ready for `json.dump`.

    Examples
    --------
    >>> import teletraffic as tt
    >>> tt.model_schema()["$defs"]["Network"]["required"]
    ['trunk_groups', 'demands']
    """
    definitions = _generated_definitions()
    definitions["Network"] = _whole_file(definitions.pop("NetworkSpec"), "Network")
    definitions["Queues"] = _whole_file(definitions.pop("QueueSpec"), "Queues")
    definitions["Demand"] = _demand()
    definitions["TrunkGroup"]["oneOf"] = [_requires("between"), _requires("from", "to")]
    definitions["Arrivals"]["oneOf"] = [_requires("rate"), _requires("interval")]

    definitions["Network"]["required"].append("demands")
    sections = definitions["Network"]["properties"]
    sections["demands"] = {"type": "array", "items": _ref("Demand"), "minItems": 1}
    for name in TABLE_SECTIONS:
        forms = [sections[name], {"type": "string"}, _ref("TableFile")]
        sections[name] = {"anyOf": forms}

    return {
        "$schema": GenerateJsonSchema.schema_dialect,
        "title": "teletraffic model file",
        "type": "object",
        "if": {"anyOf": [_requires(section) for section in QUEUE_SECTIONS]},
        "then": _ref("Queues"),
        "else": _ref("Network"),
        "$defs": definitions,
    }


class _ForToml(GenerateJsonSchema):
    """Pydantic's generator, without titles for keys, and without null.

    TOML has no null: a key is left out instead.
    """

    def nullable_schema(self, schema: Any) -> _Schema:
        return self.generate_inner(schema["schema"])

    def default_schema(self, schema: Any) -> _Schema:
        generated = super().default_schema(schema)
        return {key: value for key, value in generated.items() if value is not None}

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


def _generated_definitions() -> dict[str, _Schema]:
    _, schema = models_json_schema(
        [
            (NetworkSpec, "validation"),
            (QueueSpec, "validation"),
            (TableFile, "validation"),
        ],
        schema_generator=_ForToml,
    )
    return _with_time_rules(schema["$defs"])


def _whole_file(spec: _Schema, title: str) -> _Schema:
    spec["properties"]["format"] = {"const": FORMAT}
    return spec | {"title": title, "description": f"A model file: {title.lower()}."}


def _demand() -> _Schema:
    """Demands are held in arrays, so Pydantic has no class to describe one from."""
    return {
        "description": "Fresh traffic from one node to another.",
        "type": "object",
        "properties": {
            "from": _node_name(),
            "to": _node_name(),
            **{unit: {"type": "number", "minimum": 0} for unit in TRAFFIC_UNITS},
            "routes": {
                "type": "array",
                "minItems": 1,
                "items": {"type": "array", "items": _node_name()},
            },
            "profile": _ref("Profile"),
        },
        "required": ["from", "to"],
        "oneOf": [_requires(unit) for unit in TRAFFIC_UNITS],
        "additionalProperties": False,
    }


def _node_name() -> _Schema:
    return {"type": ["string", "integer"]}


def _ref(name: str) -> _Schema:
    return {"$ref": f"#/$defs/{name}"}


def _requires(*keys: str) -> _Schema:
    return {"required": list(keys)}


def _with_time_rules(schema: Any) -> Any:
    """Return a schema with the rules of a time added wherever it takes one."""
    if isinstance(schema, list):
        return [_with_time_rules(part) for part in schema]
    if not isinstance(schema, dict):
        return schema
    rules = {key: _with_time_rules(part) for key, part in schema.items()}
    # Nothing but a time may be either a number or a text.
    if schema.get("type") == ["number", "string"]:
        rules |= {"minimum": 0, "pattern": _time_pattern()}
    return rules


def _time_pattern() -> str:
    """Return the pattern of a time such as "3 min"."""
    units = "|".join(_in_either_case(unit) for unit in SECONDS_IN)
    return rf"^\s*\+?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?\s*({units})?\s*$"


def _in_either_case(word: str) -> str:
    """A pattern in a JSON Schema has no flag for ignoring case."""
    return "".join(f"[{letter}{letter.upper()}]" for letter in word)
