"""Probability laws of holding and service times."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Annotated, Any, Self

import numpy as np
from pydantic import (
    Field,
    PlainSerializer,
    PlainValidator,
    PrivateAttr,
    model_validator,
)

from teletraffic.errors import InputError
from teletraffic.model.fields import (
    Amount,
    Duration,
    Positive,
    Probability,
    Section,
    Servers,
    Time,
    one_of,
)
from teletraffic.model.units import Seconds

# The sets of keys that can describe each law.
FORMS = {
    "exponential": [{"mean"}],
    "constant": [{"mean"}],
    "erlang": [{"mean", "stages"}, {"mean", "cv"}],
    "hyperexponential": [{"mean", "cv"}, {"means", "probabilities"}],
    "lognormal": [{"mean", "cv"}],
    "empirical": [{"values"}, {"values", "weights"}],
}


class Law(Section):
    """The law of a random time."""

    law: Annotated[str, one_of(*FORMS)] = Field(description="The family")
    given_mean: Duration | None = Field(None, alias="mean", description="Mean time")
    given_cv: Positive | None = Field(
        None, alias="cv", description="Standard deviation over mean"
    )
    given_stages: Servers | None = Field(
        None, alias="stages", description="Stages of an Erlang law"
    )
    means: tuple[Duration, ...] | None = Field(
        None, min_length=1, description="Mean of each branch"
    )
    probabilities: tuple[Probability, ...] | None = Field(
        None, description="Probability of each branch"
    )
    values: tuple[Time, ...] | None = Field(
        None, min_length=1, description="Observed times"
    )
    weights: tuple[Amount, ...] | None = Field(
        None, description="Relative frequency of each value"
    )
    _bare: bool = PrivateAttr(False)

    @model_validator(mode="after")
    def _complete(self) -> Self:
        given = set(self.as_written()) - {"law"}
        if given not in FORMS[self.law]:
            forms = ", or ".join(" and ".join(sorted(form)) for form in FORMS[self.law])
            raise ValueError(
                f"the {self.law} law takes {forms}; found {', '.join(sorted(given)) or 'none'}"
            )
        if self.means and len(self.means) != len(self.probabilities or ()):
            raise InputError("give one probability for each mean", ("probabilities",))
        if self.probabilities and not math.isclose(
            sum(self.probabilities), 1, abs_tol=1e-6
        ):
            raise InputError(
                f"must add up to 1, not {sum(self.probabilities):g}", ("probabilities",)
            )
        if self.weights is not None and (
            len(self.weights) != len(self.values or ()) or not any(self.weights)
        ):
            raise InputError(
                "give one weight for each value, not all of them 0", ("weights",)
            )
        if self.mean == 0:
            raise InputError("the mean of these times must be more than 0", ("values",))
        if self.given_cv is not None:
            self._check_cv(self.given_cv)
        return self

    def _check_cv(self, cv: float) -> None:
        if not 1e-3 <= cv <= 1e3:
            raise InputError(f"must be from 0.001 to 1000, not {cv}", ("cv",))
        if self.law == "hyperexponential" and cv < 1:
            raise InputError(
                "must be 1 or more; for less, use the erlang or lognormal law", ("cv",)
            )
        if self.law == "erlang" and not math.isclose(
            cv, self.stages**-0.5, rel_tol=1e-3
        ):
            raise InputError(
                f"no whole number of stages has a cv of {cv}; give stages instead",
                ("cv",),
            )

    @property
    def stages(self) -> int:
        if self.law != "erlang":
            return 1
        return self.given_stages or max(1, round((self.given_cv or 1) ** -2))

    @property
    def branches(self) -> tuple[np.ndarray, np.ndarray]:
        """The law as a mixture: the mean of each branch, and its probability."""
        if self.law == "hyperexponential" and self.given_cv and self.given_mean:
            # Two branches that carry equal load: the usual fit to two moments.
            skew = math.sqrt((self.given_cv**2 - 1) / (self.given_cv**2 + 1))
            shares = np.array([1 + skew, 1 - skew]) / 2
            return self.given_mean / (2 * shares), shares
        means = np.array(self.means or self.values or [self.given_mean], dtype=float)
        weights = np.array(
            self.probabilities or self.weights or np.ones(len(means)), dtype=float
        )
        return means, weights / weights.sum()

    @property
    def mean(self) -> float:
        return float(self.given_mean or np.dot(*self.branches))

    @property
    def cv(self) -> float:
        within = {"constant": 0, "empirical": 0, "lognormal": (self.given_cv or 0) ** 2}
        means, shares = self.branches
        second_moment = shares @ means**2 * (1 + within.get(self.law, 1 / self.stages))
        return math.sqrt(max(0, second_moment / self.mean**2 - 1))

    @property
    def memory(self) -> float:
        """How long such a time is felt: its mean, or its mean residue if a long tail makes that longer."""
        return self.mean * max(1, (1 + self.cv**2) / 2)

    @property
    def memoryless(self) -> bool:
        return self.law in (
            "exponential",
            "erlang",
            "hyperexponential",
        ) and math.isclose(self.cv, 1)

    def stretched(self, factor: float) -> dict[str, Any]:
        """The table of this law with every time multiplied."""
        times = {"mean": self.given_mean, "means": self.means, "values": self.values}
        return self.as_written() | {
            key: np.multiply(time, factor).tolist()
            for key, time in times.items()
            if time
        }


def as_law(value: object) -> Law:
    """A law from its table; a bare time is the mean of an exponential law."""
    if isinstance(value, Law):
        return value
    if isinstance(value, Mapping):
        return Law.checked(value)
    if Seconds.parse(value) == 0:
        raise ValueError("must be more than 0")
    law = Law.checked({"law": "exponential", "mean": value})
    law._bare = True
    return law


def _as_written(law: Law) -> Any:
    table = law.as_written()
    return table["mean"] if law._bare else table


TimeLaw = Annotated[
    Law,
    PlainValidator(as_law, json_schema_input_type=Time | Law),
    PlainSerializer(_as_written),
]
