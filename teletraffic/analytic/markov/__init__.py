"""Markov chains: building them from models, and solving their equations.

`network_chain` and `queue_chain` each make a `process.Process`. `evolution` carries its
probabilities through time, and `limits` and `quasi_stationary` find where they settle.
`series` puts these together. A vector of probabilities by state is called `p`.
"""
