"""From a solution of the equations to its figures, and the doubts that go with them."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple, cast

import numpy as np

from teletraffic.analytic.doubts import doubts_of_paper, doubts_of_refined
from teletraffic.analytic.overload.equations import Equations
from teletraffic.analytic.overload.rates import figures_from, figures_of
from teletraffic.results.network import Figures

if TYPE_CHECKING:
    from teletraffic.analytic.episodes.average import Episodes
    from teletraffic.analytic.refined.equations import Refined


class LongRun(NamedTuple):
    """The figures of one solution."""

    figures: Figures
    doubts: list[str]  # the reasons why they may be far out
    episodes: Episodes | None = None  # if the figures are an average over them


def long_run(
    equations: Equations, solution: np.ndarray, alone: bool = False
) -> LongRun:
    """Return a solution's figures, averaged over episodes if the method has them.

    With `alone`, the average is over the solution's own basin, however soon the network
    would leave that. The equations are left evaluated at the solution.
    """
    equations(solution)
    if equations.method != "refined":
        return LongRun(figures_of(equations), doubts_of_paper(equations))
    # Imported here, so that the paper's method does not wait for these to load.
    from teletraffic.analytic.episodes.average import episodes_of

    refined = cast("Refined", equations)
    episodes = episodes_of(refined, solution, alone)
    if episodes is None:
        figures = figures_of(refined)
    else:
        figures = figures_from(refined.net, episodes.rates)
    return LongRun(figures, doubts_of_refined(refined, solution, episodes), episodes)


def typical_moment(
    equations: Equations, solution: np.ndarray, alone: bool = True
) -> LongRun:
    """Return the figures of the fixed point itself, without episodes or doubts.

    They serve for an unstable solution, or as a place to start from. `alone` changes
    nothing, and is taken so that this can stand in for `long_run`.
    """
    equations(solution)
    return LongRun(figures_of(equations), [])
