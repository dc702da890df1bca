"""The JSON Schema of the model file, for editors and other programs."""

from __future__ import annotations

from typing import Any

from pydantic.json_schema import GenerateJsonSchema, models_json_schema

from teletraffic.io.modelfile import TABLE_SECTIONS
from teletraffic.model.queue_schema import QueueSpec
from teletraffic.model.schema import FORMAT, NetworkSpec, TableFile
from teletraffic.model.units import SECONDS_IN, TRAFFIC_UNITS

_UNITS = "|".join(
    "".join(f"[{letter}{letter.upper()}]" for letter in unit) for unit in SECONDS_IN
)
_TIME = {
    "minimum": 0,
    "pattern": rf"^\s*\+?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?\s*({_UNITS})?\s*$",
}
_NAME = {"type": ["string", "integer"]}


class _ForToml(GenerateJsonSchema):
    """TOML has no null: a key is left out instead."""

    def nullable_schema(self, schema: Any) -> Any:
        return self.generate_inner(schema["schema"])

    def default_schema(self, schema: Any) -> Any:
        return {
            key: value
            for key, value in super().default_schema(schema).items()
            if value is not None
        }

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


def model_schema() -> dict[str, Any]:
    """The JSON Schema of a model file, of a network or of queues.

    It checks keys, types and ranges. Only `read` checks what depends on several keys, such as routes.
    """
    sections = [
        (section, "validation") for section in (NetworkSpec, QueueSpec, TableFile)
    ]
    parts = _with_times(
        models_json_schema(sections, schema_generator=_ForToml)[1]["$defs"]
    )  # type: ignore[arg-type]
    for name, spec in (("Network", "NetworkSpec"), ("Queues", "QueueSpec")):
        parts[name] = parts.pop(spec) | {
            "title": name,
            "description": f"A model file: {name.lower()}.",
        }
        parts[name]["properties"]["format"] = {"const": FORMAT}
    parts["Demand"] = _demand()
    parts["TrunkGroup"]["oneOf"] = [
        {"required": ["between"]},
        {"required": ["from", "to"]},
    ]
    parts["Arrivals"]["oneOf"] = [{"required": ["rate"]}, {"required": ["interval"]}]
    keys = parts["Network"]["properties"]
    keys["demands"] = {"type": "array", "items": _ref("Demand"), "minItems": 1}
    keys |= {
        name: {"anyOf": [keys[name], {"type": "string"}, _ref("TableFile")]}
        for name in TABLE_SECTIONS
    }
    parts["Network"]["required"].append("demands")
    return {
        "$schema": GenerateJsonSchema.schema_dialect,
        "title": "teletraffic model file",
        "type": "object",
        "if": {"anyOf": [{"required": ["stations"]}, {"required": ["arrivals"]}]},
        "then": _ref("Queues"),
        "else": _ref("Network"),
        "$defs": parts,
    }


def _demand() -> dict[str, Any]:
    return {
        "description": "Fresh traffic from one node to another.",
        "type": "object",
        "properties": {
            "from": dict(_NAME),
            "to": dict(_NAME),
            **{unit: {"type": "number", "minimum": 0} for unit in TRAFFIC_UNITS},
            "routes": {
                "type": "array",
                "minItems": 1,
                "items": {"type": "array", "items": dict(_NAME)},
            },
            "profile": _ref("Profile"),
        },
        "required": ["from", "to"],
        "oneOf": [{"required": [unit]} for unit in TRAFFIC_UNITS],
        "additionalProperties": False,
    }


def _ref(name: str) -> dict[str, str]:
    return {"$ref": f"#/$defs/{name}"}


def _with_times(schema: Any) -> Any:
    """Only a time may be a number or a text."""
    if isinstance(schema, list):
        return [_with_times(part) for part in schema]
    if not isinstance(schema, dict):
        return schema
    inner = {key: _with_times(part) for key, part in schema.items()}
    return inner | _TIME if schema.get("type") == ["number", "string"] else inner
