"""The filling's law from one moment to the next. Times are in holding times.

See "Episodes in a transient" in docs/transients.md.
"""

from __future__ import annotations

import math

import numpy as np
from scipy import interpolate, linalg, special

from teletraffic.analytic.episodes.chain import Chain
from teletraffic.analytic.refined.modes import TINY

_PARTS = (
    4  # of a step; a single implicit one would give the law tails that are too long
)
_LEAST_ARRIVALS = 0.01  # as a share of the departures; with no arrivals at all the force would be infinite


def matching_load(chain: Chain, filling: float, velocity: float) -> float:
    """The factor on the curve's load at which the chain moves with this velocity at this filling."""
    traffic, restoring, leverage = (
        np.interp(filling, chain.fillings, values)
        for values in (chain.traffic, chain.restoring, chain.leverage)
    )
    force = -math.log(max(1 + velocity / traffic, _LEAST_ARRIVALS))
    return math.exp((restoring - force) / leverage)


def normal_law(chain: Chain, filling: float) -> np.ndarray:
    """The law that the filling has when the groups are independent."""
    variance = np.interp(filling, chain.fillings, chain.variance)
    return normalised(np.exp(-((chain.fillings - filling) ** 2) / (2 * variance)))


def log_slope(chain: Chain, law: np.ndarray) -> np.ndarray:
    return np.asarray(np.gradient(np.log(law), chain.spacing))


def redrawn(law: np.ndarray, fillings: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """A law at other fillings. Its logarithm is interpolated smoothly, since the figures rest on its curvature."""
    log_law = interpolate.PchipInterpolator(fillings, np.log(law), extrapolate=False)(
        wanted
    )
    return normalised(np.nan_to_num(np.exp(log_law)))


def drifted(
    chain: Chain, law: np.ndarray, force: np.ndarray, span: float, move: float
) -> np.ndarray:
    """The law after so much time under this force, in which the typical moment's filling changes by `move`.

    These are the chain's forward equations, with the rates of Scharfetter and Gummel (1969), whose stationary law is
    exactly that of the force. An implicit step smears a law that moves, so the move is made apart, by whole states.
    """
    states = round(move / chain.spacing)
    law = np.bincount(
        np.clip(np.arange(len(law)) + states, 0, len(law) - 1), law, len(law)
    )
    between = (force[:-1] + force[1:]) / 2
    # Births are e^-force times the deaths, and the diffusion is what gives their difference as the drift.
    diffusion = (chain.traffic[:-1] + chain.traffic[1:]) / 2 * special.exprel(-between)
    rise = (between + states * chain.spacing / span / diffusion) * chain.spacing
    pace = diffusion / chain.spacing**2 * span / _PARTS
    up = pace / special.exprel(rise)
    down = pace / special.exprel(-rise)
    bands = np.array(
        [np.r_[0, -down], 1 + np.r_[up, 0] + np.r_[0, down], np.r_[-up, 0]]
    )
    for _ in range(_PARTS):
        law = linalg.solve_banded((1, 1), bands, law, check_finite=False)
    return normalised(law)


def normalised(law: np.ndarray) -> np.ndarray:
    """With no state quite impossible, so that the law has a logarithm."""
    law = np.maximum(law, TINY)
    return np.asarray(law / law.sum())
