"""Times in their less usual forms."""

import io

import pytest

import lab
from tests.lab.files.test_containers import zipped
from tests.lab.files.test_exports import CASES
from tests.lab.files.test_series import series_from
from tests.lab.files.test_tables import workbook


def test_times_with_dots():
    assert lab.read_series(CASES / "dotted_time.csv", "PV", hours="10-14").values.tolist() == [4, 6]


@pytest.mark.parametrize(
    "times",
    [
        ("21.06.2024 09.15", "21.06.2024 13.15"),
        ("21.6.2024 klo 9.15", "21.6.2024 klo 13.15"),
        ("2024-06-21T09.15.00-05:00", "2024-06-21T13.15.00-05:00"),
        ("21/06/2024 9h15", "21/06/2024 13h15"),
        ("2024-06-21T09", "2024-06-21T13"),
        ("Jun 21, 2024, 9 AM", "Jun 21, 2024, 1 PM"),
        ("9.15 a.m.", "1.15 p.m."),
        ("09.15", "13.15"),
        ("09.15.00", "13.15.00"),
    ],
    ids=lambda times: times[0],
)
def test_times_without_a_colon(times):
    assert series_from("time;power\n{};1\n{};2\n".format(*times), hours=13).values.tolist() == [2]


def test_numbers_are_no_times():
    with pytest.raises(lab.InputError, match="no column that tells the hour"):
        series_from("day,runtime,power\n2024-06-21,09.15,1\n2024-06-22,13.15,2\n", hours=13)


def test_times_that_may_be_ends_get_a_notice():
    with pytest.warns(lab.Notice, match="read as starts.* --stamped end"):
        assert lab.read_series(CASES / "ends.csv", "mw", hours=10).values.tolist() == [100, 1]
    assert lab.read_series(CASES / "ends.csv", "mw", hours=10, stamped="end").mean == 2
    with pytest.warns(lab.Notice, match="--stamped end"):
        series_from("day,9:00,10:00,11:00\n2024-06-21,1,2,3\n", None, hours=10)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "text",
    [
        "Interval start,power\n2024-06-21 10:00,1\n",
        "time,end,power\n10:00,10:30,1\n",
        "time,power\n2024-06-21 10:00,1\n2024-06-20 00:00,2\n",
        "time,power\n2024-06-21 10:30,1\n",
    ],
    ids=["so named", "beside the ends", "from midnight", "never on the hour"],
)
def test_times_that_leave_no_doubt_get_none(text):
    assert series_from(text, hours=10).mean == 1


@pytest.mark.parametrize("options", [{"hours": 1}, {"months": 1}])
@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("when,MW\n45292,1\n45292.04167,2\n", "Excel's serial dates"),
        ("MW;Zeit\n1;45292,5\n2;45292,25\n", "Excel's serial dates"),
        ("time,MW\n0,1\n0.04167,2\n", "Excel's serial times"),
        ("time,MW\n1704067200,1\n1704070800,2\n", "Unix times"),
    ],
    ids=["first", "named", "times", "unix"],
)
def test_times_as_plain_numbers_are_named_as_the_cause(text, cause, options):
    with pytest.raises(lab.InputError, match=cause):
        series_from(text, "MW", **options)


def test_the_month_of_a_clock_change_is_kept():
    series = lab.read_series(CASES / "dst_sheet.xlsx")
    assert (series.readings, series.mean) == (73, pytest.approx(20.274, abs=5e-4))
    assert lab.read_series(CASES / "dst_sheet.xlsx", hours=1).values.tolist() == [10, 40, 40, 10]


@pytest.mark.parametrize(
    "hours",
    [
        [*range(1, 26)],
        [1, 2, *range(4, 25)],
        [1, 2, "3A", "3B", *range(4, 25)],
        [*range(1, 25), "2 (DST)"],
    ],
    ids=["25", "no 3", "3B", "DST"],
)
def test_numbered_hours_across_a_clock_change(hours):
    usual = [["day", *range(1, 25)], ["2024-09-01", *[1] * 24]]
    changed = [["day", *hours], ["2024-10-27", *[1] * len(hours)]]
    assert lab.read_series(io.BytesIO(workbook(usual, changed))).readings == 24 + len(hours)


def test_months_carry_on_however_their_dates_are_written():
    months = {"Jan": "day,power\n45292,1\n", "Feb": "day,power\n2024-02-01,3\n"}
    assert lab.read_series(io.BytesIO(zipped(**months)), "power").mean == 2


def test_a_sheet_with_one_more_column_carries_on_but_a_summary_does_not():
    october = [["time", "power"], ["2024-10-01 02:00", 1]]
    november = [["time", "DST", "power"], ["2024-11-03 02:00", "Y", 2]]
    daily = [["time", "power", "peak"], ["2024-10-01", 24, 5]]
    book = io.BytesIO(workbook(october, november, daily))
    assert lab.read_series(book, "power").values.tolist() == [1, 2]
