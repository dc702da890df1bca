"""Marking some of a test's cases as slow, so that the others are run every day."""

import pytest


def slow(*values):
    """Return one case of a parametrized test, marked as slow."""
    return pytest.param(*values, marks=pytest.mark.slow)


def slow_except(cases, *quick):
    """Return the cases of a parametrized test, all slow but for the `quick` ones."""
    assert set(quick) <= set(cases), "a quick case is not among the cases"
    marked = []
    for case in cases:
        values = case if isinstance(case, tuple) else (case,)
        marked.append(case if case in quick else slow(*values))
    return marked
