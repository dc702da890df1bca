"""Executors, a real Dask cluster on this machine, and checkpoints."""

import json
import multiprocessing
import socket
import subprocess
import sys
import threading
import time
from concurrent import futures

import pytest
from distributed import Client

import teletraffic as tt
from reference.building import network, quietly
from teletraffic.simulation import clusters
from tests.helpers import run

TOLL, TWO, GROUP = (
    tt.read("toll6").scaled(2),
    tt.read("two-regimes"),
    network({"AB": 3}, {"AB": 2}),
)
SHORT = {"seed": 1, "duration": 900, "replications": 4}
STUDIES = {
    "simulate": lambda **where: tt.simulate(TOLL, **SHORT, **where),
    "queues": lambda **where: tt.simulate(tt.read("mm1-21"), **SHORT, **where),
    "compare": lambda **where: tt.compare(TWO, **SHORT, **where),
    "transient": lambda **where: tt.transient(
        TOLL, 300, "simulation", replications=12, seed=1, **where
    ),
    "sweep": lambda **where: tt.sweep(GROUP, [1, 2], **SHORT, **where),
    "slithers": lambda **where: tt.slithers(
        GROUP, count=3, contents=[0, 1, 2, 2.5, 3], seed=1, **where
    ),
    "optimize": lambda **where: tt.optimize(TWO, single_regime=True, **SHORT, **where),
    "size": lambda **where: tt.size(
        GROUP.replace(retry=0.5, retry_delay=1), **SHORT, **where
    ),
}


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        return taken.getsockname()[1]


def dask(*words):
    command = [
        sys.executable,
        "-m",
        "dask",
        *map(str, words),
        "--host",
        "127.0.0.1",
        "--no-dashboard",
    ]
    return subprocess.Popen(
        [*command, "--dashboard-address", "127.0.0.1:0"],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )


@pytest.fixture(scope="module")
def pool():
    with futures.ProcessPoolExecutor(
        1, multiprocessing.get_context("spawn")
    ) as processes:
        yield processes


@pytest.mark.parametrize("study", STUDIES)
def test_neither_processes_nor_a_checkpoint_change_a_result(study, pool, tmp_path):
    local = quietly(STUDIES[study])
    assert quietly(STUDIES[study], cluster=pool, checkpoint=tmp_path) == local
    (
        stopped := futures.ThreadPoolExecutor()
    ).shutdown()  # it would refuse any part that was not kept
    assert quietly(STUDIES[study], cluster=stopped, checkpoint=tmp_path) == local


def test_dask_gives_the_same_bits_though_a_worker_is_killed(monkeypatch):
    address = f"tcp://127.0.0.1:{(port := free_port())}"
    started = [dask("scheduler", "--port", port)]
    try:
        with Client(address, timeout=120, set_as_default=False) as client:
            monkeypatch.setattr(clusters, "_PATIENCE", 0.2)
            with pytest.raises(tt.InputError, match="no workers"):
                STUDIES["simulate"](cluster=client)
            monkeypatch.undo()
            started += [
                dask("worker", address, "--nthreads", 1, "--no-nanny", "--name", name)
                for name in (1, 2)
            ]
            client.wait_for_workers(2, 120)
            options = {"seed": 1, "duration": "6 h", "warmup": 600, "replications": 24}
            local, was_busy = tt.simulate(TOLL, **options), []

            def kill():
                (victim,) = (
                    at
                    for at, worker in client.scheduler_info()["workers"].items()
                    if str(worker["name"]) == "1"
                )
                while not client.processing()[victim]:
                    time.sleep(0.01)
                was_busy.append(started[1].kill())

            threading.Thread(target=kill, daemon=True).start()
            assert tt.simulate(TOLL, cluster=client, **options) == local
            assert was_busy and len(client.nthreads()) == 1
        words = [
            "sweep",
            "one-group",
            "--load",
            "1,2",
            "--seed",
            1,
            "--replications",
            2,
            "--json",
        ]
        assert json.loads(run(*words, "--cluster", address).stdout) == json.loads(
            run(*words).stdout
        )
    finally:
        for process in started:
            process.kill()
            process.wait()


def test_an_unreachable_cluster_is_named(monkeypatch):
    monkeypatch.setattr(clusters, "_PATIENCE", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        done = run(
            "simulate", "toll6", "--cluster", f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        )
    assert done.exit_code == 2 and "--cluster: no Dask scheduler answers" in done.stderr


def test_a_killed_study_goes_on_with_the_seed_that_it_drew(tmp_path):
    words = [
        "simulate",
        "toll6",
        "--duration",
        "50 h",
        "--warmup",
        "1 h",
        "--replications",
        "12",
        "--workers",
        "1",
        "--json",
    ]
    with subprocess.Popen(
        [sys.executable, "-m", "teletraffic", *words, "--checkpoint", tmp_path],
        stdout=subprocess.DEVNULL,
    ) as study:
        while len(parts := sorted(tmp_path.glob("*.npz"))) < 2 and study.poll() is None:
            time.sleep(0.01)
        study.kill()
    parts[0].write_bytes(parts[0].read_bytes()[:100])
    written = parts[1].stat().st_mtime_ns
    resumed = json.loads(run(*words, "--checkpoint", tmp_path).stdout)
    assert resumed == json.loads(run(*words, "--seed", resumed["run"]["seed"]).stdout)
    assert (
        parts[1].stat().st_mtime_ns == written
        and len(list(tmp_path.glob("*.npz"))) == 12
    )


def test_a_changed_model_takes_no_stale_part(tmp_path):
    tt.simulate(GROUP, checkpoint=tmp_path, **SHORT)
    other = network({"AB": 4}, {"AB": 2})
    assert tt.simulate(other, checkpoint=tmp_path, warmup=10, **SHORT) == tt.simulate(
        other, warmup=10, **SHORT
    )
    assert tt.simulate(GROUP, checkpoint=tmp_path, warmup=10, **SHORT) == tt.simulate(
        GROUP, warmup=10, **SHORT
    )
