"""A model's whole story on one page."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any, Unpack

from teletraffic.errors import ResultWarning
from teletraffic.io.export import check_folder
from teletraffic.io.text import write_text
from teletraffic.report.page import page
from teletraffic.report.repeating import repeating_section
from teletraffic.report.studies import study_sections
from teletraffic.report.verdict import comparison_sections
from teletraffic.results.comparison import Comparison
from teletraffic.simulation.run_options import RunOptions, takes_run_options
from teletraffic.studies.arguments import Time
from teletraffic.studies.comparison import RELATIVE, compare
from teletraffic.system.base import Model
from teletraffic.system.making import system_of


@takes_run_options
def report(
    model: Model,
    path: str | os.PathLike[str],
    method: str = "auto",
    *,
    notes: Iterable[str] = (),
    tolerance: float = 0.02,
    relative: float | None = RELATIVE,
    duration: Time | None = None,
    warmup: Time | None = None,
    replications: int | None = None,
    budget: float | None = None,
    **run_options: Unpack[RunOptions],
) -> Comparison:
    """Write one self-contained HTML page, and return the comparison that it opens with.

    The page has the verdict, the map, the worst rows, the load curve, the regimes, the
    evidence for the warm-up, and all that is needed to repeat it. Every study on it has
    the same seed. If a study other than the comparison fails, its section says why.

    Parameters
    ----------
    model : Network or QueueNetwork
    path : str or path
        The page to write.
    method : str
        The equations, as in `solve`.
    notes : iterable of str
        Remarks to go under the verdict.
    tolerance, relative, duration, warmup, replications, budget : optional
        As in `compare`. They do not bear on the page's other studies.
    **run_options

    Returns
    -------
    Comparison

    Raises
    ------
    InputError
        If an option cannot be used, or the page cannot be written. A folder that does
        not exist is refused before any work is done.
    ComputationError
        If the comparison reaches no trustworthy answer.

    Warns
    -----
    ResultWarning
        For each caveat on the comparison. The other studies' are only on the page.

    Examples
    --------
    >>> import teletraffic as tt
    >>> tt.report(tt.read("toll6"), "toll6.html", seed=1).verdict  # doctest: +SKIP
    'agrees'
    """
    path = Path(path)
    check_folder(path)
    steady = system_of(model).steady()
    notes = [notes] if isinstance(notes, str) else list(notes)
    options: dict[str, Any] = {
        "tolerance": tolerance,
        "relative": relative,
        "duration": duration,
        "warmup": warmup,
        "replications": replications,
        "budget": budget,
    }
    with warnings.catch_warnings(action="ignore", category=ResultWarning):
        compared = compare(model, method, **options, **run_options)
        seed = compared.run["seed"]  # it was drawn there, if none was given
        run_options["seed"] = seed
        sections = [
            *comparison_sections(compared, notes),
            *study_sections(steady, method, compared, run_options),
            repeating_section(model, {"method": method, **options, "seed": seed}),
        ]
    write_text(path, page(model.name or "Teletraffic report", sections))
    return compared._warned()
