"""What needs both the solver and the simulator, or many runs."""
