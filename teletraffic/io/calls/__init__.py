"""A switch's measurements: calls counted by interval, or one record for each call.

`traffic` leads the way. `roles` finds the columns, and `stamps` reads their times with
the help of `dates`. Then `measured` lays the calls out by day and interval, and
`summary` works out what a model needs from them.
"""
