"""From a solution of the equations to the figures that a user gets, and the doubts that go with them."""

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
    figures: Figures
    doubts: list[str]  # the reasons why they may be far out
    episodes: Episodes | None = None  # if the figures are an average over them


def long_run(
    equations: Equations, solution: np.ndarray, alone: bool = False
) -> LongRun:
    """The equations are left evaluated at the `solution`. For `alone`, see `episodes_of`."""
    equations(solution)
    if equations.method != "refined":
        return LongRun(figures_of(equations), doubts_of_paper(equations))
    from teletraffic.analytic.episodes.average import episodes_of

    refined = cast("Refined", equations)
    episodes = episodes_of(refined, solution, alone)
    figures = (
        figures_of(refined)
        if episodes is None
        else figures_from(refined.net, episodes.rates)
    )
    return LongRun(figures, doubts_of_refined(refined, solution, episodes), episodes)


def typical_moment(
    equations: Equations, solution: np.ndarray, alone: bool = True
) -> LongRun:
    """The fixed point itself, without episodes or doubts: for an unstable solution, or as a place to start from."""
    equations(solution)
    return LongRun(figures_of(equations), [])
