"""With NUMBA_DISABLE_JIT=1 the kernels run as Python, and give the same results."""

import json

import numpy as np
import pytest

import teletraffic as tt
from reference.building import network, quietly
from reference.random_networks import random_hierarchy, random_network
from teletraffic.analytic.methods import equations_for
from teletraffic.model.schema import ROUTE_POLICIES, TABLE_POLICIES
from teletraffic.system.making import system_of
from tests.compiled.samples import finished, python

POLICIES = [*TABLE_POLICIES, *ROUTE_POLICIES]
METHODS = ["franks-rishel", "refined"]


def triangle(policy):
    groups = {"AB": 4, "BC": 5, "AC": {"trunks": 6, "reserve": 1}}
    return network(groups, {"AB": 3, "BC": 4, "AC": 2}, routing={"policy": policy})


def simulated(model, duration):
    options = {"warmup": 0, "replications": 2, "seed": 1}
    return quietly(tt.simulate, model, duration=duration, **options).network


def solved(model, method):
    """Roughly, to save time. Both ways take the same steps, and so stop at one place."""
    return quietly(tt.solve, model, method, start="clear", residual=0.01).network


def two_iterations(model):
    """Of the refined equations, whose whole solution may take too long as Python."""
    equations = equations_for(system_of(model), "refined")
    return equations(equations(equations.clear())).tolist()


def followed(model, end, equations="auto"):
    options = {"equations": equations, "replications": 2, "seed": 1}
    found = quietly(tt.transient, model, [end / 2, end], **options)
    return [side["blocking"].tolist() for side in (found.analytic, found.simulated)]


def of_formulas():
    return [
        tt.erlang_b([0, 10, 10.5, 2000], [0, 5, 5, 1900]).tolist(),
        tt.erlang_b_trunks(20, 0.01),
        tt.erlang_c(10, 8),
        tt.erlang_a(10, 8, 100, 50),
        tt.engset(5, 20, 3),
        tt.kaufman_roberts(10, [2, 1], [1, 3]).tolist(),
        tt.timeout_queue(5, 4, 2, 10),
        tt.finite_source_queue(2, 6, 0.2, 1),
    ]


def of_a_few_models():
    model = triangle("alternate")
    return [
        of_formulas(),
        solved(model, "franks-rishel"),
        simulated(model, 10),
        followed(tt.read("mm1-21"), 2),
    ]


def of_many_models():
    figures = []
    for policy in POLICIES:
        model = triangle(policy)
        figures += [solved(model, "franks-rishel"), two_iterations(model)]
        figures += [simulated(model, 20), followed(model, 0.05, "franks-rishel")]
    for model in (random_network(2), random_network(7), random_hierarchy(0, 0)):
        figures += [solved(model, method) for method in METHODS]
        figures.append(simulated(model, 100))
    toll = tt.read("toll6")
    figures += [solved(toll, "refined"), simulated(toll, 30)]
    processor = tt.read("processor")
    return [*figures, simulated(processor, 1), quietly(tt.solve, processor).network]


def numbers_in(figures):
    if isinstance(figures, dict):
        figures = list(figures.values())
    if isinstance(figures, list | tuple):
        return [number for each in figures for number in numbers_in(each)]
    return [float(figures)]


@pytest.mark.parametrize(
    "figures",
    [of_a_few_models, pytest.param(of_many_models, marks=pytest.mark.slow)],
)
def test_the_results_are_the_same(figures, tmp_path):
    script = f"""
import json, warnings
from {__name__} import {figures.__name__} as figures, numbers_in
warnings.simplefilter("error", RuntimeWarning)
print(json.dumps(numbers_in(figures())))
"""
    process = python(script, NUMBA_DISABLE_JIT="1", NUMBA_CACHE_DIR=str(tmp_path))
    output, errors = finished(process)
    assert errors == ""
    assert not list(tmp_path.iterdir())
    np.testing.assert_allclose(
        json.loads(output), numbers_in(figures()), rtol=1e-7, atol=1e-9
    )
