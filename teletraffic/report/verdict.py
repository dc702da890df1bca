"""The sections of a report that come from its comparison."""

from __future__ import annotations

import functools

from teletraffic.report.page import Content, Html, figures, opening_section, section
from teletraffic.results import comparison_tables
from teletraffic.results.blocks import Block, Caveat, Heading
from teletraffic.results.comparison import Comparison
from teletraffic.results.comparison_words import loss_criterion

_MAP_SIZE = (6.4, 5.6)  # in inches


def comparison_sections(compared: Comparison, notes: list[str]) -> list[Html]:
    """Return the verdict, the map, and the worst rows of each regime."""
    regimes = compared.regimes or [compared]
    return [
        _verdict(compared, notes),
        _map(compared),
        *(_worst_rows(regime) for regime in regimes),
    ]


def _verdict(compared: Comparison, notes: list[str]) -> Html:
    blocks: list[Block] = [
        Heading(f"Verdict: {compared.verdict}", compared.verdict),
        compared.advice,
        _question(compared),
    ]
    for regime in compared.regimes or [compared]:
        blocks.append(regime._whole_grid(xi=False))
        blocks.extend(regime._evidence())
    blocks.extend(Caveat(text) for text in compared.warnings)
    blocks.extend(f"Note: {note}" for note in notes)
    return opening_section(blocks)


def _question(compared: Comparison) -> str:
    """Say what the verdict is on, for a reader who has seen only this page."""
    options = compared.run["options"]
    if compared._is_of_network:
        subject = "every pair's completion ratio"
    else:
        subject = "every station's figures"
    criteria = f"to within {options['tolerance']:g} of each other"
    if options["relative"] is not None:
        margin = loss_criterion(options["relative"])
        criteria += f", and its loss to within {margin}, whichever is more"
    return (
        "The verdict is on whether the equations and a call-by-call simulation give "
        f"{subject} {criteria}. {compared.analytic._traffic_in_words()}."
    )


def _map(compared: Comparison) -> Html:
    heading = "The network" if compared._is_of_network else "The stations"
    drawings = {"Simulated congestion": compared.simulated.plot}
    return section(heading, figures(drawings, _MAP_SIZE))


def _worst_rows(compared: Comparison) -> Html:
    heading = "The worst pairs" if compared._is_of_network else "Figures"
    if compared.regime:
        heading += f", in the {compared.regime} regime"

    contents: list[Content] = [
        [compared.simulated._main_grid()],
        [Heading("Where the two answers differ most")],
    ]
    if compared._is_of_network:
        draw_losses = functools.partial(compared.plot, view="loss")
        drawings = {
            "Analytic against simulated loss": draw_losses,
            "The same for completion": functools.partial(compared.plot, view="scatter"),
        }
        contents.append(figures(drawings))
    agreement = compared._parts["agreement"]
    contents.append(comparison_tables.grids(agreement, xi=False, every_row=False))
    return section(heading, *contents)
