"""Networks and their parts: what the solver and the simulator both read."""
