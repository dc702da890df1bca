"""The design that the equations give alone, with what its episodes of loss need."""

from __future__ import annotations

import numpy as np

from teletraffic.planning.design.designer import Designer
from teletraffic.planning.design.first_design import first_design
from teletraffic.planning.design.steps import Steps

_MOST_ROUNDS = 20  # of adding trunks; two or three are usual
_MOST_HALVINGS = 3  # of a cut that goes too far


def quick_sizes(designer: Designer) -> np.ndarray:
    """Return sizes whose long-run figures, as `solve` finds them, meet the targets."""
    first = first_design(designer).sizes
    if designer.is_large:
        return first
    steps = Steps(designer)
    sizes, strain = _grown(steps, first)
    is_polished = np.array_equal(sizes, first) and not designer.is_slow(first)
    if strain.max() > 1 or is_polished:
        return sizes
    return _trimmed(steps, sizes, strain)


def _grown(steps: Steps, sizes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Add to the sizes for as long as that helps. Also return their strain."""
    strain = steps.designer.long_run_strain(sizes)
    for _ in range(_MOST_ROUNDS):
        more = steps.grown_for(sizes, strain)
        if np.array_equal(more, sizes):
            break
        sizes = more
        strain = steps.designer.long_run_strain(sizes)
    return sizes, strain


def _trimmed(steps: Steps, sizes: np.ndarray, strain: np.ndarray) -> np.ndarray:
    """Take away as much of what looks spare as still meets the targets."""
    fewer = steps.trimmed_for(sizes, strain)
    for _ in range(_MOST_HALVINGS):
        if np.array_equal(fewer, sizes):
            break
        if steps.designer.long_run_strain(fewer).max() <= 1:
            return fewer
        fewer = steps.halfway(sizes, fewer)
    return sizes
