"""Reading tables as users keep them, and writing CSV.

`reader.py` takes every table through the same steps, from a source to a `Table`:

1. `grids/` splits a file, a sheet or a DataFrame into rows of cells.
2. `layout/` finds the header, the rows of data, and the stock and rows that are wanted.
3. `columns/` settles what each column is, and sets a wide table's series one under another.

All three ask `cells/` what one cell says. `catch/`, `indices/` and `forecasts/` each give the
reader a `Layout`, and make the `Table` that comes back into a checked DataFrame, a `Reading`.
"""
