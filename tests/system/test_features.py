"""A network lists what it uses, and an engine refuses what it does not list."""

import gc
import weakref

import pytest

import teletraffic as tt
from reference.building import network
from teletraffic.system.features import Feature
from teletraffic.system.making import system_of
from teletraffic.system.network import NetworkSystem

TRIANGLE = {"AB": 2, "AC": 2, "CB": 2}
GATE = {"at": "A", "destination": "B"}
ARC = {"from": "A", "to": "C", "fraction": 0.5}
SETTINGS = {
    Feature.MACHINES: {"nodes": {"A": {"senders": 2}}},
    Feature.ACCESS_GROUPS: {"nodes": {"A": {"access_trunks": 2}}},
    Feature.PART_TRUNKS: {"trunk_groups": [{"between": ["A", "B"], "trunks": 2.5}]},
    Feature.ALTERNATE_ROUTES: {"routing": "alternate"},
    Feature.LEAST_LOADED: {"routing": "least-loaded"},
    Feature.STICKY: {"routing": "sticky"},
    Feature.RESERVES: {
        "trunk_groups": [{"between": ["A", "B"], "trunks": 2, "reserve": 1}]
    },
    Feature.CODE_BLOCKING: {
        "controls": [{"kind": "code-block", **GATE, "fraction": 1}]
    },
    Feature.CALL_GAPS: {"controls": [{"kind": "call-gap", **GATE, "interval": 1}]},
    Feature.SKIPS: {"controls": [{"kind": "skip", **ARC}]},
    Feature.CANCELS: {"controls": [{"kind": "cancel-to", **ARC}]},
    Feature.RETRIALS: {"retry": 0.5},
    Feature.UNANSWERED_CALLS: {"answer": 0.5},
    Feature.OTHER_HOLDING_LAWS: {"holding": {"law": "constant", "mean": 1}},
    Feature.LOAD_PROFILES: {"profile": {"shape": "steps", "points": [[1, 2]]}},
    Feature.TIMED_CHANGES: {"failures": [{"between": ["A", "B"], "start": 5}]},
}


def plain():
    return network(TRIANGLE, {"AB": 1})


def test_steady_calls_on_fixed_routes_use_no_feature():
    assert system_of(plain()).features == {}
    off = [{"kind": "call-gap", **GATE, "interval": 0}]
    assert system_of(plain().replace(controls=off)).features == {}


@pytest.mark.parametrize("feature", Feature)
def test_each_feature_is_found_and_brings_no_other(feature):
    found = set(system_of(plain().replace(**SETTINGS[feature])).features)
    if feature in (Feature.LEAST_LOADED, Feature.STICKY):
        found.remove(Feature.ALTERNATE_ROUTES)
    assert found == {feature}


ENTRANCES = {
    "solve": tt.solve,
    "franks-rishel": lambda model: tt.solve(model, "franks-rishel"),
    "exact": lambda model: tt.solve(model, "exact"),
    "closed_form": tt.closed_form,
    "simulate": lambda model: tt.simulate(model, duration=1, warmup=0),
    "chain": lambda model: tt.transient(model, 1, "analytic", equations="exact"),
    "reduced-load": lambda model: tt.transient(
        model, 1, "analytic", equations="reduced-load"
    ),
    "ensemble": lambda model: tt.transient(model, 1, "simulation"),
    "warmup": tt.warmup,
    "slithers": tt.slithers,
    "regimes": tt.regimes,
    "size": tt.size,
    "optimize": tt.optimize,
    "sweep": lambda model: tt.sweep(model, [1], simulate=False),
}


@pytest.mark.parametrize("entrance", ENTRANCES)
def test_a_feature_that_no_engine_has_heard_of_is_refused_by_name(
    entrance, monkeypatch
):
    monkeypatch.setattr(NetworkSystem, "features", {object(): "conference calls"})
    with pytest.raises(tt.InputError, match="conference calls"):
        ENTRANCES[entrance](plain())


def test_a_system_is_made_once_and_goes_with_its_model():
    model = plain()
    assert system_of(model) is system_of(model)
    system = weakref.ref(system_of(model))
    del model
    gc.collect()
    assert system() is None
