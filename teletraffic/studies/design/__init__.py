"""Proving a design by simulation, for `size`."""
