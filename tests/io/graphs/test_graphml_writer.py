"""Writing GraphML."""

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

import teletraffic as tt
from reference.building import network, quietly
from teletraffic.io.examples import examples
from tests.helpers import DATA

MODEL_FILES = [DATA / "format1.toml", *examples().values()]


@pytest.mark.parametrize("model_file", MODEL_FILES, ids=lambda path: path.stem)
def test_graphml_reads_back_and_networkx_reads_it(model_file, tmp_path):
    model = tt.read(model_file)
    path = tmp_path / "m.graphml"
    if isinstance(model, tt.QueueNetwork):
        with pytest.raises(tt.InputError, match="only a Network"):
            tt.write_graphml(model, path)
        return
    tt.write_graphml(model, path)
    assert quietly(tt.import_network, path) == model
    edges = nx.read_graphml(path).edges(data="trunks")
    assert nx.utils.edges_equal(edges, model.graph.edges(data="trunks"))


@given(st.text(min_size=1).filter(lambda name: name.strip() and name != "B"))
def test_any_name_survives_graphml_or_is_refused(tmp_path_factory, name):
    model = network({(name, "B"): 1}, {(name, "B"): 1})
    path = tmp_path_factory.mktemp("n") / "m.graphml"
    try:
        tt.write_graphml(model, path)
    except tt.InputError:
        assert not name.isprintable()
        assert not path.exists()
    else:
        assert tt.import_network(path) == model
