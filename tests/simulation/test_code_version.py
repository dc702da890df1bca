"""The digest by which checkpoints and workers tell one state of the code from another."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import teletraffic as tt
from teletraffic.version import code_version, digest_of_code

PACKAGE = Path(tt.__file__).parent


@pytest.fixture
def copy(tmp_path):
    ignore = shutil.ignore_patterns("__pycache__")
    return shutil.copytree(PACKAGE, tmp_path / "teletraffic", ignore=ignore)


def test_it_is_the_same_wherever_and_however_the_package_is_installed(copy):
    for module in copy.rglob("*.py"):
        module.write_bytes(b"\r\n".join(module.read_bytes().splitlines()) + b"\r\n")
    (copy / "examples").mkdir(exist_ok=True)  # a wheel has these, and a checkout not
    (copy / "examples" / "model.toml").write_text("format = 1")
    (copy / ".ipynb_checkpoints").mkdir()
    (copy / ".ipynb_checkpoints" / "errors-checkpoint.py").write_text("pass")
    assert code_version() == f"{tt.__version__}+{digest_of_code(copy)}"


def test_any_edit_changes_it(copy):
    digests = [digest_of_code(copy)]
    module = copy / "simulation" / "network" / "calls.py"
    module.write_bytes(module.read_bytes().replace(b"+= 1", b"+= 2", 1))
    digests.append(digest_of_code(copy))
    module = module.rename(module.with_name("calls2.py"))
    digests.append(digest_of_code(copy))
    module.unlink()
    digests.append(digest_of_code(copy))
    assert len(set(digests)) == 4


def test_a_local_run_does_not_work_it_out():
    script = (
        "from teletraffic.simulation.replications import Runner\n"
        "from teletraffic.version import code_version\n"
        "list(Runner.checked().in_order(lambda number, report: number, 3))\n"
        "assert code_version.cache_info().misses == 0"
    )
    subprocess.run([sys.executable, "-c", script], cwd=PACKAGE.parent, check=True)
