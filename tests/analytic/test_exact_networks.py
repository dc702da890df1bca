"""The exact solutions of networks, against enumeration and the simulator."""

import itertools
import math

import numpy as np
import pytest

import teletraffic as tt
from reference.building import network, series
from reference.small_networks import CASES, four_nodes
from tests.helpers import OUTCOMES, assert_conserved, assert_meets


def test_the_product_form_against_enumeration():
    loads = {"AB": 2, "AC": 1.5, "AD": 1, "BD": 2.5, "CD": 1}
    trunks = {"AB": 4, "BC": 3, "CD": 5}
    uses = np.array([[a <= c and d <= b for c, d in trunks] for a, b in loads])
    states = []
    weights = []
    for calls in itertools.product(range(6), repeat=len(loads)):
        if (calls @ uses <= list(trunks.values())).all():
            terms = zip(loads.values(), calls, strict=True)
            states.append(calls)
            weights.append(math.prod(a**n / math.factorial(n) for a, n in terms))

    result = tt.solve(network(trunks, loads, {"law": "constant", "mean": 1}), "exact")
    assert result.run["method"] == "product-form"
    carried = result.pairs["completion"] * list(loads.values())
    assert carried.tolist() == pytest.approx(np.average(states, 0, weights), rel=1e-12)


@pytest.mark.parametrize(
    ("groups", "trunks", "erlangs"),
    [(5, 10, 50), (4, 5, 2), (2, 1000, 10_000), (2, 0, 1)],
)
def test_like_groups_in_series_are_one(groups, trunks, erlangs):
    found = tt.solve(series(groups, trunks, erlangs), "exact").network["no_circuit"]
    assert found == pytest.approx(tt.erlang_b(trunks, erlangs), rel=1e-11)


def assert_meets_simulation(model):
    exact = tt.solve(model, "exact")
    simulated = tt.simulate(model, seed=1, duration=3000, warmup=30)
    assert_conserved(exact)
    for outcome in OUTCOMES:
        assert_meets(simulated.pairs, outcome, exact.pairs[outcome])
    asked = simulated.trunk_groups["attempts"] > 0
    for figure in ("blocking", "carried"):
        expected = exact.trunk_groups[figure][asked]
        assert_meets(simulated.trunk_groups[asked], figure, expected)


@pytest.mark.parametrize(("policy", "control"), CASES)
def test_the_chain_meets_simulation(policy, control):
    assert_meets_simulation(tt.Network.from_dict(four_nodes(policy, control)))


@pytest.mark.parametrize("retry", [0, 0.5])
def test_access_groups_controls_and_answers(retry):
    model = network(
        {"AB": 3, "BC": 2},
        {"AB": 1, "AC": 2},
        nodes={"A": {"access_trunks": 3}, "C": {"access_trunks": 2, "answer": 0.8}},
        controls=[
            {"kind": "code-block", "at": "B", "destination": "C", "fraction": 0.3}
        ],
        calls={"retry": retry, "retry_delay": 0.5},
    )
    assert_meets_simulation(model)


@pytest.mark.parametrize(
    ("name", "cause"), [("toll6", "switching machines"), ("mesh10", "states")]
)
def test_exact_refuses_what_it_cannot_do(name, cause):
    with pytest.raises(tt.InputError, match=f"{cause}.*use the refined method"):
        tt.solve(tt.read(name), "exact")
