"""Episodes of congestion: a network fills by chance, and overflow keeps it full.

A fixed point describes only the *typical moment*. These modules average the figures
over the slow swings of one number, the network's *filling*. Read "Episodes" in
docs/refined.md first, and then the modules in this order:

filling
    Solves the equations with the network held at one filling.
curve
    Does so at one filling after another.
chain
    Makes a birth-death chain from the curve.
average
    Takes the long-run average over that chain.
drift, spread, tracker
    Follow the chain's law through time, for a transient.
"""
