"""Telephone networks under overload, by equations and by call-by-call simulation."""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING

from teletraffic.errors import ComputationError, InputError, ResultWarning
from teletraffic.version import __version__

if TYPE_CHECKING:
    from teletraffic.formulas.erlang import erlang_b
    from teletraffic.io.graphml import write_graphml
    from teletraffic.io.importing import import_network
    from teletraffic.io.json_schema import model_schema
    from teletraffic.io.modelfile import read, write
    from teletraffic.io.series import read_series
    from teletraffic.io.traffic import read_traffic
    from teletraffic.model.chain import MarkovChain
    from teletraffic.model.network import Network
    from teletraffic.model.queues import QueueNetwork
    from teletraffic.results.comparison import Comparison
    from teletraffic.results.network import NetworkResult
    from teletraffic.results.queues import QueueResult
    from teletraffic.results.slithers import Slithers
    from teletraffic.results.traffic import Traffic
    from teletraffic.results.transient import Transient
    from teletraffic.results.warmup import Warmup
    from teletraffic.studies.answers import simulate, solve
    from teletraffic.studies.comparison import compare
    from teletraffic.studies.slithering import slithers
    from teletraffic.studies.transients import transient
    from teletraffic.studies.warmups import warmup

__all__ = [
    "Comparison",
    "ComputationError",
    "InputError",
    "MarkovChain",
    "Network",
    "NetworkResult",
    "QueueNetwork",
    "QueueResult",
    "ResultWarning",
    "Slithers",
    "Traffic",
    "Transient",
    "Warmup",
    "__version__",
    "compare",
    "erlang_b",
    "import_network",
    "model_schema",
    "read",
    "read_series",
    "read_traffic",
    "simulate",
    "slithers",
    "solve",
    "transient",
    "warmup",
    "write",
    "write_graphml",
]

# Loaded on first use, so that importing the package and asking for --help stay instant.
_HOMES = {
    "Comparison": "results.comparison",
    "MarkovChain": "model.chain",
    "Network": "model.network",
    "NetworkResult": "results.network",
    "QueueNetwork": "model.queues",
    "QueueResult": "results.queues",
    "Slithers": "results.slithers",
    "Traffic": "results.traffic",
    "Transient": "results.transient",
    "Warmup": "results.warmup",
    "compare": "studies.comparison",
    "erlang_b": "formulas.erlang",
    "import_network": "io.importing",
    "model_schema": "io.json_schema",
    "read": "io.modelfile",
    "read_series": "io.series",
    "read_traffic": "io.traffic",
    "simulate": "studies.answers",
    "slithers": "studies.slithering",
    "solve": "studies.answers",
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
