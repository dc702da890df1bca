"""What a model does: solve, simulate, compare, and the other public studies."""
