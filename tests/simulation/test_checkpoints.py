"""Going on from the replications that a folder has kept."""

import functools
import json
import subprocess
import sys
import time

import pytest

import teletraffic as tt
from reference.building import network
from teletraffic.simulation import checkpoints
from teletraffic.simulation.replications import Runner
from tests.helpers import run

SHORT = {"seed": 1, "duration": 900, "warmup": 10, "replications": 4}
ANSWER = "old"


def answer(number, report):
    return ANSWER


def test_changed_code_takes_no_stale_part(tmp_path, monkeypatch):
    def answers():
        runner = Runner.checked(seed=1, checkpoint=tmp_path)
        return list(runner.in_order(functools.partial(answer), 2))

    assert answers() == ["old", "old"]
    monkeypatch.setitem(globals(), "ANSWER", "new")
    assert answers() == ["old", "old"]  # so parts are being read
    monkeypatch.setattr(checkpoints, "code_version", lambda: f"{tt.__version__}+other")
    assert answers() == ["new", "new"]


def test_a_changed_model_takes_no_stale_part(tmp_path):
    for trunks in (3, 4, 3):
        model = network({"AB": trunks}, {"AB": 2})
        kept = tt.simulate(model, checkpoint=tmp_path, **SHORT)
        assert kept == tt.simulate(model, **SHORT)
    assert len(list(tmp_path.glob("*.npz"))) == 2 * SHORT["replications"]


def test_a_damaged_part_is_made_again_with_the_seed_that_was_drawn(tmp_path):
    model = network({"AB": 3}, {"AB": 2})
    options = SHORT | {"seed": None, "checkpoint": tmp_path}
    first = tt.simulate(model, **options)
    part = next(tmp_path.glob("*.npz"))
    part.write_bytes(part.read_bytes()[:100])
    assert tt.simulate(model, **options) == first
    assert part.stat().st_size > 100


@pytest.mark.slow
def test_a_killed_study_goes_on_from_its_parts(tmp_path):
    words = ["simulate", "toll6", "--duration", "50 h", "--warmup", "1 h"]
    words += ["--replications", "12", "--workers", "1", "--json"]
    command = [sys.executable, "-m", "teletraffic", *words, "--checkpoint", tmp_path]

    def parts():
        return sorted(tmp_path.glob("*.npz"))

    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as study:
        while not parts() and study.poll() is None:
            time.sleep(0.01)
        study.kill()
    first = parts()[0]
    written = first.stat().st_mtime_ns

    resumed = json.loads(run(*words, "--checkpoint", tmp_path).stdout)
    assert resumed == json.loads(run(*words, "--seed", resumed["run"]["seed"]).stdout)
    assert first.stat().st_mtime_ns == written
    assert len(parts()) == 12
