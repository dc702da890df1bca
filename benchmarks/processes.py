"""What needs a fresh process: start-up times, and the memory of a national network."""

from __future__ import annotations

import os
import resource
import subprocess
import sys
import tempfile
import time

from benchmarks.timing import race


def _python(*words: str, **environment: str) -> int:
    subprocess.run(
        [sys.executable, *words],
        check=True,
        capture_output=True,
        env=os.environ | environment,
    )
    return 1


def _seconds(*words: str, **environment: str) -> float:
    start = time.perf_counter()
    _python(*words, **environment)
    return time.perf_counter() - start


def start_up() -> None:
    for name, words in (
        ("--help", ("-m", "teletraffic", "--help")),
        ("import", ("-c", "import teletraffic")),
    ):
        numpy, ours = (
            lambda each=each: _python(*each) for each in (("-c", "import numpy"), words)
        )
        race(
            f"The time of {name}, over that of importing NumPy",
            numpy,
            ours,
            "starts",
            time.perf_counter,
        )
    for model in ("one-group", "toll6"):
        with tempfile.TemporaryDirectory() as cache:
            first, *warm = (
                _seconds("-m", "teletraffic", "compare", model, NUMBA_CACHE_DIR=cache)
                for _ in range(4)
            )
        print(
            f"compare {model}: {first:.1f} s the first time, and then {sorted(warm)[1]:.1f} s",
            flush=True,
        )


def scale() -> None:
    """A tenth of the size is a tenth of the pairs, and of destinations times groups."""
    for nodes in (316, 1000):
        for policy in ("shortest", "progressive"):
            subprocess.run(
                [sys.executable, "-m", "benchmarks.processes", str(nodes), policy],
                check=True,
            )


def _national(nodes: int, policy: str) -> None:
    import networkx as nx
    import numpy as np

    import teletraffic as tt
    from reference.building import quietly

    graph, erlangs = (
        nx.connected_watts_strogatz_graph(nodes, 6, 0.2, seed=1),
        (1 - np.eye(nodes)) * 0.05,
    )
    nx.set_edge_attributes(graph, 10**6, "trunks")
    for group in tt.solve(
        tt.Network.from_networkx(graph, erlangs), "franks-rishel"
    ).trunk_groups.to_dict("records"):
        graph.edges[int(group["from"]), int(group["to"])]["trunks"] = (
            tt.erlang_b_trunks(group["carried"] / 1.1, 0.01)
        )
    quietly(tt.simulate, tt.read("one-group"), duration=1, warmup=0)  # compile
    marks = [time.perf_counter()]
    model = tt.Network.from_networkx(graph, erlangs, routing=policy)
    marks.append(time.perf_counter())
    solved = quietly(tt.solve, model, "franks-rishel")
    marks.append(time.perf_counter())
    found = quietly(tt.simulate, model, seed=1).network
    load, solve, simulate = np.diff([*marks, time.perf_counter()])
    print(
        f"{nodes:,} nodes, {len(graph.edges):,} groups, {policy}: load {load:.1f} s, solve {solve:.1f} s "
        f"({solved.run['iterations']} iterations), simulate {simulate:.0f} s ({found['attempts']:,} attempts); peak "
        f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:,.0f} MB; completion "
        f"{solved.network['completion']:.4f} and {found['completion']:.4f} ± {found['completion_ci']:.4f}",
        flush=True,
    )


if __name__ == "__main__":
    _national(int(sys.argv[1]), sys.argv[2])
