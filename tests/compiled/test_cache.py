"""Saved code is used when it is right, and only then."""

import collections
import importlib
import sys
import threading

import numba
import numpy as np
import pytest
from numba.core import caching

from teletraffic.compiled import cache, fingerprints
from tests.compiled.samples import (
    FREE_AT_ENDS,
    POOL,
    afresh,
    double,
    finished,
    free_at_ends,
    python,
)

SOURCES = {
    "sample_top": '''
from typing import TYPE_CHECKING
import sample_middle
from teletraffic.compiled import kernel
if TYPE_CHECKING:
    import sample_types

@kernel
def top(number):
    """A docstring."""
    return sample_middle.middle(number)
''',
    "sample_middle": """
from sample_bottom import OFFSET, TABLE, Pair
from teletraffic.compiled import step
UNUSED = 1

@step
def middle(number, scale=2):
    return scale * number + OFFSET + TABLE[0] + Pair(1, 2).low  # a comment
""",
    "sample_bottom": """
import collections
import numpy as np
OFFSET = 100
TABLE = np.array([1000])
Pair = collections.namedtuple("Pair", "low high")
""",
    "sample_types": "Number = int",
}


@pytest.fixture
def imported(tmp_path, monkeypatch):
    """Gives the kernel of SOURCES, with one piece of their text replaced."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def forget():
        for name in SOURCES:
            sys.modules.pop(name, None)

    def imported(old="", new=""):
        assert any(old in source for source in SOURCES.values())
        for name, source in SOURCES.items():
            (tmp_path / f"{name}.py").write_text(source.replace(old, new))
        forget()
        importlib.invalidate_caches()
        return importlib.import_module("sample_top").top

    yield imported
    forget()


def was_loaded(kernel):
    return bool(kernel.tuned.stats.cache_hits)


@pytest.mark.parametrize(
    ("old", "new", "result"),
    [
        ("+ OFFSET", "- OFFSET", 903),
        ("OFFSET = 100", "OFFSET = 200", 1203),
        ("[1000]", "[2000]", 2103),
        ("scale=2", "scale=3", 1104),
        ("low high", "high low", 1104),
    ],
)
def test_a_change_in_another_file_is_followed(imported, old, new, result):
    assert imported()(1) == 1103
    assert imported(old, new)(1) == result


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("Number = int", "Number = float"),
        ("UNUSED = 1", "UNUSED = 2\n\n"),
        ("a comment", "another"),
        ("A docstring", "Another"),
    ],
)
def test_what_does_not_reach_the_code_is_ignored(imported, old, new):
    before = fingerprints.of_function(imported())
    assert fingerprints.of_function(imported(old, new)) == before


def test_the_order_of_an_arguments_fields_is_followed():
    one, other = (
        fingerprints.of_type(numba.typeof(collections.namedtuple("Pair", names)(1, 2)))
        for names in ("low high", "high low")
    )
    assert one != other


def test_each_signature_is_kept(capsys):
    first = afresh(double)
    assert (first(1), first(0.25)) == (2, 0.5)
    capsys.readouterr()
    second = afresh(double)
    assert (second(0.25), second(1)) == (0.5, 2)
    assert not second.tuned.stats.cache_misses
    assert capsys.readouterr() == ("", "")


def with_one_bit_flipped(content):
    middle = len(content) // 2
    return content[:middle] + bytes([content[middle] ^ 1]) + content[middle + 1 :]


DAMAGE = {
    "empty": lambda content: b"",
    "truncated": lambda content: content[: len(content) // 2],
    "garbage": lambda content: np.random.default_rng(1).bytes(len(content)),
    "one bit": with_one_bit_flipped,
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_cache_is_rebuilt(folder, damage):
    afresh(free_at_ends)(POOL)
    for path in folder.rglob("*.nbc"):
        path.write_bytes(DAMAGE[damage](path.read_bytes()))
    for is_mended in (False, True):
        kernel = afresh(free_at_ends)
        assert kernel(POOL) == FREE_AT_ENDS
        assert was_loaded(kernel) == is_mended


def test_code_under_the_wrong_name_is_not_used(folder):
    kernel = afresh(double)
    assert (kernel(1), kernel(0.25)) == (2, 0.5)
    one, other = folder.rglob("*.nbc")
    one.write_bytes(other.read_bytes())
    kernel = afresh(double)
    assert (kernel(1), kernel(0.25)) == (2, 0.5)
    assert len(kernel.tuned.stats.cache_misses) == 1


def test_a_file_that_cannot_be_written_does_not_stop_the_run(folder):
    afresh(double)(1)
    (saved,) = folder.rglob("*.nbc")
    saved.unlink()
    saved.mkdir()
    assert afresh(double)(1) == 2
    assert not list(folder.rglob("*.tmp"))


def test_nowhere_to_write_does_not_stop_the_run(monkeypatch, folder):
    monkeypatch.setattr(caching.CacheImpl, "_locator_classes", [])
    assert afresh(double)(1) == 2
    assert not folder.exists()


def entry_of(kernel, *arguments):
    return kernel.tuned.entry(tuple(numba.typeof(each) for each in arguments))


def test_a_kernel_that_another_is_compiling_is_waited_for():
    first = afresh(double)
    first(1)
    entry = entry_of(first, 1)
    code = entry.read()
    entry._path(".nbc").unlink()
    with entry.opened_lock() as lock:
        assert cache._try_to_lock(lock)
        assert entry.is_claimed()
        threading.Timer(0.3, entry.write, [code]).start()
        second = afresh(double)
        assert second(1) == 2
    assert was_loaded(second)
    assert not entry.is_claimed()


def test_a_process_that_never_finishes_is_not_waited_for(monkeypatch):
    monkeypatch.setattr(cache, "_PATIENCE_SECONDS", 0.1)
    kernel = afresh(double)
    with entry_of(kernel, 1).opened_lock() as lock:
        assert cache._try_to_lock(lock)
        assert kernel(1) == 2


def test_two_processes_at_once_compile_each_signature_once():
    script = """
from tests.compiled.samples import double
print("ready", flush=True)
input()
for number in {numbers}:
    assert double(number) == 2 * number
print(len(double.tuned.stats.cache_misses))
"""
    numbers = [1, 0.25, 1j]
    processes = [
        python(script.format(numbers=order), PYTHONHASHSEED=seed)
        for order, seed in ((numbers, "1"), (numbers[::-1], "2"))
    ]
    for process in processes:
        process.stdout.readline()
    for process in processes:
        print(file=process.stdin, flush=True)
    assert sum(int(finished(process)[0]) for process in processes) == len(numbers)
    kernel = afresh(double)
    assert [kernel(number) for number in numbers] == [2, 0.5, 2j]
    assert not kernel.tuned.stats.cache_misses
