"""Choosing trunks and senders, and proving the design by simulation, for `size`."""
