"""Matching the headers of columns, however they are spelt."""

from __future__ import annotations

import re
import unicodedata

from teletraffic.model.units import SECONDS_IN

# A header is looked for in so many rows at the top of a sheet.
HEADER_WITHIN = 50
# A unit or a remark in a header, as in "Pulse time (ms)".
BRACKETED = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
# The seconds in each unit that a header may name.
TIME_UNITS = {**SECONDS_IN, "secs": 1.0, "mins": 60.0, "hrs": 3600.0, "msec": 1e-3}

_CAMEL_CASE_JOIN = re.compile(r"(?<=[a-z])(?=[A-Z])")
_WORD = re.compile(r"[^\W_]+")
# After these, a word for a time is no unit: calls per hour, time of day, busy hour.
_NOT_BEFORE_A_UNIT = ("per", "of", "busy")


def words_in(header: object) -> list[str]:
    """Return a header's words in lower case.

    >>> words_in("PulseTime_(ms)")
    ['pulse', 'time', 'ms']
    """
    text = unicodedata.normalize("NFKC", str(header))
    return _WORD.findall(_CAMEL_CASE_JOIN.sub(" ", text).casefold())


def header_key(header: object) -> str:
    """Return a header without its case, spaces, signs and unit.

    >>> header_key("Pulse time (ms)"), header_key("pulse_time in seconds")
    ('pulsetime', 'pulsetime')
    """
    words = words_in(BRACKETED.sub("", str(header)))
    ends_in_a_time = len(words) > 1 and words[-1] in TIME_UNITS
    if ends_in_a_time and words[-2] not in _NOT_BEFORE_A_UNIT:
        words.pop()
        if words[-1] == "in":
            words.pop()
    return "".join(words)


def meanings(synonyms: dict[str, str]) -> dict[str, str]:
    """Return what each header key means, from the synonyms of each meaning.

    >>> meanings({"from": "origin a_end"})
    {'from': 'from', 'origin': 'from', 'aend': 'from'}
    """
    return {
        header_key(spelling): meaning
        for meaning, others in synonyms.items()
        for spelling in (meaning, *others.split())
    }
