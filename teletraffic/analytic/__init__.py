"""Answers from equations.

A network in the long run
    `solution` finds the fixed points of the equations in `overload` or `refined`, and
    `long_run` turns one into figures, averaged over its `episodes`. `search` looks for
    every fixed point, and `exact` solves a small network without approximation.
A network through time
    `reduced_load`, in the steps that `stepping` takes.
Queues in the long run
    `queues`.
Markov chains, in the long run and through time
    `markov` in floats, and `symbolic` in exact arithmetic.

`iteration`, `continuation` and `linear` are numerical methods that know no telephony.
"""
