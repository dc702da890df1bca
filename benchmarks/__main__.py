import sys

from benchmarks import networks

BENCHMARKS = {"mesh": networks.mesh}

for name in sys.argv[1:] or BENCHMARKS:
    BENCHMARKS[name]()
