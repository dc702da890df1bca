"""One resource at a time: trunk groups, senders and markers.

A public formula checks and broadcasts its arguments (`broadcast`), hands flat arrays to
a compiled kernel, and gives numbers back for numbers. Inverses are found by bisection
(`search`). In the equations n is a number of trunks or servers, and a is a load in
erlangs.
"""
