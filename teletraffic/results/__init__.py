"""What every computation returns.

`base` has what all results share, and each kind of result has a module of its own. A
result keeps its tables as the plain columns of `table`. To show itself, it writes its
numbers with `display` and yields `blocks`, which are laid out as text or as HTML.
"""
