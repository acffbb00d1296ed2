"""Users' tables, read as they come and written so that they stay text.

A file is read in steps, and each step makes something of the one before:

    formats   bytes to a Sheet: every row of raw cells, with titles and notes still among them
    cells     the Sheet itself, and what a cell means: a number, a time or a label
    tables    a Sheet to a Table: one header, and the rows that belong to it
    markets   a Table with known columns to Records, and those to LSEs, bids or a supply
    series    a Table with any columns to a Series of measured output

`export` writes.
"""
