"""Tables in, figures out.

A table maps each column's name to an array. A function that takes `ax` draws on it, or
on a new figure if it is None, and returns the axes.
"""
