import sys

from benchmarks import erlang, networks, series

BENCHMARKS = {"mesh": networks.mesh, "erlang-b": erlang.erlang_b, "mser": series.mser}

for name in sys.argv[1:] or BENCHMARKS:
    BENCHMARKS[name]()
