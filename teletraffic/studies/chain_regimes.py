"""The regimes of an exact Markov chain, each of which is a range of the number present.

A regime's figures are those of its quasi-stationary law: the law that the chain comes
to, given that it has not yet left the range.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from teletraffic.errors import InputError
from teletraffic.model import fields
from teletraffic.results.base import run_record
from teletraffic.results.regimes import ChainRegime, Regimes
from teletraffic.results.table import Table
from teletraffic.studies.arguments import Numbers
from teletraffic.system.base import System
from teletraffic.system.chain import ChainSystem
from teletraffic.system.starts import Start

if TYPE_CHECKING:
    from teletraffic.analytic.markov.process import Process
    from teletraffic.analytic.markov.quasi_stationary import Basin


def regimes_of_chain(
    system: System | ChainSystem, boundaries: Numbers | None, caveats: list[str]
) -> Regimes:
    """Return the regimes of a steady system's chain, the fullest first."""
    from teletraffic.analytic.markov import quasi_stationary, series
    from teletraffic.analytic.markov.process import NoChain

    cuts = None if boundaries is None else _checked_boundaries(boundaries)
    system.check_stable()

    def split(process: Process) -> tuple[tuple[list[Basin], int], float]:
        basins, lost_mass = quasi_stationary.basins(process, cuts)
        return (basins, len(process.present)), lost_mass

    try:
        build = series.builder(system, Start("empty"), quasi_stationary.MOST_STATES)
        (basins, states), lost_mass = series.untruncated(build, split)
    except NoChain as error:
        raise InputError(
            f"{error.cause}; use a smaller model, or a network's auto method",
            ("method",),
        ) from None

    run = run_record(
        "quasi-stationary", {"boundaries": cuts}, states=states, lost_mass=lost_mass
    )
    found = [_regime(system.name, basin, run) for basin in reversed(basins)]
    rows = [{**regime.network, "stable": True, **regime.stay} for regime in found]
    return Regimes(
        name=system.name,
        regimes=found,
        summary=Table.of_rows(rows),
        warnings=caveats,
        run=run,
    )


def _checked_boundaries(boundaries: Numbers) -> list[int]:
    checked = {
        fields.option(fields.whole_number, boundary, "boundaries", 1)
        for boundary in fields.listed(boundaries, float)
    }
    return sorted(checked)


def _regime(name: str, basin: Basin, run: dict[str, Any]) -> ChainRegime:
    whole = {
        figure: float(value)
        for (table, figure), value in basin.figures.items()
        if table == "whole"
    }
    return ChainRegime(
        name=name,
        network=whole,
        probabilities=basin.probabilities,
        stable=True,
        stay={
            "lifetime": basin.lifetime,
            "fewest": basin.fewest,
            "most": basin.most,
            "share": basin.share,
        },
        warnings=[],
        run=run,
    )
