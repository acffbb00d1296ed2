"""A forecast and a measurement, read with their times and paired by them."""

from lab.files.timed.read import read_forecasts

__all__ = ["read_forecasts"]
