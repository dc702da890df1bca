"""What becomes of one attempt, as the exact chain of a network has it."""

import numpy as np
import pytest

import teletraffic as tt
from reference.building import network
from reference.small_networks import CASES, four_nodes
from teletraffic.analytic.markov.network_chain import NetworkChain
from teletraffic.analytic.markov.outcomes import outcomes_of, paths_of
from teletraffic.system.arrays import CONTROLLED, NO_CIRCUIT
from teletraffic.system.making import system_of


@pytest.mark.parametrize(("policy", "control"), CASES)
def test_every_attempt_ends_once_and_on_a_listed_path(policy, control):
    system = system_of(tt.Network.from_dict(four_nodes(policy, control)))
    chain = NetworkChain(system, 0, np.inf)
    net = system.arrays
    for number, stream in enumerate(net.streams):
        outcomes = chain.outcomes(net, number)
        ends = [*outcomes.connections, *outcomes.failures]
        assert sum(end.probability for end in ends) == pytest.approx(1)
        taken = [connection.path for connection in outcomes.connections]
        assert taken == list(paths_of(net, stream))


def test_a_sticky_route_is_drawn_again_only_when_it_refuses():
    model = network(
        dict.fromkeys(["AB", "AC", "CB"], 1),
        {"AB": 1},
        routing={"policy": "sticky"},
        controls=[
            {"kind": "code-block", "at": "C", "destination": "B", "fraction": 0.25}
        ],
    )
    net = system_of(model).arrays
    # In the three states: all is free, the direct group is full, and so is C to B.
    free = np.array([[1, 0, 0], [1, 1, 1], [1, 1, 0]])
    outcomes = outcomes_of(net, net.streams[0], free)

    connected = {path: share.tolist() for share, path in outcomes.connections}
    assert connected == {(0,): [1, 0, 0], (1, 2): [0, 0.75, 0]}
    failed = {
        (cause, redraws): share.tolist() for share, cause, redraws in outcomes.failures
    }
    assert failed == {(CONTROLLED, False): [0, 0.25, 0], (NO_CIRCUIT, True): [0, 0, 1]}
