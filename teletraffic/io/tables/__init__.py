"""Tables from CSV files, xlsx workbooks and DataFrames.

A table is read in three steps.

1. `opening` turns what the user gave into a `Sheet` of bare cells, by way of
   `delimited`, `workbook` or `frames`.
2. A reader finds the header row, and makes `Columns` of the cells under it. `headers`,
   `numerals` and `durations` know how people spell what is in them.
3. The columns get their meaning. For a network, `recognising` tells the kinds of table
   apart by the `vocabulary`, and `equipment` and `demands` read them. `series` reads
   another simulator's output.
"""
