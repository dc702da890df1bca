"""Speed beside the peers, as ratios taken in one run: `python -m benchmarks [name ...]`."""

import os

# LINE would otherwise download optional back ends, and threads of linear algebra would count as work.
os.environ.update(
    LINE_CLI_DOWNLOAD="0", LINE_JMT_DOWNLOAD="0", OPENBLAS_NUM_THREADS="1"
)
