"""The two ways to an answer."""

from __future__ import annotations

from teletraffic.errors import InputError
from teletraffic.model.network import Network
from teletraffic.results.network import NetworkResult

Time = float | str


def solve(
    model: Network,
    method: str = "auto",
    *,
    iteration: str = "accelerated",
    start: str = "both",
    residual: float = 1e-10,
    max_iterations: int = 5000,
) -> NetworkResult:
    """Long-run figures from the overload equations of Franks and Rishel (1973).

    The equations take every stream of calls to be Poisson, and every trunk group and machine to be independent
    of the rest. Without machines they are the Erlang fixed point.

    `method` is "franks-rishel", or "auto" for the best there is. `iteration` is "accelerated", or "adaptive" for
    the paper's own. It stops when no probability, and no wait as a share of its limit, is more than `residual`
    from what the equations give back; after `max_iterations` it raises `ComputationError`.

    `start` is "clear", "congested" or "both". If both lead to different solutions, the result is the one with more
    calls in progress, its `congested` is the other, and a `ResultWarning` says so.

    >>> import teletraffic as tt
    >>> round(tt.solve(tt.read("toll6")).network["completion"], 3)
    0.43
    """
    from teletraffic.analytic.overload.solution import solve_network

    return solve_network(checked_model(model), method, iteration, start, residual, max_iterations)._warned()


def simulate(
    model: Network,
    *,
    duration: Time | None = None,
    warmup: Time | None = None,
    replications: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    progress: bool | None = None,
) -> NetworkResult:
    """Long-run figures from a call-by-call simulation, each with the half-width of its 95% interval.

    Each of the `replications` (20 by default) starts empty, runs for `warmup`, and is then measured for
    `duration`. Times are seconds, or texts such as "10 h". By default the warm-up is 20 times the time for which
    a caller stays, and the duration gives a million calls or more in all. A single replication is cut into 20
    batches for its intervals.

    The result depends on `seed`, which is drawn and recorded if not given, and never on `workers`, the number
    of threads. `progress` turns the bar on or off; by default it shows in a terminal or a notebook.

    >>> import teletraffic as tt
    >>> whole = tt.simulate(tt.read("one-group"), seed=1).network
    >>> abs(whole["no_circuit"] - tt.erlang_b(100, 90)) < 2 * whole["no_circuit_ci"]
    True
    """
    from teletraffic.simulation.network.planning import plan_for
    from teletraffic.simulation.network.steady import simulate_network

    plan = plan_for(checked_model(model), duration, warmup, replications, seed, workers, progress)
    return simulate_network(model, plan)._warned()


def checked_model(model: Network) -> Network:
    if not isinstance(model, Network):
        mend = "make one with teletraffic.read or Network.from_networkx"
        raise InputError(f"must be a model, not {type(model).__name__}; {mend}", ("model",))
    return model
