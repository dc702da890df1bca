"""Choosing controls, for `optimize`."""
