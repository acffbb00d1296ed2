"""Users' tables, read as they come and written so that they stay text.

A file is read in steps: `formats` gives sheets of `cells`, `tables` finds the tables in those, and
`markets` or `series` makes sense of one. `export` writes.
"""
