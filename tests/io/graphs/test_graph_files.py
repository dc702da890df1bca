"""Networks from GML, GraphML, node-link JSON and SNDlib's XML."""

import json
import re

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import teletraffic as tt
from reference.building import network, quietly
from tests.helpers import DATA
from tests.io.saved_as import ENCODINGS, damaged, saved

CLEAN = {
    "gml": """# three towns
graph [
  node [ id 0 label "Kraków" Longitude 19.9 Latitude 50 ]
  node [ id 1 label "A &amp; B" ]
  node [ id 2 label "Oslo" ]
  edge [ source 0 target 1 trunks 10 ]
  edge [ source 1 target 0 trunks 2 ]
  edge [ source 1 target 2 trunks 5 ]
]
""",
    "graphml": """<?xml version="1.0" encoding="windows-1252"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns" xmlns:y="http://www.yworks.com/xml/graphml">
  <key id="t" for="edge" attr.name="Trunks"><default>5</default></key>
  <key id="l" for="node" attr.name="label"/>
  <graph edgedefault="undirected">
    <node id="0"><data key="g"><y:ShapeNode>
      <y:Geometry x="19.9" y="50"/><y:NodeLabel>Kraków</y:NodeLabel></y:ShapeNode></data></node>
    <node id="1"><data key="l">A &amp; B</data></node>
    <node id="Oslo"/>
    <edge source="0" target="1"><data key="t">10</data></edge>
    <edge source="1" target="0"><data key="t">2</data></edge>
    <edge source="1" target="Oslo"/>
  </graph>
</graphml>
""",
    "json": """{"directed": false, "graph": {"demands": {}},
"nodes": [{"id": 0, "name": "Kraków", "pos": [19.9, 50]}, {"id": 1, "name": "A & B"}, {"id": "Oslo"}],
"links": [{"source": 0, "target": 1, "trunks": 10}, {"source": 1, "target": 0, "trunks": "2"},
  {"source": 1, "target": "Oslo", "trunks": 5}]}
""",
    "xml": """<network xmlns="http://sndlib.zib.de/network">
<networkStructure><nodes>
  <node id="Kraków"><coordinates><x>19.9</x><y>50</y></coordinates></node><node id="A &amp; B"/><node id="Oslo"/>
</nodes><links>
  <link id="1"><source>Kraków</source><target>A &amp; B</target>
    <preInstalledModule><capacity>12.0</capacity></preInstalledModule></link>
  <link id="2"><source>A &amp; B</source><target>Oslo</target>
    <preInstalledModule><capacity>5</capacity></preInstalledModule></link>
</links></networkStructure>
<demands></demands>
</network>
""",
}
NAMES = ["Kraków", "A & B", "Oslo"]
EXPECTED = network(
    {("Kraków", "A & B"): 12, ("A & B", "Oslo"): 5},
    {(a, b): 2 for a in NAMES for b in NAMES if a != b},
    "3 min",
    name="net",
    nodes={name: {} for name in NAMES} | {"Kraków": {"position": [19.9, 50]}},
)


def imported(content, folder, total_erlangs=12, **options):
    path = saved(folder, "net.dat", content)
    return quietly(tt.import_network, path, total_erlangs, **options)


def changed(kind, old, new):
    assert old in CLEAN[kind]
    return CLEAN[kind].replace(old, new)


@pytest.mark.parametrize("way", ["clean", *ENCODINGS])
@pytest.mark.parametrize("kind", CLEAN)
def test_a_file_as_people_save_it(kind, way, tmp_path):
    assert imported(ENCODINGS.get(way, str.encode)(CLEAN[kind]), tmp_path) == EXPECTED


@pytest.mark.parametrize("way", ENCODINGS)
def test_native_sndlib_as_people_save_it(way, tmp_path):
    text = (DATA / "three.txt").read_text().replace("West", "Köln")
    assert imported(ENCODINGS[way](text), tmp_path) == imported(text, tmp_path)


def test_a_declared_code_page(tmp_path):
    text = changed("graphml", "1252", "1250").replace("Kraków", "Łódź")
    assert "Łódź" in imported(text.encode("cp1250"), tmp_path).graph


@pytest.mark.parametrize(
    "write",
    [
        nx.write_gml,
        nx.write_graphml,
        lambda graph, path: path.write_text(json.dumps(nx.node_link_data(graph))),
    ],
)
def test_what_networkx_writes(write, tmp_path):
    graph = nx.MultiDiGraph(
        [
            ("Å", "B", {"trunks": 2}),
            ("Å", "B", {"trunks": 3}),
            ("B", "C", {"trunks": 1}),
        ]
    )
    graph.nodes["B"]["senders"] = 4
    write(graph, tmp_path / "g")
    model = quietly(tt.import_network, tmp_path / "g", 3)
    assert list(model.graph.edges(data="trunks")) == [("Å", "B", 5), ("B", "C", 1)]
    assert model.demands.to_numpy().tolist() == [
        ["Å", "B", 1],
        ["Å", "C", 1],
        ["B", "C", 1],
    ]
    assert model.graph.nodes["B"] == {"senders": 4}


def test_demands_in_the_file(tmp_path):
    demand = '<demand id="d"><source>Oslo</source><target>Kraków</target><demandValue>7.5</demandValue></demand>'
    for text in (
        changed("json", "{}", '{"Oslo": {"0": 7.5}}'),
        changed("xml", "</demands>", f"{demand}</demands>"),
    ):
        demands = imported(text, tmp_path, None).demands
        assert demands.to_numpy().tolist() == [["Oslo", "Kraków", 7.5]]


def test_gravity_by_neighbours(tmp_path):
    model = imported(CLEAN["gml"], tmp_path, 10, matrix="gravity")
    assert list(model.demands["erlangs"]) == [2, 1, 2, 2, 1, 2]


def test_gravity_by_population(tmp_path):
    weighed = changed("gml", "id 0", "id 0 population 1")
    weighed = weighed.replace("id 1", "id 1 population 2")
    with pytest.raises(tt.InputError, match="no weight or population for 'Oslo'"):
        imported(weighed, tmp_path, matrix="gravity")
    weighed = weighed.replace("id 2", "id 2 population 3")
    model = imported(weighed, tmp_path, 22, matrix="gravity")
    assert list(model.demands["erlangs"]) == [2, 3, 2, 6, 3, 6]


def test_direct_routing_gets_traffic_between_neighbours_only(tmp_path):
    model = imported(CLEAN["gml"], tmp_path, routing="direct")
    assert list(model.demands["erlangs"]) == [3] * 4


@pytest.mark.parametrize(
    ("old", "new", "note", "nodes", "pairs"),
    [
        (
            "Oslo",
            "Kraków",
            "same label: 'Kraków'",
            ["Kraków (0)", "A & B", "Kraków (2)"],
            6,
        ),
        (
            "source 1 target 0",
            "source 1 target 1",
            "1 link from a node to itself, the first on line 7",
            NAMES,
            6,
        ),
        (
            "source 1 target 2",
            "source 1 target 0",
            "falls into 2 parts .* lacks 1 node: 'Oslo'",
            NAMES,
            2,
        ),
        ("trunks 2", "speed 2", "Did not use the attribute 'speed'", NAMES, 6),
        ("trunks 2", "", "Links with no size add nothing", NAMES, 6),
    ],
)
def test_oddities_are_reported(old, new, note, nodes, pairs, tmp_path):
    path = saved(tmp_path, "net.gml", changed("gml", old, new))
    with pytest.warns(tt.ResultWarning) as caught:
        model = tt.import_network(path, 12)
    assert any(re.search(note, str(each.message)) for each in caught)
    assert (list(model.graph), len(model.demands)) == (nodes, pairs)


ENTITIES = '<!DOCTYPE network [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;&a;">]>\n<network'


@pytest.mark.parametrize(
    ("kind", "old", "new", "message"),
    [
        ("gml", "target 2", "target 7", "line 8: no node has the id '7'"),
        ("gml", "id 2", "id 1", "line 5: two nodes have the id '1'"),
        (
            "gml",
            "trunks 5",
            "trunks -5",
            "line 8: trunks between 'A & B' and 'Oslo' must be",
        ),
        ("gml", '"Oslo"', '"Oslo', "line 5: a quotation mark is never closed"),
        ("gml", "5 ]\n]", "5 ]", "line 2: graph is never finished"),
        ("gml", "id 2", "a [ " * 200, "line 5: is nested deeper than the limit of 100"),
        ("graphml", "</graph>", "", "line 14: not valid XML: mismatched tag"),
        (
            "graphml",
            '<node id="Oslo"/>',
            "<a>" * 200,
            "line 9: is nested deeper than the limit of 100",
        ),
        (
            "graphml",
            '<node id="Oslo"/>',
            '<node id="Oslo"><graph/></node>',
            "line 9: has 2 graphs",
        ),
        ("xml", "<network xmlns", f"{ENTITIES} xmlns", "declares XML entities"),
        ("xml", "<target>Oslo</target>", "", "line 7: <link> needs one <target>"),
        (
            "xml",
            'id="2"',
            'id="1"',
            "line 7, LINKS: the id '1' is already used on line 5",
        ),
        ("json", '"links"', '"lines"', "is not node-link JSON"),
        (
            "json",
            '"trunks": 5',
            '"trunks": 5, "trunks": 6',
            "has the key 'trunks' twice",
        ),
        ("json", "false", "[" * 100_000, "is nested too deeply"),
    ],
    ids=lambda value: value[:20],
)
def test_faults_name_their_place_and_cause(kind, old, new, message, tmp_path):
    with pytest.raises(tt.InputError, match=f"net.dat.*{message}"):
        imported(changed(kind, old, new), tmp_path)


@pytest.mark.parametrize("kind", CLEAN)
def test_reading_one_as_a_model_points_to_import(kind, tmp_path):
    with pytest.raises(
        tt.InputError,
        match="not a model file; make a model of it with `teletraffic import`",
    ):
        tt.read(saved(tmp_path, f"net.{kind}", CLEAN[kind]))


@pytest.mark.slow
@settings(max_examples=200)
@given(st.data())
@pytest.mark.parametrize("kind", CLEAN)
def test_a_damaged_file_gives_a_model_or_a_clear_error(tmp_path_factory, kind, data):
    text = data.draw(damaged(CLEAN[kind]))
    try:
        model = imported(text, tmp_path_factory.getbasetemp())
    except tt.InputError as error:
        assert error.file
    else:
        assert model.demands["erlangs"].sum() == pytest.approx(12)


@pytest.mark.parametrize(
    ("name", "counts"),
    [
        ("Abilene", (11, 14)),
        ("AttMpls", (25, 57 - 1)),
        ("Interoute", (110, 158 - 10 - 2)),
        ("Ntt", (47, 216 - 153)),
    ],
)
def test_public_topologies(shared, name, counts):
    zoo = shared / "files" / "zoo"
    gml = quietly(tt.import_network, zoo / f"{name}.gml", 500)
    graphml = quietly(tt.import_network, zoo / f"{name}.graphml", 500)
    assert (len(gml.graph), gml.graph.size()) == counts
    assert nx.utils.graphs_equal(gml.graph, graphml.graph)
