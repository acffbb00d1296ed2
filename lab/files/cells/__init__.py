"""A sheet of raw cells, and what a cell means: a number, a time or a label."""
