"""Ordinary arguments for each formula, and its answers as each is taken to extremes.

Run as a module, it prints those answers as JSON.
"""

import json
import warnings

import numpy as np

import teletraffic as tt

_ON_TRUNKS = {"trunks": 5, "erlangs": 3}
_ON_SERVERS = {"servers": 7, "erlangs": 3, "holding": 2}
_TARGETS = {"wait": 0.1, "delayed": 0.3, "occupancy": 0.4}
_FEW_SOURCES = {"sources": 9, "per_idle_source": 0.2}

FORMULAS = [
    (tt.erlang_b, _ON_TRUNKS),
    (tt.erlang_b_derivatives, _ON_TRUNKS),
    (tt.erlang_b_trunks, {"erlangs": 3, "blocking": 0.1, "retry": 0.2}),
    (tt.erlang_b_erlangs, {"trunks": 5, "blocking": 0.1, "retry": 0.2}),
    (tt.erlang_b_retrials, {**_ON_TRUNKS, "retry": 0.2}),
    (tt.erlang_c, {"servers": 7, "erlangs": 3}),
    (tt.erlang_c_wait, {**_ON_SERVERS, "quantile": 0.4}),
    (tt.erlang_c_service_level, {**_ON_SERVERS, "within": 1}),
    (tt.erlang_c_servers, {"erlangs": 3, "holding": 2, **_TARGETS}),
    (tt.erlang_a, {**_ON_SERVERS, "servers": 5, "patience": 1, "within": 1}),
    (tt.engset, {"trunks": 3, "sources": 9, "erlangs": 2}),
    (tt.engset, {"trunks": 3, "sources": 9, "per_idle_source": 2}),
    (tt.engset_trunks, {"sources": 9, "erlangs": 2, "call_congestion": 0.1}),
    (tt.engset_erlangs, {"trunks": 3, "sources": 9, "time_congestion": 0.1}),
    (tt.overflow_moments, _ON_TRUNKS),
    (tt.equivalent_random, {**_ON_TRUNKS, "peakedness": 2}),
    (tt.hayward, {**_ON_TRUNKS, "peakedness": 2}),
    (tt.timeout_queue, {**_ON_SERVERS, "servers": 5, "timeout": 1}),
    (tt.finite_source_queue, {"servers": 2, **_FEW_SOURCES, "holding": 2}),
]

EXTREMES = (0, 1e-300, 1e-9, 1, 1e5, 1e300)


def at_extremes(formula, arguments, extremes=EXTREMES):
    """Return the answers that are not refused, by the argument that was changed."""
    answers = {}
    for name in arguments:
        for extreme in extremes:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "The system is unstable")
                try:
                    found = formula(**{**arguments, name: extreme})
                except tt.InputError:
                    continue
            answers[f"{name} = {extreme:g}"] = np.ravel(found).tolist()
    return answers


def every_answer():
    """Return every formula's answers at extremes that are quick even uncompiled."""
    multirate = (tt.kaufman_roberts, {"trunks": 5, "erlangs": [2, 1], "widths": [1, 2]})
    extremes = (0, 1e-300, 1e-9, 0.5, 1, 40.5, 300, 1e300)
    answers = {}
    for formula, arguments in [*FORMULAS, multirate]:
        for change, found in at_extremes(formula, arguments, extremes).items():
            answers[f"{formula.__name__} of {arguments} with {change}"] = found
    return answers


if __name__ == "__main__":
    print(json.dumps(every_answer()))
