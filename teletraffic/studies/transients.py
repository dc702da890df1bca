"""Following a model through time."""

from __future__ import annotations

import contextlib
from typing import Unpack

import numpy as np

from teletraffic.analytic.markov.process import NoChain
from teletraffic.errors import ComputationError, InputError
from teletraffic.model import fields
from teletraffic.model.chain import MarkovChain
from teletraffic.results.transient import Series, Transient
from teletraffic.simulation.run_options import RunOptions, takes_run_options
from teletraffic.studies.answers import solved
from teletraffic.studies.arguments import Numbers, StartLike
from teletraffic.studies.compiling import compile_side_by_side
from teletraffic.studies.starting import start_of
from teletraffic.studies.transient_tables import assembled
from teletraffic.system.base import Model, System
from teletraffic.system.chain import ChainSystem
from teletraffic.system.making import system_or_chain_of
from teletraffic.system.network import NetworkSystem
from teletraffic.system.starts import Start
from teletraffic.system.times import checked_times

METHODS = ("both", "analytic", "simulation")
EQUATIONS = ("auto", "exact", "reduced-load", "franks-rishel")

_QUICK_STATES = 20_000  # the largest chain of a network that "auto" solves exactly
# Its size is judged with room for so many callers waiting to retry, plus this multiple
# of those who would wait in a heavy overload.
_LEAST_ROOM = 32
_ROOM_PER_CALLER = 3
# For that, callers who never give up are taken to do so with this probability.
_LEAST_GIVING_UP = 0.01
_FINEST_SETTLE = 1e-7


@takes_run_options
def transient(
    model: Model | MarkovChain,
    times: Numbers | None = None,
    method: str = "both",
    *,
    start: StartLike = "initial",
    equations: str = "auto",
    settle: float | None = None,
    detail: bool = False,
    replications: int | None = None,
    part_tests: int | None = None,
    **run_options: Unpack[RunOptions],
) -> Transient:
    """Follow a model's figures through time, by equations and by many simulated runs.

    Parameters
    ----------
    model : Network, QueueNetwork or MarkovChain
    times : list, float or str, optional
        A list of times; one time, for 101 points up to it; or a text "first:last:step".
        By default they cover all that happens in the model.
    method : {"both", "analytic", "simulation"}
        With "both", a model that has no equations is only simulated. A `MarkovChain`
        has only equations.
    start : str, number, list, mapping or result
        The state at time 0. "initial" is as the model says, which is empty unless
        stations have `initial`. "empty" is empty. "stationary" is the steady state
        under the load before time 0, and "periodic" is the regime that repeats with
        the load. It may also be a number present, or a list of the probabilities of 0,
        1, 2, ...; a mapping of those by station or by pair; or a result of `solve` or
        `slithers`.
    equations : {"auto", "exact", "reduced-load", "franks-rishel"}
        Queues and small loss networks have "exact" Chapman-Kolmogorov equations. Any
        network has "reduced-load" equations, which settle to the default solution of
        `solve`; "franks-rishel" gives them the assumptions of that method. "auto" is
        exact for queues, and for a network where that is quick.
    settle : float, optional
        Asks for the `settling_time`, from which the number present stays within this
        share of its limit.
    detail : bool
        Adds the probability of each number present, and each pair's figures.
    replications : int, optional
        The simulated runs, which [1]_ calls elementary tests. By default there are
        5,000, or fewer if they would have over ten million arrivals.
    part_tests : int, optional
        The groups of runs whose means give the intervals; 10 by default.
    **run_options

    Returns
    -------
    Transient
        Its `analytic` and `simulated` hold each figure as an array over its `times`.

    Raises
    ------
    InputError
        If an option does not apply, or the equations asked for do not exist.
    ComputationError
        If the start or `settle` needs a steady state, and there is none.

    Warns
    -----
    ResultWarning
        If the model could only be simulated, or the equations may be far out.

    References
    ----------
    .. [1] P. Tran-Gia, "Simulation of instationary processes for performance
       evaluations of switching systems".

    Examples
    --------
    >>> import teletraffic as tt
    >>> model = tt.read("mm10-pulse")
    >>> surge = tt.transient(model, [0, 5, 10, 20], "analytic", start="stationary")
    >>> surge.analytic["in_system"].round(3).tolist()
    [5.036, 32.73, 57.746, 14.342]
    """
    system = system_or_chain_of(model)
    method = _checked_method(system, method)
    _check_equations(system, method, equations, settle)
    points = checked_times(times, system)
    opening = start_of(start, system)
    caveats = list(system.caveats)

    # The simulation's options are checked first, because the equations may take long.
    ensemble = None
    if method != "analytic":
        from teletraffic.simulation.ensemble import make_ensemble, simulate_series

        assert isinstance(system, System)
        ensemble = make_ensemble(
            system, points[-1], opening, replications, part_tests, **run_options
        )
        if method == "both":
            compile_side_by_side(system, None)
    elif _asks_for_runs(replications, part_tests, run_options):
        caveats.append(
            "Nothing was simulated, so the simulation's options had no effect."
        )

    sides: dict[str, Series] = {}
    if method != "simulation":
        try:
            series = _solved(system, points, opening, equations, detail, settle)
            sides["analytic"] = series
        except NoChain as error:
            if method == "analytic" or equations == "exact" or settle is not None:
                mend = _instead_of_chain(system, opening, settle)
                raise InputError(f"{error.cause}; {mend}") from None
            caveats.append(f"There is no analytic answer: {error.cause}.")
    if ensemble is not None:
        assert isinstance(system, System)
        sides["simulated"] = simulate_series(system, points, opening, detail, ensemble)

    if opening.kind == "stationary" and _has_two_regimes_before(system):
        caveats.append(
            "Before time 0 the network has two regimes. The start is the one that it "
            "reaches from empty."
        )
    options = {
        "method": method,
        "start": opening.kind,
        "equations": equations,
        "settle": settle,
        "detail": detail,
    }
    return assembled(system, points, sides, options, caveats)._warned()


def _checked_method(system: System | ChainSystem, method: str) -> str:
    fields.choice(method, "method", METHODS)
    if isinstance(system, System):
        return method
    if method == "simulation":
        raise InputError(
            "a bare Markov chain has equations only; use analytic", ("method",)
        )
    return "analytic"


def _check_equations(
    system: System | ChainSystem, method: str, equations: str, settle: float | None
) -> None:
    """Check the options that are for the analytic side."""
    fields.choice(equations, "equations", EQUATIONS)
    if method == "simulation" and (equations != "auto" or settle is not None):
        option = "settle" if equations == "auto" else "equations"
        raise InputError("applies only to the equations; leave it out", (option,))
    is_reduced_load = equations in ("reduced-load", "franks-rishel")
    if is_reduced_load and not isinstance(system, NetworkSystem):
        raise InputError(
            "only a telephone network has reduced loads; leave it out", ("equations",)
        )
    if settle is not None:
        fields.option(fields.number, settle, "settle", _FINEST_SETTLE, 1)
        system.timeline.end_of_change()  # it refuses a load that never stops changing


def _asks_for_runs(
    replications: int | None, part_tests: int | None, run_options: RunOptions
) -> bool:
    """Whether any of the simulation's options is given. The bar does not count."""
    given = {**run_options, "progress": None}
    return any(
        value is not None for value in (replications, part_tests, *given.values())
    )


def _solved(
    system: System | ChainSystem,
    times: np.ndarray,
    start: Start,
    equations: str,
    detail: bool,
    settle: float | None,
) -> Series:
    """Return the analytic side. Raises `NoChain` if it needs a chain, and has none."""
    if isinstance(system, NetworkSystem) and not _uses_chain(system, start, equations):
        from teletraffic.analytic.reduced_load import reduced_load_series

        method = "franks-rishel" if equations == "franks-rishel" else "auto"
        return reduced_load_series(system, times, start, method, detail, settle)

    from teletraffic.analytic.markov.series import builder, exact_series

    system.check_settles(start.kind, at_end=settle is not None)
    return exact_series(builder(system, start), times, start, detail, settle)


def _uses_chain(network: NetworkSystem, start: Start, equations: str) -> bool:
    """Whether a network is followed by its Markov chain, and not by reduced loads."""
    if equations != "auto":
        return equations == "exact"
    if start.kind == "given":
        return start.traffic is None  # only the chain can start from whole calls
    return network.is_small and _has_quick_chain(network)


def _has_quick_chain(network: NetworkSystem) -> bool:
    from teletraffic.analytic.markov.network_chain import space_of

    # If every attempt fails, Little's law gives the callers who wait to retry.
    net = network.arrays
    giving_up = max(1 - net.retry, _LEAST_GIVING_UP)
    waiting = network.arrival_rate * net.retry_delay * net.retry / giving_up
    room = _LEAST_ROOM + int(_ROOM_PER_CALLER * waiting)
    try:
        return space_of(network, room).size <= _QUICK_STATES
    except NoChain:
        return False


def _instead_of_chain(
    system: System | ChainSystem, start: Start, settle: float | None
) -> str:
    """Say what can be done for a system that has no Markov chain."""
    if settle is not None:
        return "the ensemble rule of warmup can estimate it"
    if isinstance(system, NetworkSystem) and start.kind != "given":
        return "use the reduced-load equations, or the simulation"
    return "use the simulation"


def _has_two_regimes_before(system: System | ChainSystem) -> bool:
    """Whether it is a network whose equations have two solutions before time 0."""
    if isinstance(system, NetworkSystem) and system.may_lock_up:
        with contextlib.suppress(ComputationError, InputError):
            return solved(system.before(), "auto").congested is not None
    return False
