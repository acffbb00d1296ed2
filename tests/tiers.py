"""Marks for the tests that `make test` leaves out."""

import pytest

SLICES = 16  # of the exhaustive tests. Each run of CI takes one.


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


def exhaustive(*values):
    return pytest.param(*values, marks=pytest.mark.exhaustive)


def first_is_quick(cases):
    first, *rest = cases
    return [first, *map(slow, rest)]
