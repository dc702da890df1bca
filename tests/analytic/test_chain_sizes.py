"""What a user is told when a Markov chain would be too large."""

import pytest

import teletraffic as tt
from reference.building import queue
from reference.random_networks import mesh


def test_an_estimate_of_the_states_has_two_digits():
    with pytest.raises(tt.InputError, match=r"about \d\d,000,000,000 states"):
        tt.solve(mesh(3, 100, 1), "exact")


def test_too_many_paths_are_refused():
    with pytest.raises(tt.InputError, match="would have more than"):
        tt.solve(mesh(8, 2, 1), "exact")


def test_the_limit_named_is_the_one_that_was_passed():
    model = queue(1, {"service": 1, "capacity": 40_000})
    with pytest.raises(tt.InputError, match="40,001 states, and the limit is 30,000"):
        tt.regimes(model)


@pytest.mark.parametrize("trunks", [4, 100])
def test_a_closed_form_names_its_own_limit(trunks):
    with pytest.raises(tt.InputError, match="limit is 100;"):
        tt.closed_form(mesh(3, trunks, 1))
