"""Any bytes give a table or our own error."""

import io

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lab

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

WORDS = ["name", "v", "c", "w", "p", "gamma", "quantity", "power", "Total", "#", '"', "N/A", ""]
NUMBERS = ["1", "0", "0.5", "1,166", "-2", "1/0", "1e999", "1e308", "50%", "9" * 30, "²", "٣"]
TIMES = ["2024-01-01 12:00", "31/31/2024", "1.2.24", "12:00 PM"]
HEADERS = ["", "name,v,c\n", "w,p\n", "time,power\n", "v,gamma,quantity\n", "month,hour,power\n"]

cells = st.sampled_from(WORDS + NUMBERS * 3 + TIMES) | st.text(max_size=4)
tables = st.builds(
    lambda header, rows, separator, encoding: (
        header.replace(",", separator) + "\n".join(separator.join(row) for row in rows)
    ).encode(encoding, "replace"),
    st.sampled_from(HEADERS),
    st.lists(st.lists(cells, max_size=4), max_size=6),
    st.sampled_from(",;\t"),
    st.sampled_from(["utf-8", "utf-16", "cp1252"]),
)


def damaged_workbook(position, byte):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["name", "v", "c", "w", "p", "power"])
    book.active.append(["A", 1, 2, 0, 1, 5])
    book.save(file)
    data = bytearray(file.getvalue())
    data[position % len(data)] = byte
    return bytes(data)


workbooks = st.builds(damaged_workbook, st.integers(0, 10_000), st.integers(0, 255))


def is_sound(data):
    checks = [
        lambda file: lab.read_market(file, "1").gamma.min() >= 0,
        lambda file: abs(lab.read_supply(file).p.sum() - 1) < 1e-9,
        lambda file: not np.isinf(lab.read_series(file, "power").values).any(),
        lambda file: lab.read_series(file, "power", hours="0-23", months="1-12").readings > 0,
        lambda file: lab.read_series(file) is None,  # must always ask for the column
    ]
    for check in checks:
        try:
            if not check(io.BytesIO(data)):
                return False
        except lab.InputError:
            pass
    return True


@settings(max_examples=600, derandomize=True, deadline=None, database=None)
@given(st.binary(max_size=200) | tables)
@pytest.mark.slow
def test_any_bytes(data):
    assert is_sound(data)


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(workbooks)
def test_damaged_workbooks(data):
    assert is_sound(data)
