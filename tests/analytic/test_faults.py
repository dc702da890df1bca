"""Networks on which the equations of a typical moment go far wrong.

The true values are from long simulations. The designs for these networks are tested in
test_sizing.py, and their intervals in test_bursts.py.
"""

import pytest

import teletraffic as tt
from reference.building import fault, quietly
from tests.helpers import doubts


def assert_close_or_warned(result, found, true):
    """A figure must be within 15%, or within a factor of 1.5 if the result warns."""
    assert found == pytest.approx(true, rel=0.15) or doubts(result)
    assert 1 / 1.5 < found / true < 1.5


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
    assert_close_or_warned(result, result.network["loss"], true)


def test_the_worst_pair_of_a_hierarchy_with_retrials():
    result = quietly(tt.solve, fault("hierarchy-retrials"))
    assert_close_or_warned(result, result.pairs["loss"].max(), 0.137)


def test_retrials_into_a_call_gap():
    result = tt.solve(fault("call-gap-retrials"))
    assert result.pairs["control"].max() == pytest.approx(0.567, rel=0.01)


def test_a_mesh_in_a_surge():
    model = fault("mesh6-surge")
    result = quietly(tt.transient, model, [400], "analytic", start="stationary")
    assert_close_or_warned(result, result.analytic["blocking"][0], 0.017)


def test_machines_that_collapse_in_a_surge():
    doubling = {"shape": "steps", "points": [[0, 1], [300, 2]]}
    model = tt.read("two-regimes").replace(profile=doubling)
    result = quietly(tt.transient, model, [550], "analytic", start="stationary")
    assert_close_or_warned(result, result.analytic["in_progress"][0], 129)
