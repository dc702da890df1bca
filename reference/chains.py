"""Chains on which a transient solver can go wrong, and their exact probabilities."""

import mpmath
import numpy as np
from scipy import linalg

from reference.building import birth_death


def scattered(states, decades, seed):
    """Sparse random rates, spread evenly over so many powers of ten."""
    rng = np.random.default_rng(seed)
    rates = 10 ** rng.uniform(-decades / 2, decades / 2, (states, states)) * (
        rng.random((states, states)) < 3 / states
    )
    rates += np.roll(
        np.diag(10 ** rng.uniform(-decades / 2, decades / 2, states)), 1, axis=1
    )
    np.fill_diagonal(rates, 0)
    return rates - np.diag(rates.sum(axis=1))


def layered(states, fast):
    """Slow steps between pairs of states that swap very fast."""
    rates = np.where(np.arange(states - 1) % 2, 1, fast)
    return birth_death(rates, rates / 2).toarray()


CHAINS = {
    "10 trunks, 8 erlangs, late grid": (
        birth_death([8] * 10, np.arange(1, 11)).toarray(),
        [10, 10.5, 11],
    ),
    "300 trunks, 290 erlangs, late grid": (
        birth_death([290] * 300, np.arange(1, 301)).toarray(),
        [3, 3.01, 500],
    ),
    "200 states, rates over 4 decades": (scattered(200, 4, 1), [0.001, 1, 100]),
    "12 states, rates over 12 decades": (scattered(12, 12, 2), [1e-6, 1, 1000, 1e6]),
    "600 states, fast and slow in turn": (layered(600, 1e5), [100, 101, 400]),
}


def by_exponential(generator, times):
    if len(generator) > 20:
        return np.array([linalg.expm(generator * time)[0] for time in times])
    with mpmath.workdps(50):
        exact = mpmath.matrix(generator.tolist())
        for i in range(len(generator)):
            exact[i, i] -= sum(exact[i, :])
        return np.array(
            [mpmath.expm(exact * time).tolist()[0] for time in times], float
        )
