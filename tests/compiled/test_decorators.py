"""What compiled code means, and that it means the same when it is run as Python."""

import math
import pickle

import numba
import numpy as np
import pytest

from teletraffic.compiled import kernel, routine, step
from teletraffic.model.records import record
from tests.compiled.samples import FREE_AT_ENDS, POOL, afresh, double, free_at_ends

ROW = record(mean="f8", group="u4", count="i4", open="?")


@pytest.fixture(params=["compiled", "as Python"])
def either_way(request, monkeypatch):
    monkeypatch.setattr(numba.config, "DISABLE_JIT", request.param == "as Python")


@step
def step_at(values, index):
    return values[index], values[-1]


@routine
def routine_at(values, index):
    return values[index], values[-1]


def test_a_negative_index_counts_from_the_end(either_way):
    @kernel
    def ends(values, index):
        own = (values[index], values[-1])
        return own, step_at(values, index), routine_at(values, index)

    # A view, so that the memory before it holds something else.
    values = np.arange(10.0)[5:]
    assert ends(values, -2) == ((8.0, 9.0),) * 3


def test_errors_are_numpys(either_way):
    @kernel
    def faults(zero):
        one = 1.0
        return one / 0.0, math.log(zero), math.exp(1000 + zero), math.sqrt(zero - 1)

    *infinities, root = faults(0.0)
    assert infinities == [math.inf, -math.inf, math.inf]
    assert math.isnan(root)


def test_words_wrap_round_in_silence(either_way):
    @kernel
    def add_one(words):
        words[0] = words[0] + np.uint64(1)

    words = np.array([2**64 - 1], np.uint64)
    add_one(words)
    assert words[0] == 0


def test_fields_are_attributes_and_narrow_integers_are_widened(either_way):
    @kernel
    def use(rows):
        row = rows[0]
        row.mean += 1
        rows[1] = row
        return row.group - 1, row.count * row.count, row.open + row.open

    rows = np.array([(0.5, 0, 2**20, True), (0, 0, 0, False)], ROW)
    found = use(rows)
    assert found == (-1, 2**40, 2)
    assert all(type(each) is int for each in found)
    assert rows["mean"].tolist() == [1.5, 1.5]


def test_a_kernel_can_call_another(either_way):
    @kernel
    def both(pool):
        return double(free_at_ends(pool))

    assert both(POOL) == 2 * FREE_AT_ENDS


def test_a_step_takes_keywords_and_defaults_and_may_change_its_arguments(either_way):
    @step
    def total(pool, values, scale=1):
        if pool.trunks > 5:
            values = values[1:]
        return scale * values[0]

    @kernel
    def totals(pool):
        return total(pool, pool.busy), total(pool=pool, values=pool.busy, scale=3)

    assert totals(POOL) == (2.0, 6.0)


def test_an_exception_in_a_step_reaches_the_caller(either_way):
    @step
    def check(number):
        if number < 0:
            raise ValueError("negative")

    @kernel
    def checked(number):
        check(number)

    with pytest.raises(ValueError, match="negative"):
        checked(-1)


def test_python_can_call_a_step():
    assert step_at(np.arange(3.0), 0) == (0.0, 2.0)


def test_a_kernel_is_pickled_by_name():
    assert pickle.loads(pickle.dumps(double)) is double


def test_bounds_are_checked_on_request_although_the_cache_is_warm(monkeypatch):
    @kernel
    def at(values, index):
        return values[index]

    values = np.arange(10.0)[:5]
    assert at(values, 4) == 4
    monkeypatch.setenv("NUMBA_BOUNDSCHECK", "1")
    numba.config.reload_config()
    with pytest.raises(IndexError):
        afresh(at)(values, 5)
