"""The kernels as plain Python, in which they can be debugged."""

import json
import math
import os
import subprocess
import sys
from pathlib import Path

import pytest

from teletraffic.formulas.blocking import losses
from tests.formulas.samples import every_answer


def uncompiled(*arguments):
    """Return what Python prints when it is run with Numba turned off."""
    done = subprocess.run(
        [sys.executable, *arguments],
        cwd=Path(__file__).parents[2],
        env={**os.environ, "NUMBA_DISABLE_JIT": "1"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.slow
def test_the_formulas_give_the_same_answers():
    found = json.loads(uncompiled("-m", "tests.formulas.samples"))
    expected = every_answer()
    assert found.keys() == expected.keys()
    for case, figures in expected.items():
        assert found[case] == pytest.approx(figures, rel=1e-11, abs=0), case


def test_a_solvers_negative_load_gives_nan_either_way():
    code = "from teletraffic.formulas.blocking import loss; print(loss(5.0, -1.0))"
    assert uncompiled("-c", code).strip() == "nan"
    assert math.isnan(losses(5.0, -1.0))
