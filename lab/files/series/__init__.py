"""From the tables of an operator's export to a measured series of output."""

from lab.files.series.read import Series, read_series

__all__ = ["Series", "read_series"]
