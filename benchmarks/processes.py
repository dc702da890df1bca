"""What needs a fresh process: start-up times, and the memory of a national network."""

from __future__ import annotations

import functools
import os
import resource
import statistics
import subprocess
import sys
import tempfile
import time

import networkx as nx
import numpy as np

import teletraffic as tt
from benchmarks.timing import cpu_time, race
from reference.building import quietly

_WARM_RUNS = 3
_KIB_IN_A_MIB = 1024


def start_up() -> None:
    """Time the help, the import, and a comparison with an empty cache and a full one."""
    starts = {
        "--help": ("-m", "teletraffic", "--help"),
        "import": ("-c", "import teletraffic"),
    }
    for name, words in starts.items():
        race(
            f"The time of {name}, over that of importing NumPy",
            functools.partial(_run_python, "-c", "import numpy"),
            functools.partial(_run_python, *words),
            "starts",
            time.perf_counter,
        )
    for model in ("one-group", "toll6"):
        with tempfile.TemporaryDirectory() as cache:
            cpu_before = cpu_time()
            first = _seconds_to_compare(model, cache)
            cpu_seconds = cpu_time() - cpu_before
            warm = [_seconds_to_compare(model, cache) for _ in range(_WARM_RUNS)]
        print(
            f"compare {model}: {first:.1f} s the first time "
            f"({cpu_seconds:.1f} CPU-seconds, with its helpers), "
            f"and then {statistics.median(warm):.1f} s",
            flush=True,
        )


def scale() -> None:
    """Time two national networks, each in a process of its own to show its memory.

    The smaller has a tenth of the pairs, and of destinations times groups.
    """
    for nodes in (316, 1000):
        for policy in ("shortest", "progressive"):
            subprocess.run(
                [sys.executable, "-m", "benchmarks.processes", str(nodes), policy],
                check=True,
            )


def _run_python(*words: str, **environment: str) -> int:
    """Start Python once, and return 1: the amount of work that `race` counts."""
    subprocess.run(
        [sys.executable, *words],
        check=True,
        capture_output=True,
        env=os.environ | environment,
    )
    return 1


def _seconds_to_compare(model: str, cache: str) -> float:
    start = time.perf_counter()
    _run_python("-m", "teletraffic", "compare", model, NUMBA_CACHE_DIR=cache)
    return time.perf_counter() - start


def _national_graph(erlangs: np.ndarray) -> nx.Graph:
    """Return a small-world graph, offered 10% more than it is sized for."""
    graph = nx.connected_watts_strogatz_graph(len(erlangs), 6, 0.2, seed=1)
    nx.set_edge_attributes(graph, 10**6, "trunks")
    unblocked = tt.solve(tt.Network.from_networkx(graph, erlangs), "franks-rishel")
    for group in unblocked.trunk_groups.to_dict("records"):
        edge = graph.edges[int(group["from"]), int(group["to"])]
        edge["trunks"] = tt.erlang_b_trunks(group["carried"] / 1.1, 0.01)
    return graph


def _time_national(nodes: int, policy: str) -> None:
    erlangs = (1 - np.eye(nodes)) * 0.05
    graph = _national_graph(erlangs)
    quietly(tt.simulate, tt.read("one-group"), duration=1, warmup=0)  # compile

    marks = [time.perf_counter()]
    model = tt.Network.from_networkx(graph, erlangs, routing=policy)
    marks.append(time.perf_counter())
    solved = quietly(tt.solve, model, "franks-rishel")
    marks.append(time.perf_counter())
    simulated = quietly(tt.simulate, model, seed=1).network
    marks.append(time.perf_counter())

    load, solve, simulate = np.diff(marks)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / _KIB_IN_A_MIB
    print(
        f"{nodes:,} nodes, {len(graph.edges):,} groups, {policy}: load {load:.1f} s, "
        f"solve {solve:.1f} s ({solved.run['iterations']} iterations), "
        f"simulate {simulate:.0f} s ({simulated['attempts']:,} attempts); "
        f"peak {peak:,.0f} MB; completion {solved.network['completion']:.4f} and "
        f"{simulated['completion']:.4f} ± {simulated['completion_ci']:.4f}",
        flush=True,
    )


if __name__ == "__main__":
    _time_national(int(sys.argv[1]), sys.argv[2])
