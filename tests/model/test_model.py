"""Building models, and the routes made for them."""

import itertools

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import teletraffic as tt
from reference.building import document, network
from teletraffic.model.laws import as_law
from teletraffic.system.choices import choices_at, hops_of
from teletraffic.system.making import system_of


def triangle():
    graph = nx.cycle_graph(3)
    nx.set_edge_attributes(graph, 4, "trunks")
    return graph


def choices(model, node, destination):
    system = system_of(model)
    net, number = system.arrays, system.topology.number
    stream = net.streams[net.streams["destination"] == number[destination]][0]
    return [
        system.node_names[hops_of(net, each)["head"][0]]
        for each in choices_at(net, stream, number[node])
    ]


def test_a_graph_comes_back_with_its_own_labels_and_attributes():
    graph = triangle()
    graph.nodes[0].update(senders=5, colour="red")
    graph.edges[0, 1]["owner"] = "us"
    back = tt.Network.from_networkx(graph, {(0, 1): 2}).graph
    assert dict(back.nodes(data=True)) == dict(graph.nodes(data=True))
    assert nx.utils.edges_equal(back.edges(data=True), graph.edges(data=True))


def test_a_model_does_not_follow_its_graph():
    graph = triangle()
    model = tt.Network.from_networkx(graph, {(0, 1): 2})
    graph.edges[0, 1]["trunks"] = model.graph.edges[0, 1]["trunks"] = 99
    assert model.graph.edges[0, 1]["trunks"] == 4
    assert (model.scaled(2).demands["erlangs"][0], model.demands["erlangs"][0]) == (
        4,
        2,
    )


@pytest.mark.parametrize(
    "demands",
    [
        [(0, 1, 2), (2, 0, 3)],
        [{"from": 0, "to": 1, "erlangs": 2}, {"from": 2, "to": 0, "erlangs": 3}],
        np.array([[0, 2, 0], [0, 0, 0], [3, 0, 0]]),
        pd.DataFrame([[0, 2, 0], [0, 0, 0], [3, 0, 0]]),
        pd.DataFrame({"from": [0, 2], "to": [1, 0], "erlangs": [2, 3]}),
    ],
)
def test_every_form_of_demands(demands):
    assert tt.Network.from_networkx(triangle(), demands) == tt.Network.from_networkx(
        triangle(), {(0, 1): 2, (2, 0): 3}
    )


def test_directed_edges_are_one_way_and_parallel_edges_add_up():
    graph = nx.MultiDiGraph(
        [
            ("A", "B", {"trunks": 2}),
            ("A", "B", {"trunks": 3}),
            ("B", "A", {"trunks": 1}),
        ]
    )
    groups = tt.Network.from_networkx(graph, {("A", "B"): 1}).to_dict()["trunk_groups"]
    assert groups == [
        {"from": "A", "to": "B", "trunks": 5},
        {"from": "B", "to": "A", "trunks": 1},
    ]


def test_traffic_units_agree():
    demands = {"AB": {"erlangs": 10}, "BA": {"ccs": 360}, "AC": {"calls_per_hour": 200}}
    assert list(
        network({"AB": 5, "AC": 5}, demands, "3 min").demands["erlangs"]
    ) == pytest.approx([10, 10, 10])


@pytest.mark.parametrize("law", ["erlang", "hyperexponential", "lognormal"])
def test_a_law_has_the_moments_asked_for(law):
    cv = 0.5 if law == "erlang" else 2
    made = as_law({"law": law, "mean": "2 min", "cv": cv})
    assert (np.dot(*made.branches), made.cv) == pytest.approx((120, cv))


def test_a_hierarchy_routes_far_to_near():
    homes = {"a": "A", "A": "X", "b": "B", "B": "Y"}
    groups = dict.fromkeys([*homes.items(), "XY", "ab", "aB", "AY"], 5)
    nodes = {name: {"home": home} for name, home in homes.items()}
    model = network(groups, {"ab": 1}, nodes=nodes, routing={"policy": "progressive"})
    assert [choices(model, node, "b") for node in "aAXYB"] == [
        ["b", "B", "A"],
        ["Y", "X"],
        ["Y"],
        ["B"],
        ["b"],
    ]


@given(st.integers(0, 1000))
def test_tables_from_distances_are_shortest_first_and_free_of_loops(seed):
    graph = nx.relabel_nodes(
        nx.connected_watts_strogatz_graph(9, 4, 0.5, seed=seed), str
    )
    for number, (*_, edge) in enumerate(graph.edges(data=True)):
        edge.update(trunks=1, length=1 + number * seed % 4)
    model = tt.Network.from_networkx(
        graph, [(node, "0", 1) for node in graph if node != "0"], routing="progressive"
    )
    onward = {node: choices(model, node, "0") for node in graph}
    assert nx.is_directed_acyclic_graph(nx.DiGraph(onward))
    distance = nx.shortest_path_length(graph, target="0", weight="length")
    for node, (first, *_) in (
        (node, heads) for node, heads in onward.items() if node != "0"
    ):
        assert distance[node] == graph.edges[node, first]["length"] + distance[first]


def test_generated_routes_are_direct_then_two_link_then_shortest():
    def routes(groups):
        model = network(
            dict.fromkeys(groups, 1), {"AB": 1}, routing={"policy": "alternate"}
        )
        net, names = system_of(model).arrays, system_of(model).node_names
        return [
            "A" + "".join(names[hops_of(net, route)["head"]]) for route in net.choices
        ]

    assert routes(itertools.combinations("ABCDE", 2)) == ["AB", "ACB", "ADB", "AEB"]
    assert routes(["AB", "AC", "CD", "DB", "DE", "EB"]) == ["AB", "ACDB", "ACDEB"]


LOOP = {"policy": "progressive", "tables": {"A": {"C": ["B"]}, "B": {"C": ["C", "A"]}}}
BLOCK = {"kind": "code-block", "at": "A", "destination": "C", "fraction": 1}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            {"trunk_groups": [{"between": ["A", "C"], "trunks": -3}]},
            "trunk_groups entry 1, trunks: .*0 or more, not -3",
        ),
        (
            {"trunk_groups": [{"between": ["A", "C"], "trunks": True}]},
            "trunks: must be a number",
        ),
        (
            {"trunk_groups": [{"between": ["A", "C"], "trunk": 3}]},
            "trunk: unknown key; did you mean 'trunks'",
        ),
        (
            {"trunk_groups": [{"between": ["A", "C"], "trunks": 1}] * 2},
            "entry 2: entry 1 already leads",
        ),
        (
            {"trunk_groups": [{"from": "C", "to": "A", "trunks": 3}]},
            "demands entry 1: no route from 'A' to 'C'",
        ),
        (
            {"demands": [{"from": "A", "to": "c", "erlangs": 1}]},
            "demands entry 1, to: unknown node 'c'; did you mean 'C'",
        ),
        (
            {"demands": [{"from": "A", "to": "C", "erlangs": float("nan")}]},
            "erlangs: must be a finite number",
        ),
        ({"demands": []}, "demands: give at least one"),
        ({"routing": LOOP}, "routing loop for calls to 'C': . -> . -> "),
        (
            {"routing": {"policy": "direct"}},
            "no route from 'A' to 'C'; the direct policy needs",
        ),
        ({"routing": {"policy": "stikcy"}}, "routing.policy: .*did you mean 'sticky'"),
        (
            {"calls": {"retry": 1}, "controls": [BLOCK]},
            "calls.retry: .* 'A' to 'C' .* retry for ever",
        ),
        ({"calls": {"retry": 1, "answer": 0}}, "no call there is answered"),
        (
            {"calls": {"holding": "3 mn"}},
            "calls.holding: unknown unit 'mn'; did you mean 'min'",
        ),
        ({"calls": {"holding": {"law": "erlang", "mean": 1}}}, "the erlang law takes"),
        ({"nodes": {"A": {"markers": 2}}}, "nodes.A.markers: only a machine has this"),
        (
            {
                "nodes": {"A": {"home": "B"}, "B": {"home": "A"}},
                "routing": {"policy": "progressive"},
            },
            "homes form a loop",
        ),
        (
            {"controls": [{**BLOCK, "fraction": 1.5}]},
            "controls entry 1, fraction: must be from 0 to 1",
        ),
        (
            {"controls": [{"kind": "skip", "between": ["A", "C"], "fraction": 1}]},
            "no trunk group leads",
        ),
        (
            {"failures": [{"from": "A", "to": "B"}]},
            "failures entry 1: a two-way group fails in both",
        ),
        ({"format": 99}, "format: this release reads format 1, not 99"),
    ],
)
def test_bad_input_names_its_place_and_cause(change, message):
    with pytest.raises(tt.InputError, match=message):
        tt.Network.from_dict(document({"AB": 5, "BC": 5}, {"AC": 1}) | change)


def test_a_setting_that_cannot_act_is_pointed_out():
    with pytest.warns(tt.ResultWarning, match="reserve has no effect"):
        tt.solve(network({"AB": {"trunks": 5, "reserve": 1}}, {"AB": 1}))


@pytest.mark.parametrize(
    ("demands", "message"),
    [
        (
            np.array([[0, 2, 0], [0, 0, -1], [0, 0, 0]]),
            "entry 2, erlangs: must be a finite number",
        ),
        (np.eye(3), "entry 1: from and to are both '0'"),
        (
            pd.DataFrame({"from": [0, 2], "to": [1, 7], "ccs": [2, 3]}),
            "entry 2, to: unknown node '7'",
        ),
        ([(0, 1, 2), (1, 2, 1), (0, 1, 3)], "entry 3: entry 1 is also from '0' to '1'"),
        ({(0, 1): True}, "entry 1, erlangs: must be a number"),
        (np.zeros((3, 3)), "give at least one"),
    ],
)
def test_demands_in_columns_are_checked_as_tables_are(demands, message):
    with pytest.raises(tt.InputError, match=message):
        tt.Network.from_networkx(triangle(), demands)


def test_replacing_keeps_demands_with_their_nodes_and_routes_anew():
    groups, demands = {"AB": 1, "BC": 1}, {"AC": 2, "CB": {"ccs": 3}}
    model, other = network(groups, demands), network({"CA": 1, "CB": 1}, demands)
    assert model.replace(trunk_groups=other.to_dict()["trunk_groups"]) == other != model
    assert choices(
        model.replace(trunk_groups=other.to_dict()["trunk_groups"]), "A", "C"
    ) == ["C"]
    assert model.replace(demands={("B", "A"): 4}) == network(groups, {"BA": 4})
    with pytest.raises(tt.InputError, match="demands entry 1, to: unknown node 'C'"):
        model.replace(trunk_groups=[{"between": ["A", "B"], "trunks": 1}])


def test_a_full_matrix_goes_through_every_form_without_a_table_for_each_pair(
    tmp_path, monkeypatch
):
    monkeypatch.delattr("teletraffic.model.demands._read_demand")
    graph = nx.cycle_graph(40)
    nx.set_edge_attributes(graph, 9, "trunks")
    matrix = np.random.default_rng(1).random((40, 40)) * (1 - np.eye(40))
    model = tt.Network.from_networkx(graph, matrix / 2).scaled(2).replace(retry=1)
    assert list(model.demands["erlangs"]) == list(matrix[matrix > 0])
    tt.write(model, tmp_path / "m.toml")
    assert (
        tt.read(tmp_path / "m.toml")
        == tt.Network.from_networkx(graph, model.demands, retry=1)
        == model
    )
