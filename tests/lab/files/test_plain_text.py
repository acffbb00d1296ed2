"""Text from older systems: trailer records, and columns with only spaces between them."""

import pytest

import lab
from tests.lab.files.test_exports import CASES
from tests.lab.files.test_series import series_from
from tests.lab.files.test_tables import market_from


@pytest.mark.parametrize(
    "trailer",
    ['"T","3 lines"', "T,3", 'C,"END OF REPORT",,5', "(3 rows affected)", "Z", "T\nTotal,,,60"],
)
def test_a_trailer_is_no_reading(trailer):
    text = (CASES / "trailer.csv").read_text().replace('"T","3 lines"', trailer)
    with pytest.warns(lab.Notice, match="skipped row 5"):
        assert series_from(text, "Day 1", hours="0-1").values.tolist() == [10, 20]
    assert series_from(text, "Day 1").values.tolist() == [10, 20, 30]


def test_a_first_record_with_a_fault_is_no_note():
    with pytest.raises(lab.InputError, match="row 2, column 'power': '5x'"):
        series_from("type,hour,power\nD,1,5x\nD,2,6\nD,3,7\n")


def test_a_trailer_is_no_lse_and_a_last_site_is_no_trailer():
    assert market_from("type,name,v,c\nD,A,1,2\nT,1 record\n").names == ("A",)
    assert series_from("site,hour,power\nN,1,5\nN,2,6\nS,1,7\n").readings == 3


@pytest.mark.parametrize(
    "text",
    [
        (CASES / "spaces.txt").read_text(),
        "name v c\nNorth 60 40\nSouth 50 15\n",
        "Class\nLSE name   v (EUR)  c\n-----  --  --\nNorth Co   60,0  40\nSouth  50,0  15\n",
        'name v (EUR) c\n"North Co" 60 40\nSouth 50 15\n',
    ],
    ids=["lined up", "single", "with spaces in names", "quoted"],
)
def test_lses_between_spaces(text):
    market = market_from(text)
    assert (market.v.tolist(), market.c.tolist()) == ([60, 50], [40, 15])


def test_a_series_between_spaces():
    text = "time power\n2024-06-01 10:00 1.5\n2024-06-01 11:00 2.5\n"
    assert series_from(text, hours=11).values.tolist() == [2.5]
    assert series_from(text.replace("time", "date time"), hours=11).values.tolist() == [2.5]
    assert series_from("wind power\n1 250\n2 500\n").values.tolist() == [1250, 2500]


@pytest.mark.parametrize(
    "rows", ["A   60   40\nB        15\nC   30    5\n", "North Co 60 40\nSouth Co 50 15\n"]
)
def test_spaces_that_leave_a_cell_in_doubt_are_named_as_the_cause(rows):
    with pytest.raises(lab.InputError, match="only spaces between"):
        market_from("name v c\n" + rows)
