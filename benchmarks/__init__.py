"""Speed beside the peers, as ratios taken in one run: `python -m benchmarks [name ...]`."""
