"""The kinds of value in a model file or an option, and the words for a fault."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable, Iterable, Mapping
from typing import Annotated, Any, Self, TypeVar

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
from teletraffic.model.units import LARGEST_NUMBER, Seconds

Checked = TypeVar("Checked")

MOST_SERVERS = 10**9  # trunks, senders or the like: as many as fit a 32-bit count
_MOST_QUOTED = 60  # characters of a wrong value, in a message


def number(value: object, least: float = 0, most: float = math.inf) -> float:
    """Return a finite number in the range, or raise ValueError.

    Whole numbers stay whole, so that they are saved as they were typed.
    """
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise ValueError(f"must be a number, not {value!r}")
    checked = int(value) if isinstance(value, numbers.Integral) else float(value)
    if least <= checked <= most and abs(checked) < LARGEST_NUMBER:
        return checked
    if most == math.inf:
        raise ValueError(f"must be a finite number, {least} or more, not {checked!r}")
    raise ValueError(f"must be from {least} to {most:,}, not {checked!r}")


def whole_number(value: object, least: int = 0, most: float = MOST_SERVERS) -> int:
    """Return a whole number in the range, or raise ValueError. 3.0 counts as one."""
    checked = number(value, least)
    if checked != int(checked):
        raise ValueError(f"must be a whole number, not {checked!r}")
    return int(number(checked, least, most))


def name(value: object) -> str:
    """Return a name, from a text or a whole number, or raise ValueError."""
    if isinstance(value, numbers.Integral) and not isinstance(value, bool):
        return str(value)
    if not isinstance(value, str) or not value.strip():
        raise ValueError(f"must be a name in quotes, not {value!r}")
    return str(value)


def option(
    check: Callable[..., Checked], value: object, called: str, *bounds: float
) -> Checked:
    """Apply one of the checks above to the argument that is `called` so."""
    try:
        return check(value, *bounds)
    except ValueError as error:
        raise InputError(str(error), (called,)) from None


def listed(value: object, parse: Callable[[str], object]) -> list[Any]:
    """Return a list, from a list, from one value, or from a text with commas."""
    if not isinstance(value, str):
        return list(value) if isinstance(value, Iterable) else [value]
    parts = [part.strip() for part in value.split(",")]
    try:
        return [parse(part) for part in parts]
    except ValueError:
        return parts  # for the caller's check to refuse


def choice(value: object, called: str, known: Iterable[str]) -> str:
    """Return an argument that is one of the known words, or raise `InputError`."""
    words = list(known)
    if not isinstance(value, str) or value not in words:
        cause = f"unknown choice {value!r}; {suggestion(value, words)}"
        raise InputError(cause, (called,))
    return value


def one_of(*words: str) -> PlainValidator:
    """Return the validator of a key that takes one of these words."""

    def check(value: object) -> object:
        if value not in words:
            raise ValueError(f"unknown choice {value!r}; {suggestion(value, words)}")
        return value

    schema = WithJsonSchema({"enum": list(words)})
    return PlainValidator(check, json_schema_input_type=Annotated[str, schema])


def _positive(value: float) -> float:
    if value == 0:
        raise ValueError("must be more than 0")
    return value


def _checked(check: Callable[[object], object], **schema: Any) -> PlainValidator:
    """Return a validator that runs our check, and shows this in the JSON schema."""
    return PlainValidator(
        check, json_schema_input_type=Annotated[Any, WithJsonSchema(schema)]
    )


# Saves "3 min" as "3 min", and not as 180.0.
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
        known = [field.alias or key for key, field in cls.model_fields.items()]
        check_keys(table, known)
        # From Python, None means that a key is left out, and an array is a list.
        return {
            key: value.tolist() if isinstance(value, np.ndarray) else value
            for key, value in table.items()
            if value is not None
        }

    @classmethod
    def checked(cls, table: object) -> Self:
        """Return the section, or raise `InputError` for its first fault."""
        try:
            return cls.model_validate(table)
        except pydantic.ValidationError as error:
            raise _explain(error.errors()[0]) from None

    def check_given(self, needed: set[str], optional: set[str], subject: str) -> None:
        """Check the keys of a section in which they depend on its kind."""
        given = set(self.as_written())
        if unwanted := given - needed - optional:
            keys = ", ".join(sorted(needed))
            cause = f"does not apply to {subject}, which needs {keys}"
            raise InputError(cause, (min(unwanted),))
        if missing := needed - given:
            raise InputError(f"is missing; {subject} needs it", (min(missing),))

    def as_written(self) -> dict[str, Any]:
        """Return the keys that were given, with their values as typed."""
        return self.model_dump(mode="json", by_alias=True, exclude_unset=True)


def check_keys(table: Mapping[Any, Any], known: list[str]) -> None:
    """Raise `InputError` for the first key of the table that is not known."""
    for key in table:
        if key not in known:
            raise InputError(f"unknown key; {suggestion(key, known)}", (str(key),))


def _explain(fault: Mapping[str, Any]) -> InputError:
    """Put one of pydantic's errors into our words."""
    place: Place = tuple(key for key in fault["loc"] if key != "[key]")
    cause = fault.get("ctx", {}).get("error")
    if isinstance(cause, InputError):
        return cause.within(*place)
    if cause is not None:
        return InputError(str(cause), place)
    given = repr(fault["input"])[:_MOST_QUOTED]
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
