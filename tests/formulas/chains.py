"""Slow and obvious solutions of Markov chains, to hold the formulas against."""

import numpy as np
from scipy import linalg, special


def birth_death_law(births, deaths):
    """Return the stationary probabilities, from the rates up and down each step."""
    return special.softmax(np.r_[0, np.cumsum(np.log(births) - np.log(deaths))])


def stationary_law(states, moves):
    """Return the stationary probabilities. `moves(state)` yields (next state, rate)."""
    number = {state: i for i, state in enumerate(states)}
    rates = np.zeros((len(states), len(states)))
    for state in states:
        for onward, rate in moves(state):
            if onward in number:
                rates[number[state], number[onward]] += rate
    generator = rates - np.diag(rates.sum(axis=1))
    p = linalg.null_space(generator.T)[:, 0]
    return p / p.sum()
