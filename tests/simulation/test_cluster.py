"""Executors, and real Dask clusters on this machine."""

import functools
import json
import multiprocessing
import socket
import subprocess
import sys
import threading
import time
from concurrent import futures

import pytest
from distributed import Client, LocalCluster

import teletraffic as tt
from reference.building import network, quietly
from teletraffic.simulation import clusters
from teletraffic.simulation.replications import Runner
from tests.helpers import run

TOLL = tt.read("toll6").scaled(2)
TWO = tt.read("two-regimes")
GROUP = network({"AB": 3}, {"AB": 2})
SHORT = {"seed": 1, "duration": 900, "replications": 4}
STUDIES = {
    "simulate": functools.partial(tt.simulate, TOLL, **SHORT),
    "queues": functools.partial(tt.simulate, tt.read("mm1-21"), **SHORT),
    "compare": functools.partial(tt.compare, TWO, **SHORT),
    "transient": functools.partial(
        tt.transient, TOLL, 300, "simulation", replications=12, seed=1
    ),
    "sweep": functools.partial(tt.sweep, GROUP, [1, 2], **SHORT),
    "slithers": functools.partial(
        tt.slithers, GROUP, count=3, contents=[0, 1, 2, 2.5, 3], seed=1
    ),
    "optimize": functools.partial(tt.optimize, TWO, single_regime=True, **SHORT),
    "size": functools.partial(
        tt.size, GROUP.replace(retry=0.5, retry_delay=1), **SHORT
    ),
}


def own_number(number, report):
    return number


class Unreadable:
    """Stands for a job that other code cannot even unpickle."""

    def __reduce__(self):
        return getattr, (0, "a_name_that_this_code_lacks")


def assert_unchanged(study, executor, folder):
    local = quietly(study)
    assert quietly(study, cluster=executor, checkpoint=folder) == local
    stopped = futures.ThreadPoolExecutor()
    stopped.shutdown()  # it would refuse any part that was not kept
    assert quietly(study, cluster=stopped, checkpoint=folder) == local


@pytest.fixture(scope="module")
def process():
    with futures.ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        yield pool


@pytest.mark.parametrize("study", ["simulate", "queues", "transient"])
def test_neither_an_executor_nor_a_checkpoint_changes_a_result(study, tmp_path):
    with futures.ThreadPoolExecutor(1) as thread:
        assert_unchanged(STUDIES[study], thread, tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("study", STUDIES)
def test_nor_does_another_process(study, process, tmp_path):
    assert_unchanged(STUDIES[study], process, tmp_path)


def test_a_worker_with_other_code_of_the_same_version_says_so(process, monkeypatch):
    monkeypatch.setattr(clusters, "code_version", lambda: f"{tt.__version__}+other")
    job = functools.partial(own_number, Unreadable())
    with pytest.raises(tt.ComputationError, match=r"a worker has .*, not .*\+other;"):
        list(Runner(1, cluster=process).in_order(job, 1))


@pytest.fixture
def small_cluster(monkeypatch):
    """One Dask worker in this process, and a client of it."""
    monkeypatch.setattr(clusters, "_BETWEEN_COUNTS", 0)
    with (
        LocalCluster(
            n_workers=1,
            threads_per_worker=1,
            processes=False,
            host="127.0.0.1",
            protocol="tcp",
            scheduler_port=0,
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        ) as cluster,
        Client(cluster.scheduler_address, set_as_default=False) as client,
    ):
        yield cluster, client


def without_workers(cluster, client, lent):
    """Return the rest of a run, once the cluster has lost its worker in the middle."""
    outcomes = Runner(1, cluster=lent).in_order(functools.partial(own_number), 9)
    assert next(outcomes) == 0
    cluster.scale(0)
    while client.nthreads():
        time.sleep(0.01)
    return outcomes


@pytest.mark.parametrize("as_executor", [False, True])
def test_a_run_ends_when_its_last_worker_has_gone(
    as_executor, small_cluster, monkeypatch
):
    monkeypatch.setattr(clusters, "_PATIENCE_ONCE_RUNNING", 0.3)
    cluster, client = small_cluster
    lent = client.get_executor(pure=False) if as_executor else client
    rest = without_workers(cluster, client, lent)
    with pytest.raises(tt.ComputationError, match=r"last worker has gone.* 0\.3 s"):
        list(rest)


def test_a_run_goes_on_if_a_worker_comes_in_time(small_cluster):
    cluster, client = small_cluster
    rest = without_workers(cluster, client, client)
    threading.Timer(0.5, cluster.scale, [1]).start()
    assert list(rest) == list(range(1, 9))


def test_an_unreachable_cluster_is_named(monkeypatch):
    monkeypatch.setattr(clusters, "_PATIENCE", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        _, port = deaf.getsockname()
        done = run("simulate", "toll6", "--cluster", f"tcp://127.0.0.1:{port}")
    assert done.exit_code == 2
    assert "--cluster: no Dask scheduler answers" in done.stderr


@pytest.fixture
def dask():
    """A function that starts a Dask command, which is killed after the test."""
    started = []

    def start(*words):
        command = [sys.executable, "-m", "dask", *map(str, words)]
        command += ["--host", "127.0.0.1"]
        command += ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        quiet = subprocess.DEVNULL
        started.append(subprocess.Popen(command, stdout=quiet, stderr=quiet))
        return started[-1]

    yield start
    for each in started:
        each.kill()
        each.wait()


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        return taken.getsockname()[1]


def kill_when_busy(client, name, worker):
    known = client.scheduler_info()["workers"]
    (address,) = (at for at in known if known[at]["name"] == name)
    while not client.processing()[address]:
        time.sleep(0.01)
    worker.kill()


@pytest.mark.slow
def test_dask_gives_the_same_bits_though_a_worker_is_killed(dask, monkeypatch):
    port = free_port()
    address = f"tcp://127.0.0.1:{port}"
    dask("scheduler", "--port", port)
    with Client(address, timeout=120, set_as_default=False) as client:
        with monkeypatch.context() as impatient:
            impatient.setattr(clusters, "_PATIENCE", 0.2)
            with pytest.raises(tt.InputError, match="no workers"):
                STUDIES["simulate"](cluster=client)

        worker = ["worker", address, "--nthreads", 1, "--no-nanny"]
        victim = dask(*worker, "--name", "victim")
        dask(*worker, "--name", "survivor")
        client.wait_for_workers(2, 120)
        options = {"seed": 1, "duration": "6 h", "warmup": 600, "replications": 24}
        local = tt.simulate(TOLL, **options)
        threading.Thread(
            target=kill_when_busy, args=(client, "victim", victim), daemon=True
        ).start()
        assert tt.simulate(TOLL, cluster=client, **options) == local
        assert victim.poll() is not None
        assert len(client.nthreads()) == 1

    words = ["sweep", "one-group", "--load", "1,2", "--seed", 1]
    words += ["--replications", 2, "--json"]
    remote = run(*words, "--cluster", address)
    assert json.loads(remote.stdout) == json.loads(run(*words).stdout)
