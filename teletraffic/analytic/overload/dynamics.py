"""A large network through time: the overload equations, with a memory.

Each group has its own Chapman-Kolmogorov equations, fed by the reduced loads of the moment. Callers waiting to
retry are a number for each pair. A machine lags its steady solution by the time that a bid spends in it. An
implicit step in all of these is again a fixed point in the congestion, and a step of endless length is the steady
one, so that is where a transient settles.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from teletraffic.analytic.iteration import fixed_point
from teletraffic.analytic.overload.equations import Equations
from teletraffic.analytic.overload.occupancy import new_occupancy, occupy
from teletraffic.analytic.overload.rates import figures_from
from teletraffic.errors import InputError
from teletraffic.system.arrays import NetworkArrays
from teletraffic.system.network import NetworkSystem
from teletraffic.system.streams import factors_by_stream

_MOST_STATES = 20_000_000
# The first columns of `Moment.figures`. Then come the groups' trunks busy, the nodes' delays, the nodes' time-outs and,
# if asked for, the pairs' completion.
_WHOLE = ("in_progress", "blocking", "completion", "retrying")
IN_PROGRESS, BLOCKING = 0, 1


class Moment(NamedTuple):
    """The network at one time. Each part is linear in the state, so moments can be added and scaled."""

    congestion: np.ndarray
    probabilities: np.ndarray
    retrying: np.ndarray
    connecting: float  # calls in set-up that will be answered
    figures: np.ndarray  # see `_WHOLE`
    watched: np.ndarray  # what a step must get right


class Dynamics(Equations):
    def __init__(self, network: NetworkSystem, by_pair: bool) -> None:
        net = network.arrays
        for g in np.flatnonzero(net.groups["trunks"] % 1).tolist():
            raise InputError(
                "a transient counts busy trunks, so it needs a whole number",
                ("trunk_groups", g, "trunks"),
            )
        if (states := net.groups["trunks"].sum()) > _MOST_STATES:
            raise InputError(
                f"the equations take {_MOST_STATES:,} trunks, not {states:,.0f}; simulate",
                ("trunk_groups",),
            )
        gates = net.gates.copy()
        gates["gap"] = np.max(
            [arrays.gates["gap"] for _, arrays in network.epochs], axis=0
        )
        super().__init__(net._replace(gates=gates))
        self._nominal, self._pairs, self._by_pair = net, net.streams.copy(), by_pair
        self._answer = net.nodes["answer"][net.streams["destination"]]
        self._groups = new_occupancy(net)
        self._busy_before = np.zeros(len(net.groups))
        self.calls_held = np.r_[
            IN_PROGRESS, len(_WHOLE) + np.arange(len(net.groups))
        ]  # columns of `Moment.figures`
        lags = (
            np.minimum(net.nodes["timeout"], net.holding)
            + net.nodes["digit_time"]
            + net.nodes["marker_time"]
        )
        self._lags = np.r_[
            0 * self.given.blocked, lags, lags, lags, 0 * self.given.gapped
        ][self._unknown]
        # Errors in what is stored up build on each other, while those in the congestion are soon forgotten.
        calls, fill = (
            3 / max(1, network.arrival_rate * net.holding),
            1 / (net.groups["trunks"] + 1) / len(net.groups) ** 0.5,
        )
        self._weights = np.r_[
            calls,
            calls / 3,
            fill,
            np.full(len(self._lags), 0.2 / len(self._lags) ** 0.5),
        ]
        self._fresh = net.streams["rate"].copy()
        self._span, self._lagged, self._fresh_share = (
            0.0,
            self.clear(),
            np.ones(len(self._lags)),
        )

    def __call__(self, y: np.ndarray) -> np.ndarray:
        return np.asarray(self._lagged + self._fresh_share * super().__call__(y))

    def _congest_groups(self) -> None:
        occupy(
            self.net,
            self.flows,
            self.slopes,
            self._groups,
            self._span / self.net.holding,
            self.caused,
        )

    def empty(self) -> Moment:
        probabilities = np.zeros(len(self._groups.past))
        probabilities[self._groups.first_state[:-1]] = 1
        figures = np.zeros(len(_WHOLE) + len(self._groups.busy))
        return Moment(
            self.clear(),
            probabilities,
            np.zeros(len(self._pairs)),
            0.0,
            figures,
            np.zeros(1),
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
        """The moment x at which x - span × dx/dt = past, under these controls and load factors."""
        delay = net.retry_delay + span
        fresh = self._fresh * factors_by_stream(self._pairs, factors)
        self._pairs["rate"] = fresh + np.maximum(past.retrying, 0) / delay
        self.net, self._span = (
            net._replace(streams=self._pairs, retry=net.retry * span / delay),
            span,
        )
        self._groups.past[:] = past.probabilities
        self._busy_before = self.busy(past.figures)
        kept = self._lags / (self._lags + span + 1e-300)
        self._lagged, self._fresh_share = kept * past.congestion.clip(0, 1), 1 - kept
        y = fixed_point(self, guess.clip(0, 1), "accelerated", residual, 5000).point
        attempts, through = self.flows.pairs["attempts"], self.flows.pairs["through"]
        completion = through * self._answer
        retrying, total = (attempts - fresh) * net.retry_delay, attempts.sum() or np.nan
        answered = attempts @ completion
        set_up = self._set_up_time(answered)
        connected = (past.connecting + span * answered) / (
            set_up + span or 1
        )  # per second
        talking = (past.figures[IN_PROGRESS] + span * connected) / (
            1 + span / net.holding
        )
        whole = [
            talking,
            1 - attempts @ through / total,
            answered / total,
            retrying.sum(),
        ]
        details = [
            self._groups.busy,
            self.given.wait,
            self.given.timeout,
            completion[: len(fresh) * self._by_pair],
        ]
        watched = (
            np.concatenate([(talking, whole[3]), self._groups.busy, y]) * self._weights
        )
        probabilities = self._groups.probabilities.copy()
        return Moment(
            y,
            probabilities,
            retrying,
            connected * set_up,
            np.concatenate([whole, *details]),
            watched,
        )

    def _set_up_time(self, answered: float) -> float:
        """A call holds its trunks from the start, but talks only when it has crossed one node more than groups."""
        nodes, state, bids = self.net.nodes, self.given, self.flows.nodes["bids"]
        if not (self._has_nodes and answered > 0):
            return 0.0
        crossing = (
            state.wait + nodes["digit_time"] + state.marker_wait + nodes["marker_time"]
        )
        levels = slice(state.first_level[self.net.trunk_groups])
        groups = (
            self.flows.offered[levels]
            @ (1 - state.blocked[levels])
            / (answered * self.net.holding)
        )
        return float(
            (1 + min(groups, self.net.longest)) * (bids @ crossing) / bids.sum()
        )

    def busy(self, figures: np.ndarray) -> np.ndarray:
        """Each group's mean trunks busy, from `Moment.figures` or from rows of them."""
        return np.maximum(
            figures[..., len(_WHOLE) : len(_WHOLE) + len(self._groups.busy)], 0
        )

    def steady_figures(self, net: NetworkArrays, rates: np.ndarray) -> np.ndarray:
        """`Moment.figures` of a steady state, from a vector of `rates_of`."""
        found = figures_from(net, rates)
        whole = found.network
        blocking = 1 - whole["completion"] - whole["unanswered"]
        retrying = (whole["attempt_rate"] - net.streams["rate"].sum()) * net.retry_delay
        pairs = np.nan_to_num(found.pairs["completion"]) if self._by_pair else []
        details = [
            found.groups["carried"],
            found.nodes["delay"],
            found.nodes["timeout"],
            pairs,
        ]
        return np.concatenate(
            [[whole["in_progress"], blocking, whole["completion"], retrying], *details]
        )

    def shift(self, before: Moment, after: Moment) -> float:
        """How far the groups' occupancies have moved, in standard deviations, as a root mean square."""
        was, now = self.busy(before.figures), self.busy(after.figures)
        return float((now - was) @ ((now - was) / (abs(now) + 1)) / len(now)) ** 0.5

    def tables(self, figures: np.ndarray) -> dict[str, dict[str, np.ndarray]]:
        """Names for the columns of `Moment.figures`, given a row for each time."""
        groups, nodes = len(self._nominal.groups), len(self._nominal.nodes)
        whole, busy, delay, timeout, pairs = np.split(
            np.maximum(figures, 0),
            np.cumsum([len(_WHOLE), groups, nodes, nodes]),
            axis=1,
        )
        whole[:, 1:3] = np.minimum(whole[:, 1:3], 1)
        return {
            "whole": dict(zip(_WHOLE, whole.T, strict=True)),
            "trunk_groups": {"carried": busy},
            "machines": {"delay": delay, "timeout": np.minimum(timeout, 1)},
            **(
                {"pairs": {"completion": np.minimum(pairs, 1)}} if self._by_pair else {}
            ),
        }
