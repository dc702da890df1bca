"""The two ways to an answer."""

from __future__ import annotations

import os
from typing import Any

from teletraffic.errors import InputError
from teletraffic.model import fields
from teletraffic.results.steady import SteadyResult
from teletraffic.system.base import Model, System
from teletraffic.system.making import system_of
from teletraffic.system.network import NetworkSystem

Time = float | str
Folder = str | os.PathLike[str]
METHODS = ("auto", "franks-rishel", "refined", "exact")

UNVARYING = "The model varies with time. These figures leave out its profiles, and whatever starts or stops; try transient."


def solve(
    model: Model,
    method: str = "auto",
    *,
    iteration: str = "accelerated",
    start: str = "both",
    residual: float = 1e-10,
    max_iterations: int = 5000,
) -> Any:
    """Long-run figures from equations: a `NetworkResult`, or for queues a `QueueResult`.

    Queues are solved exactly where theory allows. Elsewhere a warning names the approximation, or with
    `method="exact"` there is an error. The other options are for networks.

    For a network, "franks-rishel" is the overload model of Franks and Rishel (1973). It takes every stream of calls to
    be Poisson and every group to be independent; without machines it is the Erlang fixed point. "refined" allows for
    overflow, retrials, shared routes, episodes of congestion and constant machine times, and "auto" is that for all but
    very large networks. "exact" is for small networks without machines. Where the loss may be out by more than a
    factor of 1.5, a `ResultWarning` says why.

    `iteration` is "accelerated", or "adaptive" for the paper's own. It stops when no probability, and no wait as a
    share of its limit, is more than `residual` from what the equations give back; after `max_iterations` it raises
    `ComputationError`.

    `start` is "clear", "congested" or "both". If both lead to different solutions, the result is the one with more
    calls in progress, its `congested` is the other, and a `ResultWarning` says so.

    >>> import teletraffic as tt
    >>> round(tt.solve(tt.read("toll6")).network["completion"], 2)
    0.43
    """
    options = {
        "iteration": iteration,
        "start": start,
        "residual": residual,
        "max_iterations": max_iterations,
    }
    return solved(system_of(model), method, **options)._warned()


def simulate(
    model: Model,
    *,
    duration: Time | None = None,
    warmup: Time | None = None,
    replications: int | None = None,
    start: Any = "initial",
    precision: float | None = None,
    figures: list[str] | str | None = None,
    budget: float | None = None,
    seed: int | None = None,
    workers: int | None = None,
    progress: bool | None = None,
    cluster: Any = None,
    checkpoint: Folder | None = None,
) -> Any:
    """Long-run figures from a call-by-call simulation, each with the half-width of its 95% interval.

    Calls are lost in bursts, so the interval of a loss that rests on few independent episodes is widened. The
    network's number of them is `run["episodes"]`.

    Parameters
    ----------
    model : Network or QueueNetwork
    duration : float or str, optional
        The measured time of each replication, in seconds or as a text such as "10 h". The default gives a million
        arrivals or more in all.
    warmup : float or str, optional
        The time before measuring. The default is twice the settling time that `warmup` finds.
    replications : int, optional
        Independent runs, 20 by default. A single one is cut into 20 batches for its intervals.
    start : optional
        The state in which each run begins, as in `transient`. It may be a result of `solve` or of `slithers`.
    precision : float, optional
        Add replications, or lengthen the single one, until the `figures` have intervals this narrow: absolutely up
        to 1, and relatively above. A loss, blocking or completion must also rest on 25 independent episodes of loss,
        unless the loss is shown to be under a tenth of the precision.
    figures : list of str or str, optional
        Named as in "completion" or "stations.wait".
    budget : float, optional
        The fresh arrivals after which to give up on the precision, with a warning.
    seed : int, optional
        The result depends on it alone. It is drawn and recorded if not given.
    workers : int, optional
        The number of threads.
    progress : bool, optional
        Turns the bar on or off. By default it shows in a terminal or a notebook.
    cluster : optional
        A `concurrent.futures` executor, a Dask client, or a Dask scheduler's address.
    checkpoint : str or path, optional
        A folder in which finished replications are kept. The same call then goes on from them.

    Returns
    -------
    NetworkResult or QueueResult
        In which each figure `x` has `x_ci` beside it.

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
    plan = make_plan(
        system,
        start_of(start, system),
        wanted,
        duration,
        warmup,
        replications,
        seed=seed,
        workers=workers,
        progress=progress,
        cluster=cluster,
        checkpoint=checkpoint,
    )
    return simulated(system, plan)._warned()


def solved(model: System, method: str, **options: Any) -> SteadyResult:
    """`solve`, with its caveats not yet issued."""
    steady = model.steady()
    result: SteadyResult
    if (
        isinstance(steady, NetworkSystem)
        and fields.choice(method, "method", METHODS) == "exact"
    ):
        from teletraffic.analytic.exact import solve_exactly

        refuse_unused(solve, options, "does not apply to the exact method")
        result = solve_exactly(steady)
    elif isinstance(steady, NetworkSystem):
        from teletraffic.analytic.solution import solve_network

        result = solve_network(steady, method, **options)
    else:
        from teletraffic.analytic.queues import solve_queues

        refuse_unused(solve, options, "applies only to telephone networks")
        result = solve_queues(steady, method)
    return result._with(warnings=[UNVARYING] * model.timeline.varies + result.warnings)


def refuse_unused(function: Any, options: dict[str, Any], cause: str) -> None:
    """An option that would be ignored must have its default."""
    for name, value in options.items():
        default = function.__kwdefaults__[name]
        if value is not default and (default is None or value != default):
            raise InputError(f"{cause}; leave it out", (name,))
