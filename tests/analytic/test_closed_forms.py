"""Closed forms, against formulas found by hand and against the numeric solvers."""

import json

import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg

import teletraffic as tt
from reference.building import network, queue

a, b, c, t = sympy.symbols("a b c t", positive=True)
TRIANGLE = network(
    dict.fromkeys(["AB", "BC", "AC"], 1),
    {"AB": 1, "BC": 2, "AC": 0.5},
    routing={"policy": "alternate"},
)


def group(trunks, erlangs=1, **sections):
    return network({"AB": trunks}, {"AB": erlangs}, **sections)


def line(trunks, **sections):
    return network(
        {"AB": trunks, "BC": trunks + 1}, {"AB": 1, "BC": 2, "AC": 0.3}, **sections
    )


def same(first, second):
    return sympy.simplify(first - second) == 0


def test_two_groups_and_three_routes():
    model = network(
        {"AB": 1, "BC": 1},
        {"AB": 1, "BC": 1, "AC": 1},
        holding={"law": "constant", "mean": 7},
    )
    form = tt.closed_form(model, erlangs={"A to B": a, ("B", "C"): "b", "A to C": c})
    whole = (1 + a) * (1 + b) + c
    assert same(form["completion[A to C]"], 1 / whole)
    assert same(form["carried[A to B]"], (a + a * b + c) / whole)
    assert same(form["in_progress"], (a + b + 2 * a * b + c) / whole)


MODELS = {
    "fixed routes": line(2, holding=180),
    "thinned": line(
        2,
        calls={"answer": 0.75},
        nodes={"A": {"access_trunks": 1}},
        controls=[
            {"kind": "code-block", "at": "A", "destination": "C", "fraction": 0.4}
        ],
    ),
    "alternate routes": TRIANGLE,
    "thinned alternate routes": TRIANGLE.replace(answer=0.7, holding=7),
}


@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
def test_networks_against_the_numeric_chain(model):
    exact = tt.closed_form(model, load="x").evaluate(x=1.5)
    numeric = tt.transient(
        model.scaled(1.5), [0], method="analytic", start="stationary"
    ).analytic
    for figure in "in_progress", "blocking", "completion":
        assert exact[figure] == pytest.approx(numeric[figure][0], rel=1e-9)


def test_a_queue_in_a_symbol():
    form = tt.closed_form(queue(1, {"service": 1, "capacity": 3}), load=a)
    assert len(form.probabilities) == 4
    for present, probability in enumerate(form.probabilities):
        assert same(probability, a**present / (1 + a + a**2 + a**3))


def test_queues_in_series_against_the_numeric_chain():
    stages = {"service": {"law": "erlang", "mean": 0.6, "stages": 2}, "capacity": 2}
    model = queue(0.9, stages, {"service": 0.3, "capacity": 2})
    exact = tt.closed_form(model).evaluate()
    numeric = list(tt.solve(model).stations["in_system"])
    assert [exact["in_system[1]"], exact["in_system[2]"]] == pytest.approx(numeric)


def test_one_trunk_through_time():
    empty = tt.closed_form(group(1), time=t, start=0, load=a)
    full = tt.closed_form(group(1), time=t, start=1, load=a)
    assert same(empty["in_progress"], a / (1 + a) * (1 - sympy.exp(-(1 + a) * t)))
    assert empty.evaluate(a=1, t=1)["blocking"] == pytest.approx(0.432332, rel=1e-6)
    assert full.evaluate(a=1, t=1)["blocking"] == pytest.approx(0.567668, rel=1e-6)


def test_a_time_with_a_unit():
    form = tt.closed_form(group(1, holding=60), time="1 min")
    assert form["blocking"] == (1 - sympy.exp(-2)) / 2


def test_decay_rates_that_have_no_formula():
    model = group(3, 2)
    form = tt.closed_form(model, time="t")
    numeric = tt.transient(model, [0.5], method="analytic").analytic["blocking"][0]
    assert "the roots of" in form.latex()
    assert form.evaluate(t=0.5)["blocking"] == pytest.approx(numeric, rel=1e-8)


def test_an_empty_group_fills_at_the_arrival_rate():
    slope = tt.closed_form(group(3, 8), time=t).diff(t)
    assert slope.evaluate(t=0)["in_progress"] == pytest.approx(8)


@pytest.mark.slow
def test_ten_trunks_through_time():
    model = group(10, 8)
    form = tt.closed_form(model, time="t")
    assert form.evaluate(t=11)["blocking"] == pytest.approx(0.1216610286, abs=1e-10)
    carried = float(tt.closed_form(model)["in_progress"])
    assert carried == pytest.approx(7.0267, abs=5e-5)

    numeric = tt.transient(model, [0.5], method="analytic").analytic["blocking"][0]
    assert numeric == pytest.approx(form.evaluate(t=0.5)["blocking"], rel=1e-8)
    assert "the roots of" in form.latex()
    assert "CRootOf" not in repr(form)


@st.composite
def small_rates(draw):
    """Such small whole rates make repeated roots, complex roots and traps common."""
    states = draw(st.integers(1, 4))
    row = st.lists(st.integers(0, 2), min_size=states, max_size=states)
    return np.array(draw(st.lists(row, min_size=states, max_size=states)))


@pytest.mark.slow
@given(small_rates())
def test_any_chain_against_the_matrix_exponential(rates):
    generator = (rates - np.diag(rates.sum(axis=1))) / 2
    soon = tt.closed_form(tt.MarkovChain(generator), time=0.7)
    in_the_end = tt.closed_form(generator)
    for form, time in ((soon, 0.7), (in_the_end, 500)):
        expected = linalg.expm(generator * time)[0] @ np.arange(len(rates))
        assert form.evaluate()["state"] == pytest.approx(expected, abs=1e-10)


def test_a_repeated_decay_rate():
    stages = tt.closed_form([[-a, a, 0], [0, -a, a], [0, 0, 0]], time=t)
    assert same(stages.probabilities[1], a * t * sympy.exp(-a * t))


def test_a_chain_with_two_traps():
    generator = sympy.Matrix([[0, 0, 0], [a, -a - b, b], [0, 0, 0]])
    form = tt.closed_form(generator, start=[0, c, 1 - c])
    assert same(form.probabilities[0], c * a / (a + b))


def test_a_generator_with_figures_of_its_own():
    form = tt.closed_form([[-a, a], [1 / b, -1 / b]], figures={"cost": [0, c]})
    assert same(form["cost"], c * a * b / (1 + a * b))


def test_the_result():
    form = tt.closed_form(network({("$x\\", "B"): 1}, {("$x\\", "B"): 1}), load="a")
    assert form.subs(a=0.1)["blocking"] == sympy.Rational(1, 11)
    assert r"\text{blocking} &= \frac{a}{a + 1}" in form._repr_latex_()
    assert "$" not in form.latex()
    assert json.loads(json.dumps(form.to_dict()))["figures"]["blocking"] == "a/(a + 1)"
    loads, blocking = form.plot(figure="blocking", until=3).lines[0].get_data()
    assert blocking == pytest.approx(tt.erlang_b(1, loads))
    with pytest.raises(tt.InputError, match="did you mean 'blocking'"):
        form["bloking"]
    with pytest.raises(tt.InputError, match="give a number for a"):
        form.evaluate()


def test_a_long_decimal_gets_a_caveat():
    with pytest.warns(tt.ResultWarning, match="no short fraction"):
        form = tt.closed_form(group(1, np.e))
    assert float(form["blocking"]) == pytest.approx(np.e / (1 + np.e))


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        (line(100), {}, "up to 20,000 states"),
        (group(1000), {}, "up to 200 trunks"),
        (line(20), {"erlangs": {"A to B": a, "B to C": b, "A to C": c}}, "terms"),
        (group(2.5), {}, "fractions of trunks"),
        (group(2, calls={"retry": 0.5}), {}, "retry"),
        (group(20), {"time": t}, "up to 12 states"),
        (group(3), {"time": t, "load": a}, "degree 3"),
        (group(3), {"start": 2}, "start: does not bear"),
        (
            group(3),
            {"load": "a + 1"},
            "load: must be a number, a SymPy expression or the name of a symbol",
        ),
        (group(3), {"load": -1}, "load: must be 0 or more"),
        (
            group(3, profile={"shape": "steps", "points": [[0, 1], [5, 2]]}),
            {},
            "changes with time",
        ),
        (line(1), {"erlangs": {"A to Z": 1}}, "unknown pair"),
        (TRIANGLE, {"erlangs": {"A to B": a}}, "fixed routes"),
        (queue(0.5, 1), {}, "capacity: is needed"),
        (queue(0.5, {"service": 1, "capacity": 10**9}), {}, "limit is 100"),
        (
            queue(0.5, {"service": 1, "capacity": 90}),
            {"load": a},
            "91 states with 1 symbol",
        ),
        ([[-a, b], [b, -b]], {}, "row 0 adds up to"),
        ([[1, -1], [1, -1]], {}, "must be 0 or more"),
        ([[-1, 1], [1, -1]], {"start": [0.5, 0.6]}, "add up to 1"),
        ("toll6", {}, "must be a network"),
    ],
)
def test_refusals(model, options, message):
    with pytest.raises(tt.InputError, match=message):
        tt.closed_form(model, **options)
