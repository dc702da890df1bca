"""Compiled engines, and the replications that run them."""
