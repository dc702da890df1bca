"""A small loss network's exact figures: by its product form under fixed routing, and otherwise by its Markov chain."""

from __future__ import annotations

import collections
from collections.abc import Iterator
from typing import Any

import numpy as np

from teletraffic.analytic.iteration import fixed_point
from teletraffic.analytic.markov import fates, limits, series
from teletraffic.analytic.markov.network_chain import NetworkChain
from teletraffic.analytic.markov.process import NoChain
from teletraffic.analytic.overload.equations import Equations
from teletraffic.analytic.product_form import SUPPORT, Path, ProductForm
from teletraffic.errors import InputError
from teletraffic.model.records import NONE, Record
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

_MOST_PAIRS = 2000


class _Rates:
    """Of calls, per second."""

    def __init__(self, net: NetworkArrays) -> None:
        self.net, self.outcomes = net, np.zeros((len(net.streams), len(OUTCOMES)))
        self.asked, self.refused, self.carried = np.zeros((3, len(net.groups)))

    def get_through(self, p: int, path: Path, rate: float) -> None:
        answered = rate * self.net.nodes["answer"][self.net.streams["destination"][p]]
        self.outcomes[p, [ANSWERED, UNANSWERED]] += answered, rate - answered
        self.carried[list(path)] += answered * self.net.holding

    def figures(self) -> Figures:
        attempts, idle = self.outcomes.sum(axis=1), np.zeros(len(self.net.nodes))
        by_pair = self.outcomes.T / np.where(attempts > 0, attempts, np.nan)
        whole = dict(
            zip(
                OUTCOMES,
                self.outcomes.sum(axis=0) / (attempts.sum() or np.nan),
                strict=True,
            )
        )
        blocking = np.divide(
            self.refused,
            self.asked,
            out=1.0 * (self.net.groups["trunks"] == 0),
            where=self.asked > 0,
        )
        return Figures(
            {
                **whole,
                "attempt_rate": attempts.sum(),
                "in_progress": self.outcomes[:, ANSWERED].sum() * self.net.holding,
            },
            {
                **dict(zip(OUTCOMES, by_pair.clip(0, 1), strict=True)),
                "attempt_rate": attempts,
            },
            {"blocking": blocking.clip(0, 1), "carried": self.carried},
            dict.fromkeys(("delay", "timeout", "senders_busy", "marker_delay"), idle),
        )


def solve_exactly(network: NetworkSystem) -> NetworkResult:
    net = network.arrays
    rates, evidence = _Rates(net), {}
    try:
        if not SUPPORT.covers(network.features) or len(net.streams) > _MOST_PAIRS:
            method, evidence = "markov-chain", _by_chain(network, rates)
        else:
            method = _by_product_form(net, rates)
    except NoChain as error:
        raise InputError(
            f"{error.cause}; use the refined method, or simulate", ("method",)
        ) from None
    return network_result(
        network, rates.figures(), run_record(method, {}, exact=True, **evidence), []
    )._with(congested=None)


def _by_chain(network: NetworkSystem, rates: _Rates) -> dict[str, Any]:
    """Adds to `rates`."""
    net, chains = network.arrays, collections.deque(maxlen=1)  # type: ignore[var-annotated]

    def build(limit: int) -> Any:
        chains.append(NetworkChain(network, limit, np.inf))
        return chains[0].process()

    law, lost = series.untruncated(
        build,
        lambda each: limits.stationary(
            each.stages[0].steady, each.starting(Start("given"))
        ),
    )
    space, counts, free = (
        chains[0].space,
        chains[0].states.counts,
        net.groups["trunks"][:, None] - chains[0].busy,
    )
    for p, pair in enumerate(net.streams):
        calls = law * (
            pair["rate"]
            + (counts[:, space.orbits[p]] / net.retry_delay if p in space.orbits else 0)
        )
        for chance, end, _ in fates.steps(
            net, free, pair, counts[:, space.memories[p]] if p in space.memories else 0
        ):
            if isinstance(end, fates.Asked):
                rates.asked[end.groups] += np.sum(calls * chance)
                rates.refused[end.groups] += (free[end.groups] < end.needs) @ (
                    calls * chance
                )
            elif isinstance(end, tuple):
                rates.get_through(p, end, np.sum(calls * chance))
            else:
                rates.outcomes[p, end] += np.sum(calls * chance)
    return {"states": len(law), "lost_mass": lost}


def _by_product_form(net: NetworkArrays, rates: _Rates) -> str:
    """Adds to `rates`."""
    ways, loads = [list(_way(net, pair)) for pair in net.streams], collections.Counter()  # type: ignore[var-annotated]
    for pair, way in zip(net.streams, ways, strict=True):
        talks = (
            np.prod([passes for _, passes in way])
            * net.nodes["answer"][pair["destination"]]
        )
        loads[tuple(sorted(g for groups, _ in way for g in groups))] += (
            pair["rate"] * talks * net.holding
        )
    equations = Equations(net)
    fixed_point(equations, equations.clear(), "accelerated", 1e-6, 5000)
    admitted = 1 - equations.given.blocked[equations.given.first_level[:-1]]
    form = ProductForm(
        net.groups["trunks"],
        {path: a for path, a in loads.items() if a},
        admitted,
        sum(map(len, loads)) + 1,
    )
    for p, way in enumerate(ways):
        rate, held = net.streams["rate"][p], []  # type: ignore[var-annotated]
        for groups, passes in way:
            reaches, goes_on = (
                rate * form.all_free(held),
                rate * form.all_free(held + groups),
            )
            for g in groups:
                rates.asked[g] += reaches
                rates.refused[g] += reaches - rate * form.all_free([*held, g])
            rates.outcomes[p, [NO_CIRCUIT, CONTROLLED]] += (
                reaches - goes_on,
                goes_on * (1 - passes),
            )
            rate, held = rate * passes, held + groups
        rates.get_through(p, tuple(held), rate * form.all_free(held))
    return "product-form"


def _way(net: NetworkArrays, pair: Record) -> Iterator[tuple[list[int], float]]:
    """The groups that a call asks for at each step, and the chance that it then passes the controls."""
    node, destination = int(pair["origin"]), int(pair["destination"])
    near, far = (
        [group] if (group := int(net.nodes["access"][n])) != NONE else []
        for n in (node, destination)
    )
    yield near, fates.gate_passes(net, node, destination)
    while node != destination:
        hops = hops_of(net, choices_at(net, pair, node)[0])
        heads = hops["head"].tolist()
        yield (
            hops["group"].tolist(),
            float(
                np.prod([fates.gate_passes(net, head, destination) for head in heads])
            ),
        )
        node = heads[-1]
    yield far, 1.0
