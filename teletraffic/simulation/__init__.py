"""Compiled engines, and the replications that run them.

`plan` and `ensemble` decide what to run, `replications` runs it, and `estimates` turns
the runs into figures. `dispatch` picks the engine: `network` or `queues`.
"""
