"""From a model to its system."""

from __future__ import annotations

import weakref
from typing import overload

from teletraffic.errors import InputError
from teletraffic.model.chain import MarkovChain
from teletraffic.model.network import Network
from teletraffic.model.queues import QueueNetwork
from teletraffic.system.base import Model, System
from teletraffic.system.chain import ChainSystem
from teletraffic.system.network import NetworkSystem
from teletraffic.system.queues import QueueSystem

# The system of each model that is still in use. It is filed by the model's identity,
# because to compare two large networks takes longer than to make a system.
_made: dict[int, System] = {}


@overload
def system_of(model: Network) -> NetworkSystem: ...
@overload
def system_of(model: QueueNetwork) -> QueueSystem: ...
@overload
def system_of(model: Model) -> System: ...


def system_of(model: Model) -> System:
    """Return a model's system, or raise `InputError` if this is no model."""
    if id(model) in _made:
        return _made[id(model)]
    if isinstance(model, Network):
        system: System = NetworkSystem(model)
    elif isinstance(model, QueueNetwork):
        system = QueueSystem(model)
    else:
        raise InputError(
            f"must be a model, not {type(model).__name__}; make one with "
            "teletraffic.read or Network.from_networkx",
            ("model",),
        )
    _made[id(model)] = system
    weakref.finalize(model, _made.pop, id(model), None)
    return system


def network_system_of(model: Model) -> NetworkSystem:
    """Like `system_of`, for what applies only to telephone networks."""
    system = system_of(model)
    if not isinstance(system, NetworkSystem):
        raise InputError("must be a telephone network, not queues", ("model",))
    return system


def system_or_chain_of(model: Model | MarkovChain) -> System | ChainSystem:
    """Like `system_of`, for what also applies to a user's own Markov chain."""
    if isinstance(model, MarkovChain):
        return ChainSystem(model)
    return system_of(model)
