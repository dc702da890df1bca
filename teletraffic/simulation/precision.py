"""Running until chosen figures are precise enough."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from teletraffic.errors import InputError, suggestion
from teletraffic.model import fields
from teletraffic.model.network import Network
from teletraffic.model.starts import Model
from teletraffic.simulation.estimates import Estimates

BUDGET = 5e8  # fresh arrivals, in a plain loss network or at one station


class Precision(NamedTuple):
    half_width: float  # absolute for figures up to 1, and relative above that
    figures: list[str]
    budget: float
    seconds: float  # of simulated time, for that budget

    @property
    def options(self) -> dict[str, Any]:
        return {"precision": self.half_width, "figures": self.figures, "budget": self.budget}

    def shortfall(self, estimates: Estimates) -> float:
        """The widest interval, as a multiple of what it may be. A figure that is undefined does not count."""
        known = {name if table == "network" else f"{table}.{name}": (table, name) for table, name in estimates.ratios}
        del known["drift.present"]
        widest = 0.0
        for figure in self.figures:
            if (key := known.get(figure.removeprefix("network."))) is None:
                raise InputError(f"unknown figure {figure!r}; {suggestion(figure, known)}", ("figures",))
            value, ci = estimates.estimate(*key)
            widest = max(widest, float(np.nan_to_num(ci / np.maximum(1, abs(value))).max()))
        return widest / self.half_width


def checked_precision(model: Model, precision: float | None, figures: Any, budget: float | None) -> Precision | None:
    if precision is None:
        for name in (name for name, value in {"figures": figures, "budget": budget}.items() if value is not None):
            raise InputError("applies only with a precision; give one, or leave this out", (name,))
        return None
    usual = ["completion", "in_progress"] if isinstance(model, Network) else ["in_system", "blocking"]
    chosen = [str(name) for name in fields.listed(usual if figures is None else figures, str)] or usual
    most = fields.option(
        fields.number, BUDGET / model._work_per_arrival if budget is None else budget, "budget", 1, 1e14
    )
    seconds = most / model._rate if model._rate else 0.0
    return Precision(fields.option(fields.number, precision, "precision", 1e-9, 1), chosen, math.ceil(most), seconds)
