"""Small kernels, and the means to run them here or in another process."""

import os
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np

from teletraffic.compiled import kernel, step

ROOT = Path(__file__).parents[2]


class Pool(NamedTuple):
    trunks: int
    busy: np.ndarray


@step
def free(pool, group):
    return pool.trunks - pool.busy[group]


@kernel
def free_at_ends(pool):
    return free(pool, 0) + free(pool, -1)


@kernel
def double(number):
    return 2 * number


POOL = Pool(10, np.array([1.0, 2.0, 4.0]))
FREE_AT_ENDS = 15.0


def afresh(sample):
    """Return the kernel as a new process would have it: not yet compiled or loaded."""
    return kernel(sample.py_func)


def use_both():
    return free_at_ends(POOL), double(1)


def python(script, *folders, **environment):
    """Start a script that can import the tests, and what is in these folders."""
    path = os.pathsep.join(str(each) for each in (*folders, ROOT))
    return subprocess.Popen(
        [sys.executable, "-B", "-c", script],
        env=os.environ | {"PYTHONPATH": path} | environment,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )


def finished(process):
    """Return the standard output and error of a process that must succeed."""
    try:
        output, errors = process.communicate(timeout=600)
    finally:
        process.kill()
    assert process.returncode == 0, errors
    return output, errors


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)
