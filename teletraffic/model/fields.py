"""The kinds of value in a model file, and how a failed check is put into words."""

from __future__ import annotations

import math
import numbers
from collections.abc import Iterable, Mapping
from typing import Annotated, Any, Self

import numpy as np
import pydantic
from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    PlainSerializer,
    PlainValidator,
    WithJsonSchema,
)

from teletraffic.errors import InputError, Place, suggestion
from teletraffic.model.units import Seconds

MOST_SERVERS = 10**9


def number(value: object, least: float = 0, most: float = math.inf) -> float:
    """A finite number in the range. Whole numbers stay whole, so that they are saved as they were typed."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise ValueError(f"must be a number, not {value!r}")
    checked = int(value) if isinstance(value, numbers.Integral) else float(value)
    if not (least <= checked <= most and abs(checked) < 1e300):
        bounds = (
            f"a finite number, {least} or more"
            if most == math.inf
            else f"from {least} to {most:,}"
        )
        raise ValueError(f"must be {bounds}, not {checked!r}")
    return checked


def whole_number(value: object, least: int = 0, most: float = MOST_SERVERS) -> int:
    checked = number(value, least)
    if checked != int(checked):
        raise ValueError(f"must be a whole number, not {checked!r}")
    return int(number(checked, least, most))


def name(value: object) -> str:
    if isinstance(value, numbers.Integral) and not isinstance(value, bool):
        return str(value)
    if not isinstance(value, str) or not value.strip():
        raise ValueError(f"must be a name in quotes, not {value!r}")
    return str(value)


def option(check: Any, value: object, called: str, *bounds: float) -> Any:
    """Apply one of the checks above to a function's argument."""
    try:
        return check(value, *bounds)
    except ValueError as error:
        raise InputError(str(error), (called,)) from None


def listed(value: Any, parse: Any) -> list[Any]:
    """A list, from a list, from one value, or from a text with commas."""
    if not isinstance(value, str):
        return list(value) if isinstance(value, Iterable) else [value]
    parts = [part.strip() for part in value.split(",")]
    try:
        return [parse(part) for part in parts]
    except ValueError:
        return parts  # for the caller's check to refuse


def choice(value: object, called: str, known: Iterable[str]) -> str:
    """A function's argument that must be one of the known words."""
    words = list(known)
    if not isinstance(value, str) or value not in words:
        raise InputError(
            f"unknown choice {value!r}; {suggestion(value, words)}", (called,)
        )
    return value


def one_of(*words: str) -> Any:
    def check(value: object) -> object:
        if value not in words:
            raise ValueError(f"unknown choice {value!r}; {suggestion(value, words)}")
        return value

    return PlainValidator(
        check,
        json_schema_input_type=Annotated[str, WithJsonSchema({"enum": list(words)})],
    )


def _positive(value: float) -> float:
    if value == 0:
        raise ValueError("must be more than 0")
    return value


def _checked(check: Any, **schema: Any) -> Any:
    return PlainValidator(
        check, json_schema_input_type=Annotated[Any, WithJsonSchema(schema)]
    )


_AS_TYPED = PlainSerializer(lambda value: getattr(value, "written", value))

Name = Annotated[str, _checked(name, type=["string", "integer"])]
Amount = Annotated[float, _checked(number, type="number", minimum=0), _AS_TYPED]
Positive = Annotated[Amount, AfterValidator(_positive)]
Coordinate = Annotated[
    float, _checked(lambda value: number(value, -math.inf), type="number"), _AS_TYPED
]
Probability = Annotated[
    float,
    _checked(lambda value: number(value, 0, 1), type="number", minimum=0, maximum=1),
    _AS_TYPED,
]
Count = Annotated[int, _checked(whole_number, type="integer", minimum=0)]
Servers = Annotated[
    int, _checked(lambda value: whole_number(value, 1), type="integer", minimum=1)
]
Time = Annotated[float, _checked(Seconds.parse, type=["number", "string"]), _AS_TYPED]
Duration = Annotated[Time, AfterValidator(_positive)]


class Section(BaseModel):
    """A table of the model file."""

    model_config = ConfigDict(frozen=True, defer_build=True, extra="forbid")

    @pydantic.model_validator(mode="before")
    @classmethod
    def _known_keys(cls, table: Any) -> Any:
        if not isinstance(table, Mapping):
            return table
        check_keys(
            table, [field.alias or key for key, field in cls.model_fields.items()]
        )
        given = ((key, value) for key, value in table.items() if value is not None)
        return {
            key: value.tolist() if isinstance(value, np.ndarray) else value
            for key, value in given
        }

    @classmethod
    def checked(cls, table: object) -> Self:
        """The section, or an `InputError` for its first fault."""
        try:
            return cls.model_validate(table)
        except pydantic.ValidationError as error:
            raise _explain(error.errors()[0]) from None

    def check_given(self, needed: set[str], optional: set[str], subject: str) -> None:
        """For a section whose keys depend on its kind."""
        given = set(self.as_written())
        for key in sorted(given - needed - optional):
            raise InputError(
                f"does not apply to {subject}, which needs {', '.join(sorted(needed))}",
                (key,),
            )
        for key in sorted(needed - given):
            raise InputError(f"is missing; {subject} needs it", (key,))

    def as_written(self) -> dict[str, Any]:
        """The keys that were given, with their values as typed."""
        return self.model_dump(mode="json", by_alias=True, exclude_unset=True)


def check_keys(table: Mapping[Any, Any], known: list[str]) -> None:
    for key in table:
        if key not in known:
            raise InputError(f"unknown key; {suggestion(key, known)}", (str(key),))


def _explain(fault: Mapping[str, Any]) -> InputError:
    place: Place = tuple(key for key in fault["loc"] if key != "[key]")
    cause = fault.get("ctx", {}).get("error")
    if isinstance(cause, InputError):
        return cause.within(*place)
    if cause is not None:
        return InputError(str(cause), place)
    given = repr(fault["input"])[:60]
    wording = {
        "missing": "is missing; add it",
        "model_type": f"must be a table of keys, not {given}",
        "dict_type": f"must be a table of keys, not {given}",
        "tuple_type": f"must be a list in square brackets, not {given}",
        "string_type": f"must be a text in quotes, not {given}",
        "too_short": "has too few entries; add what is missing",
        "too_long": f"has too many entries: {given}",
    }
    return InputError(wording.get(fault["type"], fault["msg"]), place)
