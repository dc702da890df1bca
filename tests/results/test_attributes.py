"""A result's attributes: their types, their descriptions, and that they are copies."""

import inspect
import re
import subprocess
import sys
import types
import typing

import pandas as pd
import pytest

import teletraffic as tt
from teletraffic.results.base import Part, Result
from tests.helpers import DATA

SAVED = sorted((DATA / "results").glob("*.json"))
CLASSES = [
    tt.ClosedForm,
    tt.Comparison,
    tt.NetworkResult,
    tt.Optimization,
    tt.QueueResult,
    tt.Regimes,
    tt.Sizing,
    tt.Slithers,
    tt.Sweep,
    tt.Traffic,
    tt.Transient,
    tt.Warmup,
]
# The names that the results' modules import only for type checkers.
FOR_ANNOTATIONS = {
    "pd": pd,
    "Network": tt.Network,
    "NetworkResult": tt.NetworkResult,
    "QueueResult": tt.QueueResult,
}


def parts_of(result_class):
    members = inspect.getmembers(result_class)
    return [name for name, member in members if isinstance(member, Part)]


def declared_classes(result_class, name):
    """The classes that an attribute's annotation allows, without their own arguments."""
    hint = typing.get_type_hints(result_class, localns=FOR_ANNOTATIONS)[name]
    (declared,) = typing.get_args(hint)
    is_union = typing.get_origin(declared) in (typing.Union, types.UnionType)
    allowed = []
    for each in typing.get_args(declared) if is_union else [declared]:
        if each is typing.Self:
            allowed.append(result_class)
        else:
            allowed.append(typing.get_origin(each) or each)
    return tuple(allowed)


@pytest.mark.parametrize("result_class", CLASSES)
def test_every_attribute_has_a_type_and_is_described(result_class):
    attributes = inspect.getdoc(result_class).partition("Attributes\n")[2]
    entries = re.findall(r"^([\w, ]+) : ", attributes, re.MULTILINE)
    described = ", ".join(entries).split(", ")
    for name in parts_of(result_class):
        assert typing.Any not in declared_classes(result_class, name)
        assert name in described
    assert all(hasattr(result_class, name) for name in described)


@pytest.mark.parametrize("path", SAVED, ids=lambda path: path.stem)
def test_attributes_have_the_types_that_they_declare(path):
    result = tt.load(path)
    for name in parts_of(type(result)):
        value = getattr(result, name)
        assert isinstance(value, declared_classes(type(result), name)), name


def test_a_result_hands_out_copies_and_cannot_be_changed():
    solved = tt.load(DATA / "results" / "solve.json")
    before = solved.to_dict()
    pairs = solved.pairs
    pairs.loc[0, "completion"] = -1
    solved.run["options"].clear()
    solved.warnings.append("Something more.")
    with pytest.raises(AttributeError, match="cannot be changed"):
        solved.pairs = pairs
    with pytest.raises(AttributeError, match="cannot be changed"):
        del solved.pairs
    assert solved.to_dict() == before


def test_every_public_result_is_checked_here():
    public = [getattr(tt, name) for name in tt.__all__]
    results = [each for each in public if Result in getattr(each, "__mro__", ())]
    assert set(results) == set(CLASSES)


def test_showing_a_result_does_not_load_pandas():
    code = (
        "import sys, teletraffic as tt\n"
        "for path in sys.argv[1:]: repr(tt.load(path))\n"
        "sys.exit('pandas' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code, *map(str, SAVED)], check=True)
