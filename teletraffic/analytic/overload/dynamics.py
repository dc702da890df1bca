"""A large network through time: the overload equations, with a memory.

Each group has its own Chapman-Kolmogorov equations, fed by the reduced loads of the
moment. The callers who wait to retry are one number for each stream. A machine lags
behind its steady solution by the time that a bid spends in it.

An implicit step in all of these is again a fixed point in the congestion. As the step
grows longer, that tends to the steady fixed point, so a transient settles there. See
"Reduced-load equations" in docs/transients.md.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from teletraffic.analytic.iteration import fixed_point
from teletraffic.analytic.overload.equations import Equations
from teletraffic.analytic.overload.occupancy import advance_groups, new_occupancy
from teletraffic.analytic.overload.rates import figures_from
from teletraffic.errors import InputError
from teletraffic.system.arrays import NetworkArrays
from teletraffic.system.network import NetworkSystem
from teletraffic.system.streams import factors_by_stream

_MOST_STATES = 20_000_000
_MOST_ITERATIONS = 5000  # in one step
_TINY = 1e-300  # keeps 0 / 0 at 0

# The first columns of `Moment.figures`. Then come the groups' trunks busy, the nodes'
# delays, the nodes' time-outs and, if it is asked for, the streams' completion.
_WHOLE = ("in_progress", "blocking", "completion", "retrying")
IN_PROGRESS, BLOCKING, _COMPLETION, _RETRYING = range(len(_WHOLE))

# The weights of a step's errors, against 1 for the groups' occupancies. Errors in what
# is stored up build on each other, while those in the congestion are soon forgotten.
_CALLS_WEIGHT = 3
_CONGESTION_WEIGHT = 0.2


class Moment(NamedTuple):
    """The network at one time.

    Each part is linear in the state, so moments can be added and scaled.
    """

    congestion: np.ndarray  # a point of the unit cube
    probabilities: np.ndarray  # see `Occupancy`
    retrying: np.ndarray  # by stream: the callers who wait to retry
    connecting: float  # the calls in set-up that will be answered
    figures: np.ndarray  # see `_WHOLE`
    watched: np.ndarray  # what a step must get right, weighted


class Dynamics(Equations):
    """The equations of one implicit step, which `step` sets up and solves.

    With `by_pair`, the figures include each stream's completion. `calls_held` lists the
    columns of `Moment.figures` that count calls: those in progress and trunks busy.
    """

    def __init__(self, network: NetworkSystem, by_pair: bool) -> None:
        net = network.arrays
        _check_trunks(net)
        super().__init__(_with_every_gap(network))
        self._by_pair = by_pair
        self._fresh_rates = net.streams["rate"].copy()
        self._streams = net.streams.copy()  # with the rates of the step in hand
        self._occupancy = new_occupancy(net)
        self._lags = self._lags_by_unknown()
        self._weights = self._error_weights(network)
        self.calls_held = np.r_[IN_PROGRESS, len(_WHOLE) + np.arange(len(net.groups))]

        # These are of the step in hand.
        self._span = 0.0
        self._busy_before = np.zeros(len(net.groups))
        self._lagged = self.clear()  # what is left of the past congestion
        self._caught_up = np.ones(len(self._lags))  # the weight of the new

    def _lags_by_unknown(self) -> np.ndarray:
        """Return the time by which each lags. Only those of the machines do."""
        nodes = self.net.nodes
        longest_wait = np.minimum(nodes["timeout"], self.net.holding)
        lags = longest_wait + nodes["digit_time"] + nodes["marker_time"]
        return self._point_of(np.zeros(len(self.given.blocked)), lags, lags, lags)

    def _error_weights(self, network: NetworkSystem) -> np.ndarray:
        """Return the weights of `Moment.watched`, which make each part a share."""
        net = network.arrays
        unknowns = len(self._lags)
        talking = _CALLS_WEIGHT / max(1, network.arrival_rate * net.holding)
        retrying = talking / _CALLS_WEIGHT
        busy = 1 / (net.groups["trunks"] + 1) / len(net.groups) ** 0.5
        congestion = np.full(unknowns, _CONGESTION_WEIGHT / unknowns**0.5)
        return np.r_[talking, retrying, busy, congestion]

    def __call__(self, y: np.ndarray) -> np.ndarray:
        """Return the congestion at the end of the step, if the flows are those of y."""
        return np.asarray(self._lagged + self._caught_up * super().__call__(y))

    def _congest_groups(self) -> None:
        advance_groups(
            self.net.groups,
            self.slopes,
            self.caused.first_level,
            self.flows.offered,
            self._span / self.net.holding,
            self._occupancy,
            self.caused.blocked,
        )

    def empty(self) -> Moment:
        """Return the moment at which the network has no calls."""
        probabilities = np.zeros(len(self._occupancy.past))
        probabilities[self._occupancy.first_state[:-1]] = 1
        return Moment(
            congestion=self.clear(),
            probabilities=probabilities,
            retrying=np.zeros(len(self._streams)),
            connecting=0.0,
            figures=np.zeros(len(_WHOLE) + len(self.net.groups)),
            watched=np.zeros(1),
        )

    def step(
        self,
        past: Moment,
        span: float,
        net: NetworkArrays,
        factors: Sequence[float],
        guess: np.ndarray,
        residual: float,
    ) -> Moment:
        """Return the moment x at which x - span × dx/dt = past.

        `net` has the controls and failures in force, and `factors` are those of the
        load profiles. The congestion is found to this `residual`, from `guess`.
        """
        fresh = self._fresh_rates * factors_by_stream(self._streams, factors)
        self._begin_step(past, span, net, fresh)
        start = guess.clip(0, 1)
        found = fixed_point(self, start, "accelerated", residual, _MOST_ITERATIONS)
        return self._moment_at(found.point, past, fresh)

    def _begin_step(
        self, past: Moment, span: float, net: NetworkArrays, fresh: np.ndarray
    ) -> None:
        """Make these the equations of a step."""
        # Callers who were already waiting to retry count as fresh calls. Of those who
        # fail within the step, only some try again before it ends.
        delay = net.retry_delay + span
        self._streams["rate"] = fresh + np.maximum(past.retrying, 0) / delay
        self.net = net._replace(streams=self._streams, retry=net.retry * span / delay)

        self._span = span
        self._occupancy.past[:] = past.probabilities
        self._busy_before = self.busy(past.figures)
        remembered = self._lags / (self._lags + span + _TINY)
        self._lagged = remembered * past.congestion.clip(0, 1)
        self._caught_up = 1 - remembered

    def _moment_at(self, y: np.ndarray, past: Moment, fresh: np.ndarray) -> Moment:
        """Return the step's end. The equations must last have been evaluated at y."""
        span = self._span
        attempts = self.flows.pairs["attempts"]
        through = self.flows.pairs["through"]
        completion = through * self.flows.pairs["answer"]
        retrying = (attempts - fresh) * self.net.retry_delay
        answered = attempts @ completion

        # A call that will be answered is in set-up for a while, and then talks.
        set_up_time = self._set_up_time(answered)
        connections = past.connecting + span * answered
        if set_up_time + span > 0:
            connections /= set_up_time + span  # a second
        talked = past.figures[IN_PROGRESS] + span * connections
        talking = talked / (1 + span / self.net.holding)

        all_attempts = attempts.sum() or np.nan
        blocking = 1 - attempts @ through / all_attempts
        whole = [talking, blocking, answered / all_attempts, retrying.sum()]
        busy = self._occupancy.busy
        watched = np.concatenate([(talking, whole[_RETRYING]), busy, y])
        return Moment(
            congestion=y,
            probabilities=self._occupancy.probabilities.copy(),
            retrying=retrying,
            connecting=connections * set_up_time,
            figures=self._joined(
                whole, busy, self.given.wait, self.given.timeout, completion
            ),
            watched=watched * self._weights,
        )

    def _set_up_time(self, answered: float) -> float:
        """Return the mean time from an attempt to its answer, at this rate of answers.

        A call holds its trunks from the start. It talks only when it has crossed its
        nodes, of which there is one more than it has groups.
        """
        if not (self._has_machines and answered > 0):
            return 0.0
        net = self.net
        given = self.given
        levels = slice(given.first_level[net.trunk_groups])
        trunks_busy = self.flows.offered[levels] @ (1 - given.blocked[levels])
        groups_crossed = min(trunks_busy / (answered * net.holding), net.longest)

        until_marker = given.wait + net.nodes["digit_time"] + given.marker_wait
        crossing = until_marker + net.nodes["marker_time"]
        bids = self.flows.nodes["bids"]
        return float((1 + groups_crossed) * (bids @ crossing) / bids.sum())

    def _joined(
        self,
        whole: list[float],
        busy: np.ndarray,
        delays: np.ndarray,
        timeouts: np.ndarray,
        completion: np.ndarray,
    ) -> np.ndarray:
        """Return `Moment.figures`, from its parts."""
        parts = [np.array(whole), busy, delays, timeouts]
        if self._by_pair:
            parts.append(completion)
        return np.concatenate(parts)

    def busy(self, figures: np.ndarray) -> np.ndarray:
        """Return each group's trunks busy, from `Moment.figures` or rows of them."""
        first = len(_WHOLE)
        return np.maximum(figures[..., first : first + len(self.net.groups)], 0)

    def steady_figures(self, net: NetworkArrays, rates: np.ndarray) -> np.ndarray:
        """Return the `Moment.figures` of a steady state, from its `rates_of`."""
        found = figures_from(net, rates)
        network = found.network
        blocking = 1 - network["completion"] - network["unanswered"]
        retrials = network["attempt_rate"] - net.streams["rate"].sum()
        retrying = retrials * net.retry_delay
        return self._joined(
            [network["in_progress"], blocking, network["completion"], retrying],
            found.groups["carried"],
            found.nodes["delay"],
            found.nodes["timeout"],
            np.nan_to_num(found.pairs["completion"]),
        )

    def shift(self, before: Moment, after: Moment) -> float:
        """Return the root mean square of the groups' moves, in standard deviations."""
        busy = self.busy(after.figures)
        moves = busy - self.busy(before.figures)
        variances = busy + 1  # as if Poisson, and never 0
        return float(moves @ (moves / variances) / len(busy)) ** 0.5

    def tables(self, figures: np.ndarray) -> dict[str, dict[str, np.ndarray]]:
        """Return the columns of `Moment.figures` by name, given a row for each time."""
        nodes = len(self.net.nodes)
        bounds = np.cumsum([len(_WHOLE), len(self.net.groups), nodes, nodes])
        columns = np.split(np.maximum(figures, 0), bounds, axis=1)
        whole, busy, delays, timeouts, completion = columns
        shares = [BLOCKING, _COMPLETION]
        whole[:, shares] = np.minimum(whole[:, shares], 1)

        tables = {
            "whole": dict(zip(_WHOLE, whole.T, strict=True)),
            "trunk_groups": {"carried": busy},
            "machines": {"delay": delays, "timeout": np.minimum(timeouts, 1)},
        }
        if self._by_pair:
            tables["pairs"] = {"completion": np.minimum(completion, 1)}
        return tables


def _check_trunks(net: NetworkArrays) -> None:
    """Raise `InputError` unless each number of trunks busy can have a state."""
    trunks = net.groups["trunks"]
    fractional = np.flatnonzero(trunks % 1)
    if len(fractional):
        raise InputError(
            "a transient counts busy trunks, so it needs a whole number",
            ("trunk_groups", int(fractional[0]), "trunks"),
        )
    if trunks.sum() > _MOST_STATES:
        raise InputError(
            f"the equations take {_MOST_STATES:,} trunks, not {trunks.sum():,.0f}; "
            "simulate",
            ("trunk_groups",),
        )


def _with_every_gap(network: NetworkSystem) -> NetworkArrays:
    """Return arrays in which each gate that ever gaps calls does, so has an unknown."""
    gates = network.arrays.gates.copy()
    gates["gap"] = np.max([net.gates["gap"] for _, net in network.epochs], axis=0)
    return network.arrays._replace(gates=gates)
