"""Verdicts on figures that are known only within an interval."""

import math

import numpy as np
import pytest

from teletraffic.stats import agreement
from teletraffic.stats.intervals import student_t


def test_a_long_table_does_not_differ_by_chance():
    samples = np.random.default_rng(1).normal(0.5, 0.01, (20, 1000))
    ci = 2.093 * samples.std(axis=0, ddof=1) / np.sqrt(20)
    assert np.count_nonzero(abs(samples.mean(axis=0) - 0.5) > ci) > 20
    assert "differs" not in agreement.verdicts(
        np.full(1000, 0.5), samples.mean(axis=0), ci, 0, 20
    )


@pytest.mark.parametrize("relative", [0, 0.25, 1])
def test_a_loss_agrees_within_a_share_of_the_true_one_or_the_finest_step(relative):
    analytic, true = 10 ** np.random.default_rng(1).uniform(-5, 0, (2, 2000))
    expected = abs(analytic - true) <= np.maximum(relative * true, 0.0005)
    found = agreement.loss_verdicts(analytic, true, np.zeros(2000), relative, 20)
    assert list(found) == list(np.where(expected, "agrees", "differs"))


def test_repeated_looks_do_not_raise_the_chance_of_a_wrong_verdict():
    """The truth is at the tolerance's edge, so "agrees" may come 2.5 times in 100."""
    trials = 4000
    counts = [20, 40, 80, 160, 320, 640]
    samples = np.random.default_rng(1).normal(0.52, 0.01, (counts[-1], trials))
    analytic = np.full(trials, 0.5)

    def share_that_ever_agrees(looks):
        has_agreed = np.zeros(trials, bool)
        for count in counts:
            mean = samples[:count].mean(axis=0)
            ci = (
                student_t(count)
                * samples[:count].std(axis=0, ddof=1)
                / math.sqrt(count)
            )
            verdicts = agreement.verdicts(analytic, mean, ci, 0.02, count, looks)
            has_agreed |= verdicts == "agrees"
        return has_agreed.mean()

    allowed = 0.025 + 3 * math.sqrt(0.025 * 0.975 / trials)
    assert share_that_ever_agrees(len(counts)) < allowed < share_that_ever_agrees(1)


def test_verdicts_on_a_target():
    estimates = np.array([0.9, 0.9, 1.05, 2])
    cis = np.array([0.2, 0.5, 0.1, 0.1])
    found = agreement.holds(estimates, cis, 1, 20, slack=0.25)
    assert found.tolist() == ["met", "too close to call", "too close to call", "missed"]
