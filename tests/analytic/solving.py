"""What the tests of the network equations share."""

import warnings

import pytest

import teletraffic as tt
from tests.helpers import DOUBT


def solve(model, method="franks-rishel", **options):
    """Solve by the paper's equations, without their warning that they may be far out."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", DOUBT, tt.ResultWarning)
        return tt.solve(model, method, **options)


def slow_but_for(quick, cases):
    """Return the cases of a parametrized test, marked as slow unless among `quick`."""
    marked = []
    for case in cases:
        values = case if isinstance(case, tuple) else (case,)
        marks = () if case in quick else pytest.mark.slow
        marked.append(pytest.param(*values, marks=marks))
    return marked
