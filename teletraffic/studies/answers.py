"""The two ways to an answer: `solve` and `simulate`.

The engines are imported only when they are called, so that neither loads the other's.
"""

from __future__ import annotations

from typing import Any, Unpack, overload

from teletraffic.model import fields
from teletraffic.model.network import Network
from teletraffic.model.queues import QueueNetwork
from teletraffic.results.network import NetworkResult
from teletraffic.results.queues import QueueResult
from teletraffic.results.steady import SteadyResult
from teletraffic.simulation.run_options import RunOptions, takes_run_options
from teletraffic.studies.arguments import Names, StartLike, Time, refuse_unused
from teletraffic.system.base import Model, System
from teletraffic.system.chain import ChainSystem
from teletraffic.system.making import system_of
from teletraffic.system.network import NetworkSystem
from teletraffic.system.queues import QueueSystem

METHODS = ("auto", "franks-rishel", "refined", "exact")

_VARIES = (
    "The model varies with time. These figures leave out its profiles, and whatever "
    "starts or stops; try transient."
)


@overload
def solve(
    model: Network,
    method: str = ...,
    *,
    iteration: str = ...,
    start: str = ...,
    residual: float = ...,
    max_iterations: int = ...,
) -> NetworkResult: ...
@overload
def solve(
    model: QueueNetwork,
    method: str = ...,
    *,
    iteration: str = ...,
    start: str = ...,
    residual: float = ...,
    max_iterations: int = ...,
) -> QueueResult: ...


def solve(
    model: Model,
    method: str = "auto",
    *,
    iteration: str = "accelerated",
    start: str = "both",
    residual: float = 1e-10,
    max_iterations: int = 5000,
) -> SteadyResult:
    """Find a model's long-run figures from equations.

    Parameters
    ----------
    model : Network or QueueNetwork
    method : {"auto", "refined", "franks-rishel", "exact"}
        For a network, "franks-rishel" is the overload model of [1]_. It takes every
        stream of calls to be Poisson and every group to be independent; without
        machines it is the Erlang fixed point. "refined" allows for overflow, retrials,
        shared routes, episodes of congestion and constant machine times, and "auto" is
        that for all but very large networks. "exact" is for small networks without
        machines.

        Queues are solved exactly where theory allows. Elsewhere "auto" approximates,
        and "exact" is an error. The other options are only for networks.
    iteration : {"accelerated", "adaptive"}
        How the fixed point is found. "adaptive" is the iteration of [1]_.
    start : {"both", "clear", "congested"}
        Where the iteration begins. If the two lead to different solutions, the result
        is the one with more calls in progress, and its `congested` is the other.
    residual : float
        The iteration stops when no probability, and no wait as a share of its limit,
        is further than this from what the equations give back.
    max_iterations : int
        The iterations after which to give up.

    Returns
    -------
    NetworkResult or QueueResult
        According to the kind of model.

    Raises
    ------
    InputError
        If the method or an option does not apply to the model.
    ComputationError
        If the iteration does not converge, or a queue grows for ever.

    Warns
    -----
    ResultWarning
        If there are two solutions, if the loss may be out by more than a factor of
        1.5, or if queues were approximated. It says why.

    References
    ----------
    .. [1] R. L. Franks and R. W. Rishel, "Overload model of telephone network
       operation", 1973.

    Examples
    --------
    >>> import teletraffic as tt
    >>> round(tt.solve(tt.read("toll6")).network["completion"], 2)
    0.43
    """
    result = solved(
        system_of(model),
        method,
        iteration=iteration,
        start=start,
        residual=residual,
        max_iterations=max_iterations,
    )
    return result._warned()


@overload
def simulate(
    model: Network,
    *,
    duration: Time | None = ...,
    warmup: Time | None = ...,
    replications: int | None = ...,
    start: StartLike = ...,
    precision: float | None = ...,
    figures: Names | None = ...,
    budget: float | None = ...,
    **run_options: Unpack[RunOptions],
) -> NetworkResult: ...
@overload
def simulate(
    model: QueueNetwork,
    *,
    duration: Time | None = ...,
    warmup: Time | None = ...,
    replications: int | None = ...,
    start: StartLike = ...,
    precision: float | None = ...,
    figures: Names | None = ...,
    budget: float | None = ...,
    **run_options: Unpack[RunOptions],
) -> QueueResult: ...


@takes_run_options
def simulate(
    model: Model,
    *,
    duration: Time | None = None,
    warmup: Time | None = None,
    replications: int | None = None,
    start: StartLike = "initial",
    precision: float | None = None,
    figures: Names | None = None,
    budget: float | None = None,
    **run_options: Unpack[RunOptions],
) -> SteadyResult:
    """Find a model's long-run figures, with their intervals, by simulating each call.

    Calls are lost in bursts, so the interval of a loss that rests on few independent
    episodes is widened. The network's number of them is ``run["episodes"]``.

    Parameters
    ----------
    model : Network or QueueNetwork
    duration : float or str, optional
        The measured time of each replication, in seconds or as a text such as "10 h".
        The default gives a million arrivals or more in all.
    warmup : float or str, optional
        The time before measuring. The default is twice the settling time that `warmup`
        finds.
    replications : int, optional
        Independent runs, 20 by default. A single one is cut into 20 batches for its
        intervals.
    start : str, number, list, mapping or result
        The state in which each run begins, as in `transient`. It may be a result of
        `solve` or of `slithers`.
    precision : float, optional
        Add replications, or lengthen the single one, until the `figures` have
        intervals this narrow: absolutely up to 1, and relatively above. A loss,
        blocking or completion must also rest on 25 independent episodes of loss,
        unless the loss is shown to be under a tenth of the precision.
    figures : list of str or str, optional
        Named as in "completion" or "stations.wait".
    budget : float, optional
        The fresh arrivals after which to give up on the precision.
    **run_options

    Returns
    -------
    NetworkResult or QueueResult
        Each figure `x` has `x_ci` beside it, the half-width of its 95% interval.

    Raises
    ------
    InputError
        If an option cannot be used, or a group has part of a trunk.
    ComputationError
        If a queue is sure to grow for ever.

    Warns
    -----
    ResultWarning
        If the model had not settled, has several regimes or varies with time, or if
        the budget ran out.

    Examples
    --------
    >>> import teletraffic as tt
    >>> whole = tt.simulate(tt.read("one-group"), seed=1).network
    >>> abs(whole["no_circuit"] - tt.erlang_b(100, 90)) < 2 * whole["no_circuit_ci"]
    True
    """
    from teletraffic.simulation.plan import make_plan
    from teletraffic.simulation.precision import checked_precision
    from teletraffic.studies.run_length import simulated
    from teletraffic.studies.starting import start_of

    system = system_of(model)
    wanted = checked_precision(system, precision, figures, budget)
    opening = start_of(start, system)
    plan = make_plan(
        system, opening, wanted, duration, warmup, replications, **run_options
    )
    return simulated(system, plan)._warned()


@overload
def solved(system: NetworkSystem, method: str, **options: Any) -> NetworkResult: ...
@overload
def solved(system: System, method: str, **options: Any) -> SteadyResult: ...


def solved(system: System, method: str, **options: Any) -> SteadyResult:
    """Return what `solve` does, with its caveats in the result but not yet issued."""
    steady = system.steady()
    result: SteadyResult
    if isinstance(steady, NetworkSystem):
        result = _solved_network(steady, method, options)
    else:
        assert isinstance(steady, QueueSystem)
        result = _solved_queues(steady, method, options)
    return result._with(warnings=[*steadiness_caveats(system), *result.warnings])


def steadiness_caveats(system: System | ChainSystem) -> list[str]:
    """Return what a study of the steady state must say if the system varies."""
    return [_VARIES] if system.timeline.varies else []


def _solved_network(
    network: NetworkSystem, method: str, options: dict[str, Any]
) -> NetworkResult:
    if fields.choice(method, "method", METHODS) == "exact":
        from teletraffic.analytic.exact import solve_exactly

        refuse_unused(solve, options, "does not apply to the exact method")
        return solve_exactly(network)

    from teletraffic.analytic.solution import solve_network

    return solve_network(network, method, **options)


def _solved_queues(
    queues: QueueSystem, method: str, options: dict[str, Any]
) -> QueueResult:
    from teletraffic.analytic.queues import solve_queues

    refuse_unused(solve, options, "applies only to telephone networks")
    return solve_queues(queues, method)
