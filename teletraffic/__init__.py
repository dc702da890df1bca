"""Telephone networks under overload, by equations and by call-by-call simulation."""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING

from teletraffic.errors import ComputationError, InputError, ResultWarning
from teletraffic.version import __version__

if TYPE_CHECKING:
    from teletraffic.formulas.erlang import erlang_b
    from teletraffic.io.importing import import_network
    from teletraffic.io.modelfile import read, write
    from teletraffic.model.chain import MarkovChain
    from teletraffic.model.network import Network
    from teletraffic.model.queues import QueueNetwork
    from teletraffic.results.comparison import Comparison
    from teletraffic.results.network import NetworkResult
    from teletraffic.results.optimization import Optimization
    from teletraffic.results.queues import QueueResult
    from teletraffic.results.regimes import Regimes
    from teletraffic.results.slithers import Slithers
    from teletraffic.results.sweep import Sweep
    from teletraffic.results.transient import Transient
    from teletraffic.results.warmup import Warmup
    from teletraffic.studies.answers import simulate, solve
    from teletraffic.studies.comparison import compare
    from teletraffic.studies.optimization import optimize
    from teletraffic.studies.regimes import regimes
    from teletraffic.studies.slithering import slithers
    from teletraffic.studies.sweeps import sweep
    from teletraffic.studies.transients import transient
    from teletraffic.studies.warmups import warmup

__all__ = [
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
    "Slithers",
    "Sweep",
    "Transient",
    "Warmup",
    "__version__",
    "compare",
    "erlang_b",
    "import_network",
    "optimize",
    "read",
    "regimes",
    "simulate",
    "slithers",
    "solve",
    "sweep",
    "transient",
    "warmup",
    "write",
]

# Loaded on first use, so that importing the package and asking for --help stay instant.
_HOMES = {
    "Comparison": "results.comparison",
    "MarkovChain": "model.chain",
    "Network": "model.network",
    "NetworkResult": "results.network",
    "Optimization": "results.optimization",
    "QueueNetwork": "model.queues",
    "QueueResult": "results.queues",
    "Regimes": "results.regimes",
    "Slithers": "results.slithers",
    "Sweep": "results.sweep",
    "Transient": "results.transient",
    "Warmup": "results.warmup",
    "compare": "studies.comparison",
    "erlang_b": "formulas.erlang",
    "import_network": "io.importing",
    "optimize": "studies.optimization",
    "read": "io.modelfile",
    "regimes": "studies.regimes",
    "simulate": "studies.answers",
    "slithers": "studies.slithering",
    "solve": "studies.answers",
    "sweep": "studies.sweeps",
    "transient": "studies.transients",
    "warmup": "studies.warmups",
    "write": "io.modelfile",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted(__all__)
