"""Saved results."""

import json

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import teletraffic as tt
from reference.building import network, queue, quietly
from tests.helpers import DATA, run

TOLL = tt.read("toll6")
TWO = tt.read("two-regimes")
GROUP = network({"AB": 3}, {"AB": 2})
SAVED_IN_FORMAT_1 = sorted((DATA / "results").glob("*.json"))
SHORT = {"seed": 1, "duration": 600, "replications": 3}
RESULTS = {
    "solve": lambda: tt.solve(TWO),
    "no-traffic": lambda: tt.solve(GROUP.scaled(0)),
    "simulate": lambda: tt.simulate(queue(0.5, 1), **SHORT),
    "compare": lambda: tt.compare(TWO, **SHORT),
    "transient": lambda: tt.transient(
        GROUP, [0, 1, 2], detail=True, seed=1, replications=20
    ),
    "warmup": lambda: tt.warmup(GROUP),
    "slithers": lambda: tt.slithers(GROUP, count=5, contents=[0, 1, 2, 2.5, 3], seed=1),
    "regimes": lambda: tt.regimes(TWO, span=(0.9, 1.1), **SHORT),
    "chain": lambda: tt.regimes(GROUP, "exact"),
    "sweep": lambda: tt.sweep(GROUP, [1], **SHORT),
    "optimize": lambda: tt.optimize(TWO, single_regime=True, **SHORT),
    "size": lambda: tt.size(GROUP, simulate=True, **SHORT),
    "traffic": lambda: tt.read_traffic(
        pd.DataFrame(
            {"time": pd.date_range("2025-01-06", periods=4, freq="h"), "calls": 9}
        )
    ),
}
# The results saved in format 1 cover these kinds quickly.
SLOW = ("compare", "regimes", "optimize")


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=pytest.mark.slow) if name in SLOW else name
        for name in RESULTS
    ],
)
def test_a_result_loads_again(name, tmp_path):
    result = quietly(RESULTS[name])
    tt.save(result, tmp_path / "r.json")
    again = tt.load(tmp_path / "r.json")
    assert type(again) is type(result)
    assert again == result
    assert repr(again) == repr(result)
    for key, table in result._tables().items():
        assert again._tables()[key].records() == table.records()
    assert again.plot().has_data()


@pytest.mark.parametrize("path", SAVED_IN_FORMAT_1, ids=lambda path: path.stem)
def test_results_saved_in_format_1_open_whole(path):
    assert tt.load(path).to_dict() == json.loads(path.read_text("utf-8"))


def test_what_a_command_prints_loads_and_starts_a_run(tmp_path):
    (tmp_path / "r.json").write_text(run("solve", "toll6", "--json").stdout, "utf-16")
    from_the_file = tt.simulate(TOLL, start=tt.load(tmp_path / "r.json"), **SHORT)
    assert from_the_file == tt.simulate(TOLL, start=tt.solve(TOLL), **SHORT)


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda text: text[:200], "is not JSON"),
        (lambda text: "[1]", "not a saved result"),
        (lambda text: "[" * 100_000, "is damaged"),
        (lambda text: text.replace('"format": 1', '"format": 2'), "upgrade"),
        (lambda text: text.replace('"pairs": [', '"pears": ['), "is damaged"),
    ],
)
def test_a_damaged_result_is_named(damage, cause, tmp_path):
    (tmp_path / "r.json").write_text(damage(json.dumps(tt.solve(GROUP).to_dict())))
    with pytest.raises(tt.InputError, match=f"r.json.*{cause}"):
        tt.load(tmp_path / "r.json")


def test_an_absurd_figure_is_refused_with_no_warning(tmp_path):
    document = json.loads((DATA / "results" / "sweep.json").read_text("utf-8"))
    document["simulated"][1]["completion_ci"] = 1e308
    (tmp_path / "r.json").write_text(json.dumps(document))
    with pytest.raises(tt.InputError, match="is damaged"):
        tt.load(tmp_path / "r.json")


def draw_a_place(data, part):
    """Return a dict or a list somewhere inside `part`, and one of its keys."""
    keys = list(part) if isinstance(part, dict) else range(len(part))
    key = data.draw(st.sampled_from(keys))
    has_parts = isinstance(part[key], dict | list) and part[key]
    if has_parts and data.draw(st.integers(0, 3)):
        return draw_a_place(data, part[key])
    return part, key


@pytest.mark.slow
@given(st.data())
def test_a_changed_result_loads_or_is_refused(tmp_path_factory, data):
    original = data.draw(st.sampled_from(SAVED_IN_FORMAT_1))
    document = json.loads(original.read_text("utf-8"))
    part, key = draw_a_place(data, document)
    part[key] = data.draw(st.sampled_from([None, "x", -1, 1e308, [], {}, [[1]], True]))
    path = tmp_path_factory.mktemp("changed") / "r.json"
    path.write_text(json.dumps(document))
    try:
        assert quietly(tt.load, path).to_dict()["format"] == 1
    except tt.InputError as error:
        assert error.file == str(path)
