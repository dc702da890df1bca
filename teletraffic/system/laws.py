"""Laws of time as records, from which compiled code can draw."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from teletraffic.model.laws import Law
from teletraffic.model.records import Records, record

LAWS = (
    "exponential",
    "constant",
    "erlang",
    "hyperexponential",
    "lognormal",
    "empirical",
)
EXPONENTIAL, CONSTANT, ERLANG, HYPEREXPONENTIAL, LOGNORMAL, EMPIRICAL = range(len(LAWS))

# A law is a mixture of the branches from `first` to `end`, which differ only in scale.
LAW = record(kind="i4", stages="i4", cv="f8", first="i4", end="i4")
BRANCH = record(mean="f8", cumulative="f8")


def law_arrays(laws: Sequence[Law]) -> tuple[Records, Records]:
    """Return two records for each law, and the branches of their mixtures.

    Record 2i is law i. Record 2i + 1 is the law of such a time that is under way at a
    random moment. That is likelier to be a long one: its density is t f(t) / mean.
    """
    records = []
    branches: list[tuple[float, float]] = []

    def add(law: Law, stages: int, means: np.ndarray, shares: np.ndarray) -> None:
        first = len(branches)
        branches.extend(zip(means, np.cumsum(shares), strict=True))
        records.append((LAWS.index(law.law), stages, law.cv, first, len(branches)))

    for law in laws:
        means, shares = law.branches
        add(law, law.stages, means, shares)
        # Weighting by length adds one stage to an Erlang law, and keeps a lognormal one
        # lognormal. Either way the mean grows by the squared coefficient of variation.
        longer_means = means * (1 + law.branch_squared_cv)
        add(law, law.stages + 1, longer_means, shares * means / (shares @ means))
    return np.array(records, LAW), np.array(branches, BRANCH)
