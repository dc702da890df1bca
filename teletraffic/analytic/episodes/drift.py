"""The filling's law from one moment to the next.

Times are in holding times. See "Episodes in a transient" in docs/transients.md.
"""

from __future__ import annotations

import math

import numpy as np
from scipy import interpolate, linalg, special

from teletraffic.analytic.episodes.chain import Chain
from teletraffic.analytic.refined.modes import TINY

_PARTS = 4  # of a step; a single implicit one would give the law tails too long
# As a share of the departures. With no arrivals at all, the force would be infinite.
_LEAST_ARRIVALS = 0.01


def matching_load(chain: Chain, filling: float, velocity: float) -> float:
    """Return the factor on the load that gives the chain a velocity at a filling."""
    traffic = np.interp(filling, chain.fillings, chain.traffic)
    restoring = np.interp(filling, chain.fillings, chain.restoring)
    leverage = np.interp(filling, chain.fillings, chain.leverage)
    # Births are e^-force times the deaths, and the velocity is their difference.
    force = -math.log(max(1 + velocity / traffic, _LEAST_ARRIVALS))
    return math.exp((restoring - force) / leverage)


def normal_law(chain: Chain, filling: float) -> np.ndarray:
    """Return the law about this filling, if the groups are independent."""
    variance = np.interp(filling, chain.fillings, chain.variance)
    return normalised(np.exp(-((chain.fillings - filling) ** 2) / (2 * variance)))


def log_slope(chain: Chain, law: np.ndarray) -> np.ndarray:
    """Return, by state, the rise in the log of a law for each trunk more."""
    return np.gradient(np.log(law), chain.spacing)


def resampled(law: np.ndarray, fillings: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """Return a law at other fillings.

    Its logarithm is interpolated smoothly, since the figures rest on its curvature.
    """
    log_law = interpolate.PchipInterpolator(fillings, np.log(law), extrapolate=False)
    return normalised(np.nan_to_num(np.exp(log_law(wanted))))


def drifted(
    chain: Chain, law: np.ndarray, force: np.ndarray, span: float, move: float
) -> np.ndarray:
    """Return the law after a `span` of time under this force.

    These are the chain's forward equations, with the rates of Scharfetter and Gummel
    (1969), whose stationary law is exactly that of the force.

    `move` is the change in the typical moment's filling over the span. An implicit step
    smears a law that moves, so the law is first shifted that far by whole states, and
    the shift is then taken out of the drift.
    """
    shift = round(move / chain.spacing)
    targets = np.clip(np.arange(len(law)) + shift, 0, len(law) - 1)
    law = np.bincount(targets, law, len(law))

    # These are between each state and the next. Births are e^-force times the deaths,
    # and the diffusion is what gives their difference as the drift.
    force = _midway(force)
    diffusion = _midway(chain.traffic) * special.exprel(-force)
    force_of_shift = shift * chain.spacing / span / diffusion
    rise = (force + force_of_shift) * chain.spacing
    pace = diffusion / chain.spacing**2 * span / _PARTS
    up = pace / special.exprel(rise)
    down = pace / special.exprel(-rise)

    diagonal = 1 + np.r_[up, 0] + np.r_[0, down]
    bands = np.array([np.r_[0, -down], diagonal, np.r_[-up, 0]])
    for _ in range(_PARTS):
        law = linalg.solve_banded((1, 1), bands, law, check_finite=False)
    return normalised(law)


def normalised(law: np.ndarray) -> np.ndarray:
    """Return probabilities that add up to 1. None is 0, so each has a logarithm."""
    law = np.maximum(law, TINY)
    return law / law.sum()


def _midway(by_state: np.ndarray) -> np.ndarray:
    return (by_state[:-1] + by_state[1:]) / 2
