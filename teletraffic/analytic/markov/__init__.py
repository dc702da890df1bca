"""Markov chains: building them from models, and solving their Chapman-Kolmogorov equations."""
