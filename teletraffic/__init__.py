"""Telephone networks under overload, by equations and by call-by-call simulation."""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING

from teletraffic.errors import ComputationError, InputError, ResultWarning
from teletraffic.version import __version__

if TYPE_CHECKING:
    from teletraffic.analytic.closed_forms import closed_form
    from teletraffic.formulas.delay import erlang_a, erlang_c, erlang_c_servers, erlang_c_service_level, erlang_c_wait
    from teletraffic.formulas.engset import engset, engset_erlangs, engset_trunks
    from teletraffic.formulas.erlang import (
        erlang_b,
        erlang_b_derivatives,
        erlang_b_erlangs,
        erlang_b_retrials,
        erlang_b_trunks,
    )
    from teletraffic.formulas.machines import finite_source_queue, timeout_queue
    from teletraffic.formulas.multirate import kaufman_roberts
    from teletraffic.formulas.overflow import equivalent_random, hayward, overflow_moments
    from teletraffic.io.graphml import write_graphml
    from teletraffic.io.importing import import_network
    from teletraffic.io.json_schema import model_schema
    from teletraffic.io.modelfile import read, write
    from teletraffic.io.report import report
    from teletraffic.io.saved import load, save
    from teletraffic.io.series import read_series
    from teletraffic.io.traffic import read_traffic
    from teletraffic.model.chain import MarkovChain
    from teletraffic.model.network import Network
    from teletraffic.model.queues import QueueNetwork
    from teletraffic.results.closed_form import ClosedForm
    from teletraffic.results.comparison import Comparison
    from teletraffic.results.network import NetworkResult
    from teletraffic.results.optimization import Optimization
    from teletraffic.results.queues import QueueResult
    from teletraffic.results.regimes import Regimes
    from teletraffic.results.sizing import Sizing
    from teletraffic.results.slithers import Slithers
    from teletraffic.results.sweep import Sweep
    from teletraffic.results.traffic import Traffic
    from teletraffic.results.transient import Transient
    from teletraffic.results.warmup import Warmup
    from teletraffic.studies.answers import simulate, solve
    from teletraffic.studies.comparison import compare
    from teletraffic.studies.optimization import optimize
    from teletraffic.studies.regimes import regimes
    from teletraffic.studies.sizing import size
    from teletraffic.studies.slithering import slithers
    from teletraffic.studies.sweeps import sweep
    from teletraffic.studies.transients import transient
    from teletraffic.studies.warmups import warmup

__all__ = [
    "ClosedForm",
    "Comparison",
    "ComputationError",
    "InputError",
    "MarkovChain",
    "Network",
    "NetworkResult",
    "Optimization",
    "QueueNetwork",
    "QueueResult",
    "Regimes",
    "ResultWarning",
    "Sizing",
    "Slithers",
    "Sweep",
    "Traffic",
    "Transient",
    "Warmup",
    "__version__",
    "closed_form",
    "compare",
    "engset",
    "engset_erlangs",
    "engset_trunks",
    "equivalent_random",
    "erlang_a",
    "erlang_b",
    "erlang_b_derivatives",
    "erlang_b_erlangs",
    "erlang_b_retrials",
    "erlang_b_trunks",
    "erlang_c",
    "erlang_c_servers",
    "erlang_c_service_level",
    "erlang_c_wait",
    "finite_source_queue",
    "hayward",
    "import_network",
    "kaufman_roberts",
    "load",
    "model_schema",
    "optimize",
    "overflow_moments",
    "read",
    "read_series",
    "read_traffic",
    "regimes",
    "report",
    "save",
    "simulate",
    "size",
    "slithers",
    "solve",
    "sweep",
    "timeout_queue",
    "transient",
    "warmup",
    "write",
    "write_graphml",
]

# Loaded on first use, so that importing the package and asking for --help stay instant.
_HOMES = {
    "ClosedForm": "results.closed_form",
    "Comparison": "results.comparison",
    "MarkovChain": "model.chain",
    "Network": "model.network",
    "NetworkResult": "results.network",
    "Optimization": "results.optimization",
    "QueueNetwork": "model.queues",
    "QueueResult": "results.queues",
    "Regimes": "results.regimes",
    "Sizing": "results.sizing",
    "Slithers": "results.slithers",
    "Sweep": "results.sweep",
    "Traffic": "results.traffic",
    "Transient": "results.transient",
    "Warmup": "results.warmup",
    "closed_form": "analytic.closed_forms",
    "compare": "studies.comparison",
    "engset": "formulas.engset",
    "engset_erlangs": "formulas.engset",
    "engset_trunks": "formulas.engset",
    "equivalent_random": "formulas.overflow",
    "erlang_a": "formulas.delay",
    "erlang_b": "formulas.erlang",
    "erlang_b_derivatives": "formulas.erlang",
    "erlang_b_erlangs": "formulas.erlang",
    "erlang_b_retrials": "formulas.erlang",
    "erlang_b_trunks": "formulas.erlang",
    "erlang_c": "formulas.delay",
    "erlang_c_servers": "formulas.delay",
    "erlang_c_service_level": "formulas.delay",
    "erlang_c_wait": "formulas.delay",
    "finite_source_queue": "formulas.machines",
    "hayward": "formulas.overflow",
    "import_network": "io.importing",
    "kaufman_roberts": "formulas.multirate",
    "load": "io.saved",
    "model_schema": "io.json_schema",
    "optimize": "studies.optimization",
    "overflow_moments": "formulas.overflow",
    "read": "io.modelfile",
    "read_series": "io.series",
    "read_traffic": "io.traffic",
    "regimes": "studies.regimes",
    "report": "io.report",
    "save": "io.saved",
    "simulate": "studies.answers",
    "size": "studies.sizing",
    "slithers": "studies.slithering",
    "solve": "studies.answers",
    "sweep": "studies.sweeps",
    "timeout_queue": "formulas.machines",
    "transient": "studies.transients",
    "warmup": "studies.warmups",
    "write": "io.modelfile",
    "write_graphml": "io.graphml",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted(__all__)
