"""The design that the equations give alone: its long-run loss, episodes included, is within the target."""

from __future__ import annotations

import numpy as np

from teletraffic.planning.design.dimensioning import MOST_POLISHED, Designer
from teletraffic.planning.design.steps import Steps

_MOST_ROUNDS = 20  # of adding trunks; two or three are usual
_MOST_HALVINGS = 3


def quick_sizes(designer: Designer) -> np.ndarray:
    """The design for the typical moment, with what its episodes need besides."""
    first = designer.design().sizes
    if designer.groups > MOST_POLISHED:
        return first
    steps = Steps(designer)
    sizes = first
    strain = designer.long_run_strain(sizes)
    for _ in range(_MOST_ROUNDS):
        more = steps.grown_for(sizes, strain)
        if np.array_equal(more, sizes):
            break
        sizes = more
        strain = designer.long_run_strain(sizes)
    if strain.max() > 1 or (sizes is first and not designer.is_slow(first)):
        return sizes

    fewer = steps.trimmed_for(sizes, strain)
    for _ in range(_MOST_HALVINGS):
        if np.array_equal(fewer, sizes) or designer.long_run_strain(fewer).max() <= 1:
            return fewer
        fewer = steps.halfway(sizes, fewer)
    return sizes
