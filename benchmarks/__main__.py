import sys

from benchmarks import erlang, networks, processes, series, solver

ALL = [
    networks.mesh,
    networks.group,
    networks.toll,
    networks.short_runs,
    networks.threads,
    solver.fixed_point,
]
ALL += [
    solver.iterations,
    erlang.erlang_b,
    series.mser,
    processes.start_up,
    processes.scale,
]
BENCHMARKS = {benchmark.__name__: benchmark for benchmark in ALL}

for name in sys.argv[1:] or BENCHMARKS:
    BENCHMARKS[name]()
