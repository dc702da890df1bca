import sys

from benchmarks import networks, series

BENCHMARKS = {"mesh": networks.mesh, "mser": series.mser}

for name in sys.argv[1:] or BENCHMARKS:
    BENCHMARKS[name]()
