"""The HTML page that `report` writes.

`sections` puts it together from the comparison in `verdict`, the further `studies`, and
the instructions for `repeating` it. `page` makes the HTML.
"""
