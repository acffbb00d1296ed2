"""Series in the forms that operators publish: each is read rightly, and each choice is said."""

import datetime
import io
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import lab
from tests.lab.files.test_series import series_from, timed
from tests.lab.files.test_tables import workbook

CASES = Path(__file__).parent / "cases"


@pytest.mark.parametrize(
    ("line", "readings", "mean", "said"),
    [
        ("tabs_for_alignment.txt --column SUN", 4, 0, "runs of tabs"),
        ("tabs_for_alignment.txt --column BREEZE", 4, 25, "runs of tabs"),
        ("stacked_tables.txt --column BREEZE", 4, 25, "another table begins at row 9"),
        ("stacked_tables.txt --column CLEAN", 4, 77.5, ""),
        ("two_clocks.csv --column farm --hours 10-14", 5, 100, "from the column 'start_local'"),
        ("two_clocks.csv --column farm --hours 10-14 --clock utc", 5, 2, ""),
        ("header_with_ND.csv --column FARM_MW", 4, 25, ""),
        ("header_with_ND.csv --column FARM_MW --hours 1 --periods 48", 2, 35, ""),
        ("header_with_number.csv --column OUTPUT --where PLANT=GUST1", 4, 25.5, ""),
        ("two_row_header.csv --column 'Breeze Made'", 4, 25, ""),
        ("day_per_row.csv", 48, 26, "each row is a day"),
        ("day_per_row.csv --hours 0-1", 4, 15, ""),
        ("day_per_row.csv --column 23", 2, 37.5, ""),
        ("sheet_per_month.xlsx --where Kind=Breeze", 16, 6.25, "the sheets 'M1', 'M2'"),
        ("sheet_per_month.xlsx --where Kind=Breeze --sheet M2", 8, 8.75, ""),
        ("sheet_per_month.xlsx --where Kind=Breeze --months 1 --hours 23", 2, 3.75, "as ends"),
        ("spaced_dates.csv --column Power --hours 10-14 --months 3", 5, 120, ""),
        ("hour_ending.csv --column FARM --hours 10-14", 5, 130, "number 1 beginning at 0:00"),
        ("hour_ending.csv --column FARM --hours 10-14 --stamped start", 5, 120, ""),
        *(
            (f"{f} --column Farm", 4, 25, "")
            for f in ("one_csv.zip", "farm.parquet", "records.json")
        ),
    ],
)
def test_cases(bidlab, line, readings, mean, said):
    file, _, options = line.partition(" ")
    ran = bidlab(f"supply '{CASES / file}' {options} --unit 1 --json")
    assert (ran.json["readings"], ran.json["mean"]) == (readings, approx(mean))
    assert said in ran.err


FIRST, SECOND = timed(1, 2, 3), timed(70, 80, 90)
LATER = SECOND.replace("-06-", "-07-")
STACKS = {
    "other names": "time,power\n" + FIRST + "time,load\n" + LATER,
    "other names, after a gap": "time,power\n" + FIRST + "\nDemand\nwhen,load\nUTC,kW\n" + LATER,
    "the same header again": "time,power\n" + FIRST + "\nForecast\ntime,power\n" + SECOND,
    "only a title": "time,power\n" + FIRST + "Forecast\n" + SECOND,
    "columns swapped": "time,power,x\n"
    + timed("1,9", "2,9", "3,9")
    + "time,x,power\n"
    + timed("9,9"),
    "numbered": "hour,power\n1,1\n2,2\n3,3\nhour,power\n1,70\n2,80\n",
    "one column": "power\n1\n2\n3\n\nload\n70\n80\n",
    "with numerals": "I,A,1,time,power\n"
    + "".join(f"D,A,1,{line}\n" for line in FIRST.splitlines())
    + "I,B,2,time,load\n"
    + "".join(f"D,B,2,{line}\n" for line in LATER.splitlines()),
}


@pytest.mark.parametrize("form", STACKS)
def test_a_second_table_is_left_out_aloud(form):
    with pytest.warns(lab.Notice, match="another table begins"):
        assert series_from(STACKS[form]).values.tolist() == [1, 2, 3]


def test_a_later_table_can_be_chosen_however_far_down():
    assert series_from(STACKS["the same header again"], table=2).values.tolist() == [70, 80, 90]
    long = "hour,power\n" + "".join(f"{k},1\n" for k in range(20_000)) + "\nhour,load\n1,7\n2,8\n"
    assert (series_from(long).mean, series_from(long, "load").values.tolist()) == (1, [7, 8])
    with pytest.raises(lab.InputError, match="has 1 such table"):
        series_from(long, table=2)


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("Hour\tx\t\tpower\n1\t5\t1\n2\t\t5\t\t2\n3\t500000\t3\n", [1, 2, 3]),
        ("Hour\tx\tpower\n1\t\t5\t\t1\n2\t\t5\t\t\n3\t\t5\t\t3\n", [1, np.nan, 3]),
        ("Hour\tx\tpower\n1\t\t1\n2\t5\t\n3\t5\t3\n", [1, np.nan, 3]),
        ("\tx\tpower\n0\t\t1\n1\t\t2\n", [1, 2]),
        ("Hour\tpower\t\tx\n1\t1\t99\t5\n2\t\t99\t5\n", [1, np.nan]),
    ],
    ids=["uneven", "with a gap", "plain gaps", "an index", "remarks"],
)
def test_tabs(text, values):
    np.testing.assert_array_equal(series_from(text).values, values)


def test_tabs_that_leave_a_cell_in_doubt_are_refused():
    with pytest.raises(lab.InputError, match="row 3: the columns are lined up"):
        series_from("Hour\tx\tpower\n1\t\t5\t\t1\n2\t\t\t7\n")


def test_headers_of_several_rows():
    merged = "Report\n,Sun,,Breeze,\nStamp,Made,Curbed,Made,Curbed\n,MWh,MWh,MWh,MWh\n" + timed(
        "1,2,3,4"
    )
    assert series_from(merged, "breeze curbed").values.tolist() == [4]
    with pytest.raises(lab.InputError, match="fits 2 columns: 'Breeze Made MWh'"):
        series_from(merged, "breeze")
    logger = "time,power,power_max\nTS,kW,kW\n,Avg,Max\n" + timed("1,2")
    assert (series_from(logger).column, series_from(logger).mean) == ("power", 1)
    assert series_from("Site,2023,2024\nNorth,5,6\nSouth,7,8\n", "2024").mean == 7


@pytest.mark.parametrize(
    ("name", "marks"),
    [
        ("SETTLEMENT_PERIOD", range(1, 49)),
        ("Period", range(1, 97)),
        ("Hour", range(1, 25)),
        ("Hour", range(24)),
        ("HE", range(1, 25)),
        ("HE", [f"{k}.0" for k in range(1, 25)]),
        ("Hour Ending", [f"{k:02}:00" for k in range(1, 25)]),
        ("Time", [f"{k // 2}:{k % 2 * 30:02}" for k in range(1, 49)]),
    ],
)
def test_periods_of_a_day_in_rows_and_in_columns(name, marks):
    hours = [k * 24 // len(marks) for k in range(len(marks))]
    rows = "".join(
        f"2024-06-01T00:00:00,{mark},{h}\n" for mark, h in zip(marks, hours, strict=True)
    )
    wide = f"day,{','.join(map(str, marks))}\n2024-06-01,{','.join(map(str, hours))}\n"
    expected = [hour for hour in hours if hour in (0, 12, 23)]
    assert series_from(f"day,{name},power\n{rows}", hours="23-0,12").values.tolist() == expected
    assert series_from(wide, None, hours="23-0,12").values.tolist() == expected


def test_periods_of_unknown_length_are_asked_about():
    with pytest.raises(lab.InputError, match="--periods 48"):
        lab.read_series(CASES / "header_with_ND.csv", "farm", hours=1)


def test_sheets_are_pooled_only_if_they_carry_on():
    def tab(month, value):
        return [["time", "power"], *([datetime.datetime(2024, month, 1, h), value] for h in (0, 1))]

    months, farms = workbook(tab(1, 1), tab(2, 3)), workbook(tab(1, 1), tab(1, 3))
    assert lab.read_series(io.BytesIO(months), "power").values.tolist() == [1, 1, 3, 3]
    with pytest.warns(lab.Notice, match="read the sheet 'Sheet', and not 'Sheet1'"):
        assert lab.read_series(io.BytesIO(farms), "power").mean == 1
    assert lab.read_series(io.BytesIO(farms), "power", sheet="all").mean == 2


@pytest.mark.parametrize("options", [{}, {"sep": ";", "decimal": ","}, {"quoting": 1}])
def test_a_long_file_equals_what_pandas_wrote(options):
    moments = pd.date_range("2015-01-01", periods=90_000, freq="5min")
    power = np.random.default_rng(0).uniform(-9, 8200, len(moments)).round(2)
    power[::97] = np.nan
    frame = pd.DataFrame({"time": moments, "power": power, "note": ""})
    frame.loc[40_000, "note"] = 'two\nlines, "quoted"'
    text, steps = "Title\n" + frame.to_csv(index=False, **options) + "\nSource: us\n", []
    found = series_from(
        text, hours="10-14", months="2-9", progress=lambda *step: steps.append(step)
    )
    wanted = moments.hour.isin(range(10, 15)) & moments.month.isin(range(2, 10))
    np.testing.assert_array_equal(found.values, power[wanted])
    assert len(steps) > 2 and steps[-1][0] == steps[-1][1]
    frame["power"] = frame["power"].astype(object)
    frame.loc[80_000, "power"] = "x"
    with pytest.raises(lab.InputError, match="row 80003, column 'power': 'x'"):
        series_from(frame.to_csv(index=False, **options))


def test_a_plain_file_gets_no_notice_and_the_built_in_wind_is_what_the_reader_gives():
    path = Path(lab.__file__).parent / "data" / "la_haute_borne_2014_hourly.csv"
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert lab.read_series(path, "power").to_supply(250) == lab.read_supply("wind-2014")
        lab.read_series(path, "power", hours="10-14", months=6)
