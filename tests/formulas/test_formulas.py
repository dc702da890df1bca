import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import teletraffic as tt
from reference.precise import exact_b
from teletraffic.formulas.erlang import fewest_trunks
from validation.erlang import SIZES, cases, errors


@pytest.mark.parametrize(
    ("trunks", "erlangs", "lost"),
    [
        (171, 150, 0.0078026016),
        (10000, 10000, 0.0079365632),
        (10.5, 8, 0.1001060931),
        (0, 5, 1),
        (5, 0, 0),
    ],
)
def test_erlang_b_where_other_tools_fail(trunks, erlangs, lost):
    assert tt.erlang_b(trunks, erlangs) == pytest.approx(lost, abs=1e-10)


@given(st.floats(0.01, 3000), st.floats(0.5, 100), st.booleans())
def test_erlang_b_against_mpmath(trunks, overload, whole):
    trunks = np.ceil(trunks) if whole else trunks
    exact = float(exact_b(trunks, trunks * overload))
    assert tt.erlang_b(trunks, trunks * overload) == pytest.approx(
        exact, rel=1e-12, abs=1e-300
    )


def test_erlang_b_broadcasts_and_checks():
    assert tt.erlang_b([[1], [2]], [1, 2]) == pytest.approx(
        np.array([[1 / 2, 2 / 3], [1 / 5, 2 / 5]])
    )
    with pytest.raises(tt.InputError, match="erlangs: must be finite and 0 or more"):
        tt.erlang_b(1, -1)


def test_sizing():
    assert list(fewest_trunks(np.array([150, 0]), 0.01)) == [170, 1]
    assert [
        fewest_trunks(np.array([55]), percent / 100)[0] for percent in (2, 3, 4, 5)
    ] == [66, 64, 62, 61]


def test_the_inverses_at_their_check_values():
    assert tt.erlang_b_trunks(150, 0.01) == 170
    assert tt.erlang_b_trunks(55, [0.02, 0.03, 0.04, 0.05]).tolist() == [66, 64, 62, 61]
    assert tt.erlang_b_erlangs(15, 0.01) == pytest.approx(8.108, abs=5e-4)
    assert tt.erlang_b_trunks(5.5, 0.03, retry=0.5) == 11
    assert tt.erlang_b_trunks(8, 0.1001060931, fractional=True) == pytest.approx(10.5)
    assert (tt.erlang_b_trunks(0, 0.01), tt.erlang_b_erlangs(0, 0.01)) == (0, 0)


@pytest.mark.parametrize("sizes", SIZES, ids=str)
def test_erlang_b_has_twelve_digits_at_every_size(sizes):
    assert errors(*cases(np.random.default_rng(2), *sizes, 24)).max() < 1e-12


def test_the_two_forms_of_the_reference_agree():
    with mpmath.workdps(40):
        for erlangs in 200, 590, 620, 10**6:
            by_recursion = exact_b(499.5, erlangs)
            for n in np.arange(500.5, 601):
                by_recursion = erlangs * by_recursion / (n + erlangs * by_recursion)
            assert abs(exact_b(600.5, erlangs) / by_recursion - 1) < 1e-20


@pytest.mark.parametrize("trunks", [0, 0.3, 1, 3, 10.5, 100, 450, 10**5])
@pytest.mark.parametrize("load", [0.9, 0.9999, 1, 1.1, 3, 1e6])
def test_derivatives_against_mpmath(trunks, load):
    erlangs, step = (trunks + 1) * load, mpmath.mpf("1e-9")
    with mpmath.workdps(45):
        by_trunks = (
            exact_b(trunks + step, erlangs) - exact_b(trunks - step, erlangs)
        ) / (2 * step)
        by_erlangs = (
            exact_b(trunks, erlangs + step) - exact_b(trunks, erlangs - step)
        ) / (2 * step)
    found = tt.erlang_b_derivatives(trunks, erlangs)
    assert found[1:] == pytest.approx(
        (float(by_trunks), float(by_erlangs)), rel=1e-11, abs=1e-30 * (trunks == 0)
    )


def test_derivatives_at_no_load():
    assert tt.erlang_b_derivatives([0, 0.5, 1, 2], 0).by_erlangs.tolist() == [
        0,
        math.inf,
        1,
        0,
    ]


@given(st.integers(1, 10**5), st.floats(1e-12, 0.999), st.sampled_from([0, 0.5, 1]))
def test_the_inverses_undo_each_other(trunks, blocking, retry):
    erlangs = tt.erlang_b_erlangs(trunks, blocking, retry=retry)
    assert tt.erlang_b_retrials(trunks, erlangs, retry).blocking == pytest.approx(
        blocking, rel=1e-6
    )
    assert tt.erlang_b_trunks(
        erlangs, blocking, retry=retry, fractional=True
    ) == pytest.approx(trunks, rel=1e-9)
    assert tt.erlang_b_trunks(
        erlangs * np.array([1 - 1e-9, 1 + 1e-9]), blocking, retry=retry
    ).tolist() == [
        trunks,
        trunks + 1,
    ]


@given(st.integers(0, 50), st.floats(0.1, 80), st.floats(0, 0.9))
def test_retrials_against_plain_iteration(trunks, erlangs, retry):
    offered, before = erlangs, 0
    while offered > before:
        offered, before = (
            erlangs + retry * offered * tt.erlang_b(trunks, offered),
            offered,
        )
    blocking = tt.erlang_b(trunks, offered)
    lost = offered * blocking * (1 - retry) / erlangs
    assert tt.erlang_b_retrials(trunks, erlangs, retry) == pytest.approx(
        (blocking, offered, lost), rel=1e-10
    )


def test_callers_who_never_give_up_can_be_too_many():
    with pytest.warns(
        tt.ResultWarning, match="unstable in 1 of 2 cases: with 10 erlangs on 10 trunks"
    ):
        found = tt.erlang_b_retrials(10, [9, 10], 1)
    assert (
        found.offered[0] * (1 - found.blocking[0]) == pytest.approx(9)
        and found.offered[1] == math.inf
    )


FORMULAS = [
    (tt.erlang_b, {"trunks": 5, "erlangs": 3}),
    (tt.erlang_b_derivatives, {"trunks": 5, "erlangs": 3}),
    (tt.erlang_b_trunks, {"erlangs": 3, "blocking": 0.1, "retry": 0.2}),
    (tt.erlang_b_erlangs, {"trunks": 5, "blocking": 0.1, "retry": 0.2}),
    (tt.erlang_b_retrials, {"trunks": 5, "erlangs": 3, "retry": 0.2}),
    (tt.erlang_c, {"servers": 7, "erlangs": 3}),
    (tt.erlang_c_wait, {"servers": 7, "erlangs": 3, "holding": 2, "quantile": 0.4}),
    (
        tt.erlang_c_service_level,
        {"servers": 7, "erlangs": 3, "holding": 2, "within": 1},
    ),
    (
        tt.erlang_c_servers,
        {"erlangs": 3, "holding": 2, "wait": 0.1, "delayed": 0.3, "occupancy": 0.4},
    ),
    (
        tt.erlang_a,
        {"servers": 5, "erlangs": 3, "holding": 2, "patience": 1, "within": 1},
    ),
    (tt.engset, {"trunks": 3, "sources": 9, "erlangs": 2}),
    (tt.engset, {"trunks": 3, "sources": 9, "per_idle_source": 2}),
    (tt.engset_trunks, {"sources": 9, "erlangs": 2, "call_congestion": 0.1}),
    (tt.engset_erlangs, {"trunks": 3, "sources": 9, "time_congestion": 0.1}),
    (tt.overflow_moments, {"trunks": 5, "erlangs": 3}),
    (tt.equivalent_random, {"trunks": 5, "erlangs": 3, "peakedness": 2}),
    (tt.hayward, {"trunks": 5, "erlangs": 3, "peakedness": 2}),
    (tt.timeout_queue, {"servers": 5, "erlangs": 3, "holding": 2, "timeout": 1}),
    (
        tt.finite_source_queue,
        {"servers": 2, "sources": 9, "per_idle_source": 0.2, "holding": 2},
    ),
]
each_formula = pytest.mark.parametrize(
    ("formula", "arguments"), FORMULAS, ids=[f.__name__ for f, _ in FORMULAS]
)


@each_formula
def test_every_argument_broadcasts(formula, arguments):
    single = formula(**arguments)
    assert {
        type(each) for each in (single if isinstance(single, tuple) else [single])
    } <= {float, int}
    for name, value in arguments.items():
        both = np.array(formula(**{**arguments, name: [[value, 2 * value]]}))
        assert both[..., 0, 0] == pytest.approx(np.array(single))
        assert both[..., 0, 1] == pytest.approx(
            np.array(formula(**{**arguments, name: 2 * value}))
        )
        assert np.size(formula(**{**arguments, name: []})) == 0


@each_formula
def test_a_bad_argument_is_named(formula, arguments):
    for name in arguments:
        for bad in -1, math.nan, math.inf, "many", [1, [2]], 1j:
            with pytest.raises(tt.InputError, match=f"^{name}: "):
                formula(**{**arguments, name: bad})


@each_formula
@pytest.mark.filterwarnings("ignore:The system is unstable")
def test_an_extreme_argument_gives_a_number_or_a_refusal(formula, arguments):
    for name in arguments:
        for extreme in 0, 1e-300, 1e-9, 1, 1e5, 1e300:
            try:
                found = np.array(formula(**{**arguments, name: extreme}))
            except tt.InputError:
                continue
            assert (found >= 0).all() or formula is tt.erlang_b_derivatives, (
                name,
                extreme,
            )
            assert not np.isnan(found).any(), (name, extreme)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: tt.erlang_b([1, 2], [1, 2, 3]), "do not broadcast"),
        (lambda: tt.erlang_b(None, 1), "trunks: must be a number"),
        (
            lambda: tt.erlang_b_trunks(5, 2),
            "blocking: must be a share between 0 and 1, such as 0.01 for 1%",
        ),
        (
            lambda: tt.erlang_c_wait(5, 2, "3 mins"),
            "holding: unknown unit 'mins'; did you mean 'min'",
        ),
        (lambda: tt.erlang_c_servers(5), "give a target"),
        (
            lambda: tt.erlang_c_servers(5, 180, service_level=0.8),
            "within: is needed with service_level",
        ),
        (lambda: tt.engset(2, 3), "give either erlangs or per_idle_source"),
        (lambda: tt.engset(2.5, 3, 1), "trunks: must be a whole number"),
        (lambda: tt.engset(3, 3, 3), "erlangs: must be fewer than the sources"),
        (
            lambda: tt.engset_erlangs(2, 3, call_congestion=0.1, time_congestion=0.1),
            "not both",
        ),
        (
            lambda: tt.kaufman_roberts(5, [1, 2], [1, 1.5]),
            "widths: must be a whole number",
        ),
        (lambda: tt.kaufman_roberts([5, 6, 7], [[1], [2]], 1), "trunks: its shape"),
        (lambda: tt.equivalent_random(5, 3, 0.5), "hayward takes smooth traffic"),
        (
            lambda: tt.erlang_b(10**6, Fraction(1)),
            "trunks: must be at most 10,000 for an exact fraction",
        ),
    ],
)
def test_refusals(call, message):
    with pytest.raises(tt.InputError, match=message):
        call()


def test_the_machine_queues_at_their_check_values():
    senders = tt.timeout_queue(10, 3.0 * 4, 4, 5)
    assert (1 - senders.timed_out, senders.wait) == pytest.approx(
        (0.8269705239, 3.6026207651), abs=1e-10
    )
    assert tt.finite_source_queue(4, 30, 0.2 * 0.6, "600 ms").wait == pytest.approx(
        0.2120311466, abs=1e-10
    )


@pytest.mark.parametrize("rate", [0.3, 2.4999, 2.5, 2.5 + 1e-9, 2.6, 500])
def test_the_time_out_queue_against_its_virtual_wait(rate):
    """The virtual wait has density e^(λ min(t, T) - nμt), and an atom at 0 for a free sender."""
    atom = 1 / exact_b(9, rate * 4)
    density = lambda t: rate * mpmath.exp(rate * min(t, 5) - 2.5 * t)  # noqa: E731
    edges = [0, 4, 4.9, 4.99, 5]
    late = density(5) / 2.5
    total = atom + mpmath.quad(density, edges) + late
    wait = (mpmath.quad(lambda t: t * density(t), edges) + 5 * late) / total
    assert tt.timeout_queue(10, rate * 4, 4, 5)[:2] == pytest.approx(
        (float(late / total), float(wait)), rel=1e-9
    )


def test_the_time_out_queue_lies_between_loss_and_delay():
    at_once, never = (tt.timeout_queue(10, 8, 3, timeout) for timeout in (0, 1e6))
    assert at_once == pytest.approx((tt.erlang_b(10, 8), 0, 0, 7.0267), abs=5e-5)
    assert never == pytest.approx(
        (0, tt.erlang_c_wait(10, 8, 3), 4 * tt.erlang_c(10, 8), 8)
    )
