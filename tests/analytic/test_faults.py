"""Networks on which the equations of a typical moment go far wrong. The true values are from long simulations.

Each figure must be within 15%, or the result must warn. The designs are in test_sizing.py, and the intervals in
test_bursts.py.
"""

import pytest

import teletraffic as tt
from reference.building import fault, quietly
from tests.helpers import doubts


@pytest.mark.parametrize(
    ("name", "true"),
    [
        ("mesh6-least-loaded", 0.0030),
        ("mesh6-alternate", 0.0023),
        ("large-triangle", 0.0021),
        ("nsfnet", 0.0459),
    ],
)
def test_the_networks_loss(name, true):
    result = quietly(tt.solve, fault(name))
    assert result.network["loss"] == pytest.approx(true, rel=0.15) or doubts(result)
    assert 1 / 1.5 < result.network["loss"] / true < 1.5


def test_the_worst_pair_of_a_hierarchy_with_retrials():
    result = quietly(tt.solve, fault("hierarchy-retrials"))
    assert result.pairs["loss"].max() == pytest.approx(0.137, rel=0.15) or doubts(
        result
    )
    assert 1 / 1.5 < result.pairs["loss"].max() / 0.137 < 1.5


def test_retrials_into_a_call_gap():
    assert tt.solve(fault("call-gap-retrials")).pairs["control"].max() == pytest.approx(
        0.567, rel=0.01
    )


def test_a_mesh_in_a_surge():
    result = quietly(
        tt.transient, fault("mesh6-surge"), [400], "analytic", start="stationary"
    )
    assert result.analytic["blocking"][0] == pytest.approx(0.017, rel=0.15) or doubts(
        result
    )
    assert 1 / 1.5 < result.analytic["blocking"][0] / 0.017 < 1.5


def test_machines_that_collapse_in_a_surge():
    model = tt.read("two-regimes").replace(
        profile={"shape": "steps", "points": [[0, 1], [300, 2]]}
    )
    result = quietly(tt.transient, model, [550], "analytic", start="stationary")
    assert result.analytic["in_progress"][0] == pytest.approx(129, rel=0.15) or doubts(
        result
    )
