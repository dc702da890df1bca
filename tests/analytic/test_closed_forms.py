import json
from fractions import Fraction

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


def test_erlangs_formulas_in_symbols():
    assert same(tt.erlang_b(2, a), a**2 / 2 / (1 + a + a**2 / 2))
    assert same(tt.erlang_c(2, a), a**2 / (2 + a))
    assert float(tt.erlang_b(b, a).subs({b: 10.5, a: 8})) == pytest.approx(0.1001060931)
    assert float(tt.erlang_c(b, a).subs({b: 14, a: 10})) == pytest.approx(
        0.174132, abs=5e-7
    )
    assert tt.erlang_b([0, 1], a).tolist() == [1, a / (1 + a)]
    with pytest.warns(tt.ResultWarning, match="unstable"):
        assert tt.erlang_c(2, Fraction(5, 2)) == 1


@given(
    st.integers(1, 150),
    st.fractions(Fraction(1, 10), Fraction(99, 100), max_denominator=100),
)
def test_the_floats_are_the_fractions(trunks, load):
    erlangs = trunks * load
    for formula in tt.erlang_b, tt.erlang_c:
        exact = formula(trunks, erlangs)
        assert (
            isinstance(exact, Fraction)
            and formula(trunks, sympy.Rational(erlangs)) == exact
        )
        assert formula(trunks, float(erlangs)) == pytest.approx(
            float(exact), rel=1e-12, abs=0
        )


def test_the_numeric_derivative_is_the_symbolic_one():
    slope = tt.closed_form(group(10), erlangs="a").diff("a").evaluate(a=8)["blocking"]
    assert tt.erlang_b_derivatives(10, 8).by_erlangs == pytest.approx(slope, rel=1e-13)


def test_two_groups_and_three_routes():
    model = network(
        {"AB": 1, "BC": 1},
        {"AB": 1, "BC": 1, "AC": 1},
        holding={"law": "constant", "mean": 7},
    )
    form = tt.closed_form(model, erlangs={"A to B": a, ("B", "C"): "b", "A to C": c})
    whole = (1 + a) * (1 + b) + c
    assert same(form["completion[A to C]"], 1 / whole) and same(
        form["carried[A to B]"], (a + a * b + c) / whole
    )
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


def test_queues():
    form = tt.closed_form(queue(1, {"service": 1, "capacity": 3}), load=a)
    assert all(
        same(p, a**k / (1 + a + a**2 + a**3)) for k, p in enumerate(form.probabilities)
    )
    stages = {"service": {"law": "erlang", "mean": 0.6, "stages": 2}, "capacity": 2}
    model = queue(0.9, stages, {"service": 0.3, "capacity": 2})
    exact, numeric = tt.closed_form(model).evaluate(), tt.solve(model).stations
    assert [exact["in_system[1]"], exact["in_system[2]"]] == pytest.approx(
        list(numeric["in_system"])
    )


def test_one_trunk_through_time():
    empty, full = (
        tt.closed_form(group(1), time=t, start=calls, load=a) for calls in (0, 1)
    )
    assert same(empty["in_progress"], a / (1 + a) * (1 - sympy.exp(-(1 + a) * t)))
    assert [
        form.evaluate(a=1, t=1)["blocking"] for form in (empty, full)
    ] == pytest.approx([0.432332, 0.567668], 1e-6)
    assert (
        tt.closed_form(group(1, holding=60), time="1 min")["blocking"]
        == (1 - sympy.exp(-2)) / 2
    )


def test_ten_trunks_through_time():
    form = tt.closed_form(group(10, 8), time="t")
    assert form.evaluate(t=11)["blocking"] == pytest.approx(0.1216610286, abs=1e-10)
    assert float(tt.closed_form(group(10, 8))["in_progress"]) == pytest.approx(
        7.0267, abs=5e-5
    )
    assert tt.closed_form(group(3, 8), time=t).diff(t).evaluate(t=0)[
        "in_progress"
    ] == pytest.approx(8)
    numeric = tt.transient(group(10, 8), [0.5], method="analytic").analytic
    assert numeric["blocking"][0] == pytest.approx(
        form.evaluate(t=0.5)["blocking"], rel=1e-8
    )
    assert "the roots of" in form.latex() and "CRootOf" not in repr(form)


@given(
    st.integers(1, 4).flatmap(
        lambda n: st.lists(
            st.lists(st.integers(0, 2), min_size=n, max_size=n), min_size=n, max_size=n
        )
    )
)
def test_any_chain_against_the_matrix_exponential(rates):
    """Such small whole rates make repeated roots, complex roots and traps common."""
    generator = (np.array(rates) - np.diag(np.sum(rates, axis=1))) / 2
    chain = tt.MarkovChain(generator)
    for form, time in (
        (tt.closed_form(chain, time=0.7), 0.7),
        (tt.closed_form(generator), 500),
    ):
        expected = linalg.expm(generator * time)[0] @ np.arange(len(rates))
        assert form.evaluate()["state"] == pytest.approx(expected, abs=1e-10)


def test_a_symbolic_generator():
    stages = tt.closed_form([[-a, a, 0], [0, -a, a], [0, 0, 0]], time=t)
    assert same(stages.probabilities[1], a * t * sympy.exp(-a * t))
    trapped = tt.closed_form(
        sympy.Matrix([[0, 0, 0], [a, -a - b, b], [0, 0, 0]]), start=[0, c, 1 - c]
    )
    assert same(trapped.probabilities[0], c * a / (a + b))
    assert same(
        tt.closed_form([[-a, a], [1 / b, -1 / b]], figures={"cost": [0, c]})["cost"],
        c * a * b / (1 + a * b),
    )


def test_the_result():
    form = tt.closed_form(network({("$x\\", "B"): 1}, {("$x\\", "B"): 1}), load="a")
    assert form.subs(a=0.1)["blocking"] == sympy.Rational(1, 11)
    assert (
        r"\text{blocking} &= \frac{a}{a + 1}" in form._repr_latex_()
        and "$" not in form.latex()
    )
    assert json.loads(json.dumps(form.to_dict()))["figures"]["blocking"] == "a/(a + 1)"
    loads, blocking = form.plot(figure="blocking", until=3).lines[0].get_data()
    assert blocking == pytest.approx(tt.erlang_b(1, loads))
    with pytest.raises(tt.InputError, match="did you mean 'blocking'"):
        form["bloking"]
    with pytest.raises(tt.InputError, match="give a number for a"):
        form.evaluate()


def test_a_long_decimal_gets_a_caveat():
    with pytest.warns(tt.ResultWarning, match="no short fraction"):
        assert float(tt.closed_form(group(1, np.e))["blocking"]) == pytest.approx(
            np.e / (1 + np.e)
        )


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
