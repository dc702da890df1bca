"""Checking the options of a run to a precision, and filling in those not given."""

from __future__ import annotations

import math
from collections.abc import Iterable

from teletraffic.errors import InputError
from teletraffic.model import fields
from teletraffic.simulation.dispatch import engine_of
from teletraffic.simulation.run_plan import MOST_ARRIVALS
from teletraffic.simulation.stopping import Precision
from teletraffic.system.base import System

BUDGET = 5e8  # fresh arrivals, in a plain loss network or at one station
_FINEST_PRECISION = 1e-9


def checked_precision(
    system: System,
    precision: float | None,
    figures: str | Iterable[str] | None,
    budget: float | None,
) -> Precision | None:
    """Return the precision that these options ask for, if they ask for one."""
    if precision is None:
        for name, value in {"figures": figures, "budget": budget}.items():
            if value is not None:
                cause = "applies only with a precision; give one, or leave this out"
                raise InputError(cause, (name,))
        return None

    chosen = [] if figures is None else fields.listed(figures, str)
    arrivals = checked_budget(system, budget)
    half_width = fields.option(
        fields.number, precision, "precision", _FINEST_PRECISION, 1
    )
    return Precision(
        half_width=half_width,
        figures=[str(name) for name in chosen] or list(engine_of(system).usual_figures),
        budget=math.ceil(arrivals),
        seconds=arrivals / system.arrival_rate if system.arrival_rate else 0.0,
    )


def checked_budget(system: System, budget: float | None) -> float:
    """Return a budget in fresh arrivals. The default is about the same work for all."""
    if budget is None:
        budget = BUDGET / system.work_per_arrival
    return float(fields.option(fields.number, budget, "budget", 1, MOST_ARRIVALS))
