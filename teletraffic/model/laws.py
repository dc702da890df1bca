"""Probability laws of holding and service times."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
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
_LEAST_CV = 1e-3
_MOST_CV = 1e3
# People type probabilities and coefficients of variation to only so many figures.
_SUM_TOLERANCE = 1e-6
_CV_TOLERANCE = 1e-3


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
    _bare: bool = PrivateAttr(False)  # it was written as just its mean

    @model_validator(mode="after")
    def _complete(self) -> Self:
        self._check_form()
        if self.means:
            self._check_probabilities(self.means, self.probabilities or ())
        if self.weights is not None:
            check_weights(self.weights, len(self.values or ()), "value")
        if self.mean == 0:
            raise InputError("the mean of these times must be more than 0", ("values",))
        if self.given_cv is not None:
            self._check_cv(self.given_cv)
        return self

    def _check_form(self) -> None:
        given = set(self.as_written()) - {"law"}
        if given not in FORMS[self.law]:
            forms = ", or ".join(" and ".join(sorted(form)) for form in FORMS[self.law])
            found = ", ".join(sorted(given)) or "none"
            raise ValueError(f"the {self.law} law takes {forms}; found {found}")

    @staticmethod
    def _check_probabilities(
        means: Sequence[float], probabilities: Sequence[float]
    ) -> None:
        place = ("probabilities",)
        if len(means) != len(probabilities):
            raise InputError("give one probability for each mean", place)
        if not math.isclose(sum(probabilities), 1, abs_tol=_SUM_TOLERANCE):
            raise InputError(f"must add up to 1, not {sum(probabilities):g}", place)

    def _check_cv(self, cv: float) -> None:
        place = ("cv",)
        if not _LEAST_CV <= cv <= _MOST_CV:
            cause = f"must be from {_LEAST_CV:g} to {_MOST_CV:g}, not {cv}"
            raise InputError(cause, place)
        if self.law == "hyperexponential" and cv < 1:
            cause = "must be 1 or more; for less, use the erlang or lognormal law"
            raise InputError(cause, place)
        nearest = self.stages**-0.5
        if self.law == "erlang" and not math.isclose(
            cv, nearest, rel_tol=_CV_TOLERANCE
        ):
            cause = f"no whole number of stages has a cv of {cv}; give stages instead"
            raise InputError(cause, place)

    @property
    def stages(self) -> int:
        """The exponential stages of an Erlang law, whose cv is 1 / √stages."""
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
        means = np.array(self.means or self.values or [self.given_mean], float)
        given = self.probabilities or self.weights
        weights = np.array(given, float) if given else np.ones(len(means))
        return means, weights / weights.sum()

    @property
    def branch_squared_cv(self) -> float:
        """The variance within any one branch, over its squared mean."""
        if self.law in ("constant", "empirical"):
            return 0.0
        if self.law == "lognormal":
            return (self.given_cv or 0) ** 2
        return 1 / self.stages

    @property
    def mean(self) -> float:
        """The mean time, in seconds."""
        return float(self.given_mean or np.dot(*self.branches))

    @property
    def cv(self) -> float:
        """The coefficient of variation: the standard deviation over the mean."""
        means, shares = self.branches
        second_moment = shares @ means**2 * (1 + self.branch_squared_cv)
        return math.sqrt(max(0, second_moment / self.mean**2 - 1))

    @property
    def memory(self) -> float:
        """How long such a time is felt.

        That is its mean, unless a long tail makes more of it remain, on average, at a
        random moment: mean × (1 + cv²) / 2.
        """
        return self.mean * max(1, (1 + self.cv**2) / 2)

    @property
    def memoryless(self) -> bool:
        """Whether it is exponential, under that name or another."""
        has_phases = self.law in ("exponential", "erlang", "hyperexponential")
        return has_phases and math.isclose(self.cv, 1)

    def stretched(self, factor: float) -> dict[str, Any]:
        """Return the table of this law with every time multiplied."""
        table = self.as_written()
        times = {"mean": self.given_mean, "means": self.means, "values": self.values}
        for key, time in times.items():
            if time:
                table[key] = np.multiply(time, factor).tolist()
        return table


def check_weights(weights: Sequence[float], count: int, noun: str) -> None:
    """Raise `InputError` unless these are relative frequencies of `count` things."""
    if len(weights) != count or not any(weights):
        cause = f"give one weight for each {noun}, not all of them 0"
        raise InputError(cause, ("weights",))


def as_law(value: object) -> Law:
    """Return a law from its table. A bare time is the mean of an exponential law."""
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
