"""Run every benchmark, or those that are named."""

import sys

from benchmarks import erlang, networks, passes, processes, series, solver

ALL = [
    networks.mesh,
    networks.group,
    networks.toll,
    networks.short_runs,
    networks.threads,
    networks.engines,
    solver.fixed_point,
    solver.iterations,
    passes.table_passes,
    passes.least_loaded_passes,
    erlang.erlang_b,
    series.mser,
    processes.start_up,
    processes.scale,
]
BENCHMARKS = {benchmark.__name__: benchmark for benchmark in ALL}

for name in sys.argv[1:] or BENCHMARKS:
    BENCHMARKS[name]()
