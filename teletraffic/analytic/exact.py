"""A small loss network's exact figures in the long run.

They come from the product form under fixed routing, and otherwise from the Markov
chain. See "Exact solutions" in docs/refined.md.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from teletraffic.analytic.iteration import fixed_point
from teletraffic.analytic.markov.network_chain import NetworkChain
from teletraffic.analytic.markov.outcomes import Path, access_groups, share_not_blocked
from teletraffic.analytic.markov.process import NoChain
from teletraffic.analytic.markov.series import stationary_chain
from teletraffic.analytic.overload.equations import Equations
from teletraffic.analytic.product_form import SUPPORT, ProductForm
from teletraffic.errors import InputError
from teletraffic.model.records import Record
from teletraffic.results.base import run_record
from teletraffic.results.network import Figures, NetworkResult, network_result
from teletraffic.system.arrays import (
    ANSWERED,
    CONTROLLED,
    NO_CIRCUIT,
    OUTCOMES,
    UNANSWERED,
    NetworkArrays,
)
from teletraffic.system.choices import choices_at, hops_of
from teletraffic.system.network import NetworkSystem
from teletraffic.system.starts import Start

_MOST_PAIRS = 2000  # for the product form
# For the approximate solution, which only scales the product form's numbers.
_ROUGH_RESIDUAL = 1e-6
_MOST_ITERATIONS = 5000


def solve_exactly(network: NetworkSystem) -> NetworkResult:
    """Return a steady network's exact figures, or raise `InputError`."""
    net = network.arrays
    flows = _Flows(net)
    try:
        if SUPPORT.covers(network.features) and len(net.streams) <= _MOST_PAIRS:
            run = _by_product_form(net, flows)
        else:
            run = _by_chain(network, flows)
    except NoChain as error:
        raise InputError(
            f"{error.cause}; use the refined method, or simulate", ("method",)
        ) from None
    return network_result(network, flows.figures(), run, [])._with(congested=None)


class _Flows:
    """Calls a second, which are added up as each stream's attempts are followed."""

    def __init__(self, net: NetworkArrays) -> None:
        self.net = net
        self.outcomes = np.zeros((len(net.streams), len(OUTCOMES)))
        self.asked = np.zeros(len(net.groups))
        self.refused = np.zeros(len(net.groups))
        self.carried = np.zeros(len(net.groups))  # in erlangs

    def connect(self, stream: int, groups: Sequence[int], rate: float) -> None:
        """Count calls that get through on these groups, whether answered or not."""
        destination = self.net.streams["destination"][stream]
        answered = rate * self.net.nodes["answer"][destination]
        self.outcomes[stream, ANSWERED] += answered
        self.outcomes[stream, UNANSWERED] += rate - answered
        self.carried[list(groups)] += answered * self.net.holding

    def figures(self) -> Figures:
        """Return the shares that these flows make. Those of no attempts are NaN."""
        attempts = self.outcomes.sum(axis=1)
        shares = self.outcomes.sum(axis=0) / (attempts.sum() or np.nan)
        whole = dict(zip(OUTCOMES, shares, strict=True))
        whole["attempt_rate"] = attempts.sum()
        whole["in_progress"] = self.outcomes[:, ANSWERED].sum() * self.net.holding

        by_stream = self.outcomes.T / np.where(attempts > 0, attempts, np.nan)
        pairs = dict(zip(OUTCOMES, by_stream.clip(0, 1), strict=True))
        pairs["attempt_rate"] = attempts

        # A group that is never asked is empty, so it is full only if it has no trunks.
        blocking = np.where(self.net.groups["trunks"] == 0, 1.0, 0.0)
        np.divide(self.refused, self.asked, out=blocking, where=self.asked > 0)
        groups = {"blocking": blocking.clip(0, 1), "carried": self.carried}

        of_machines = ("delay", "timeout", "senders_busy", "marker_delay")
        nodes = dict.fromkeys(of_machines, np.zeros(len(self.net.nodes)))
        return Figures(whole, pairs, groups, nodes)


def _by_chain(network: NetworkSystem, flows: _Flows) -> dict[str, Any]:
    """Add to `flows` from the stationary law, and return the record of the run."""
    net = network.arrays
    chain, p, lost = stationary_chain(
        lambda limit: NetworkChain(network, limit, math.inf), Start("given")
    )
    free = chain.free(net)
    for stream, fresh in enumerate(net.streams["rate"]):
        attempts = p * (fresh + chain.orbit(stream) / net.retry_delay)  # by state
        outcomes = chain.outcomes(net, stream)
        for probability, path in outcomes.connections:
            flows.connect(stream, path, attempts @ probability)
        for failure in outcomes.failures:
            flows.outcomes[stream, failure.cause] += attempts @ failure.probability
        for probability, group, need in outcomes.requests:
            asked = attempts * probability
            flows.asked[group] += asked.sum()
            flows.refused[group] += asked @ (free[group] < need)
    return run_record("markov-chain", {}, exact=True, states=len(p), lost_mass=lost)


class _Leg(NamedTuple):
    """A part of a fixed route, whose groups a call asks for all at once."""

    groups: list[int]
    passing: float  # the share of the calls that then pass the code blocking


def _by_product_form(net: NetworkArrays, flows: _Flows) -> dict[str, Any]:
    """Add to `flows` from the product form, and return the record of the run."""
    routes = [_legs(net, stream) for stream in net.streams]
    form = _product_form(net, routes)
    for stream, legs in enumerate(routes):
        rate = net.streams["rate"][stream]  # of the calls that no control has stopped
        held: list[int] = []
        for leg in legs:
            reaching = rate * form.all_free(held)
            for group in leg.groups:
                flows.asked[group] += reaching
                flows.refused[group] += reaching - rate * form.all_free([*held, group])
            held += leg.groups
            admitted = rate * form.all_free(held)
            flows.outcomes[stream, NO_CIRCUIT] += reaching - admitted
            flows.outcomes[stream, CONTROLLED] += admitted * (1 - leg.passing)
            rate = rate * leg.passing
        flows.connect(stream, held, rate * form.all_free(held))
    return run_record("product-form", {}, exact=True)


def _legs(net: NetworkArrays, stream: Record) -> list[_Leg]:
    """Return a stream's only route, from one access group to the other."""
    node = int(stream["origin"])
    destination = int(stream["destination"])
    legs = [_Leg(access_groups(net, node), share_not_blocked(net, [node], destination))]
    while node != destination:
        hops = hops_of(net, choices_at(net, stream, node)[0])
        heads = hops["head"].tolist()
        passing = share_not_blocked(net, heads, destination)
        legs.append(_Leg(hops["group"].tolist(), passing))
        node = heads[-1]
    legs.append(_Leg(access_groups(net, destination), passing=1.0))
    return legs


def _product_form(net: NetworkArrays, routes: list[list[_Leg]]) -> ProductForm:
    """Only the calls that pass every control and are answered hold any trunk."""
    loads: dict[Path, float] = defaultdict(float)
    for stream, legs in zip(net.streams, routes, strict=True):
        path = tuple(sorted(group for leg in legs for group in leg.groups))
        passing = math.prod(leg.passing for leg in legs)
        talking = passing * net.nodes["answer"][stream["destination"]]
        loads[path] += stream["rate"] * talking * net.holding

    equations = Equations(net)
    fixed_point(
        equations, equations.clear(), "accelerated", _ROUGH_RESIDUAL, _MOST_ITERATIONS
    )
    blocked = equations.given.blocked[equations.given.first_level[:-1]]
    return ProductForm(
        trunks=net.groups["trunks"],
        loads={path: erlangs for path, erlangs in loads.items() if erlangs},
        admitted=1 - blocked,
        questions=sum(len(path) for path in loads) + 1,
    )
