"""How a figure of the fixed point responds to a change, without solving again.

This is the adjoint method. If y = F(y) and the figure is J(y), the multipliers λ solve
(I - F')ᵀλ = ∇J. Each is the worth of a nudge to one unknown. Then J + λ·F, taken at the
old y in a changed network, moves to first order as the figure of its fixed point does.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from teletraffic.analytic.linear import jacobian
from teletraffic.analytic.overload.equations import Equations

# A figure of the point at which the equations were last evaluated.
Objective = Callable[[Equations], float]


def lagrangian(
    equations: Equations, y: np.ndarray, objective: Objective
) -> Callable[[], float]:
    """Return a function that gives the objective's change from the fixed point y.

    Call it after changing the arrays of `equations.net`. It is right to first order.
    """

    def image_and_objective(point: np.ndarray) -> np.ndarray:
        return np.append(equations(point), objective(equations))

    slopes = jacobian(image_and_objective, y)
    of_image = slopes[:-1]
    of_objective = slopes[-1]
    multipliers = np.linalg.solve(np.eye(len(y)) - of_image.T, of_objective)
    weights = np.append(multipliers, 1)
    unchanged = image_and_objective(y)

    def change() -> float:
        return float(weights @ (image_and_objective(y) - unchanged))

    return change


def implied_costs(
    equations: Equations, y: np.ndarray, objective: Objective
) -> np.ndarray:
    """Return the gain from one more trunk in each group, then sender in each machine.

    The arrays of `equations.net` are changed meanwhile, so they must not be shared.
    """
    change = lagrangian(equations, y, objective)
    gains = []
    for group in equations.net.groups:
        group["trunks"] += 1
        gains.append(change())
        group["trunks"] -= 1

    for node in equations.net.nodes:
        senders = node["senders"]
        markers = node["markers"]
        if senders == 0:
            continue
        node["senders"] = senders + 1
        if markers == senders:  # no sender waits for a marker, and that stays so
            node["markers"] = markers + 1
        gains.append(change())
        node["senders"] = senders
        node["markers"] = markers
    return np.array(gains)
