"""Options that are given twice, and readings that are added up."""

import io
from pathlib import Path

import numpy as np
import pytest

import lab
from tests.lab.files.real_exports import real_export
from tests.lab.files.test_exports import CASES
from tests.lab.files.test_series import series_from, timed
from tests.lab.files.test_tables import workbook

ZONES = "name,zone,pay,loss\nA,N,6,1\nB,S,5,2\nC,W,4,3\n"


@pytest.mark.parametrize(
    ("line", "readings", "mean"),
    [
        ("where_twice.csv --column mw --where fuel=Wind --where fuel=Solar", 4, 82.5),
        ("where_twice.csv --column mw --where fuel=Wind --where FUEL=Solar", 4, 82.5),
        ("where_twice.csv --column mw --where fuel=Wind --where mw=10 --where mw=100", 1, 10),
        ("column_twice.csv --column farm_a --column farm_b", 2, 165),
        ("column_twice.csv --column farm_a --column farm_b --hours 1", 1, 220),
        ("column_twice.csv --column farm_a --hours 0 --hours 1 --months 1 --months 2", 2, 15),
        (
            "where_twice.csv --column mw --where fuel=Wind --where fuel=Solar --sum-over fuel",
            2,
            165,
        ),
        ("farm_total.csv --column kw --sum-over turbine", 2, 50),
        ("farm_total.csv --column kw --sum-over turbine --hours 1", 1, 60),
        ("sheet_per_month.xlsx --where Kind=Breeze --sheet M1 --sheet M2", 16, 6.25),
    ],
)
def test_cases(bidlab, line, readings, mean):
    file, _, options = line.partition(" ")
    found = bidlab(f"supply '{CASES / file}' {options} --unit 1 --json").json
    assert (found["readings"], found["mean"]) == (readings, mean)


def test_lses_take_options_twice(bidlab):
    Path("z.csv").write_text(ZONES)
    line = "lses z.csv --columns v=pay --columns c=loss --where zone=N --where zone=W --json"
    assert [lse["name"] for lse in bidlab(line).json["lses"]] == ["A", "C"]
    assert "no row has 'E'" in bidlab(f"{line} --where zone=E").err
    assert "gives v as 'pay', 'loss'" in bidlab(f"{line} --columns v=loss").err


def test_a_study_file_takes_several_values(tmp_path):
    from experiments.engine.study_file import read_study_file

    (tmp_path / "z.csv").write_text(ZONES)
    (tmp_path / "s.toml").write_text(
        "supply = '0,1'\n[lses]\nfile = 'z.csv'\ncolumns = {v = 'pay', c = 'loss'}\n"
        "where = {zone = ['N', 'W']}"
    )
    study = read_study_file(tmp_path / "s.toml", {})
    assert study.market(2, lab.Supply.certain(1), 0).names == ("A", "C")


def test_a_value_that_is_spelled_another_way_is_named():
    with pytest.warns(lab.Notice, match=r"the rows with 'Wind\.'"):
        series_from("time,fuel,power\n" + timed("Wind,1", "Wind.,2"), where={"fuel": "wind"})


def test_each_value_must_be_on_some_sheet():
    header = ["time", "fuel", "mw"]
    book = workbook([header, ["2024-01-01", "Wind", 1]], [header, ["2024-02-01", "Solar", 3]])
    assert lab.read_series(io.BytesIO(book), "mw", where={"fuel": ["Wind", "Solar"]}).mean == 2
    with pytest.raises(lab.InputError, match="no row has 'Sun'"):
        lab.read_series(io.BytesIO(book), "mw", where={"fuel": ["Wind", "Sun"]})


def test_a_sum_that_lacks_a_term_is_missing():
    with pytest.warns(lab.Notice, match="at 1 time, only some of the 2"):
        series = series_from("time,a,b\n" + timed("1,2", "3,", ","), ["b", "a"])
    assert series.column == "b + a"
    np.testing.assert_array_equal(series.values, [3, np.nan, np.nan])


def test_columns_that_make_no_sum():
    text = "time,east [kW],west [MW]\n" + timed("1,2")
    with pytest.warns(lab.Notice, match="in 'MW', 'kW'"):
        series_from(text, ["east", "west"])
    for names, fault in [(["east", "EAST"], "twice"), (["east", "x"], "no column"), ([], "empty")]:
        with pytest.raises(lab.InputError, match=fault):
            series_from(text, names)


@pytest.mark.parametrize(
    ("file", "readings", "mean"),
    [("day_ahead.csv", 8_784, 813.909654), ("real_time.csv.gz", 105_408, 779.092921)],
)
def test_real_farms(file, readings, mean):
    path = real_export(f"rts_gmlc_wind_{file}")
    series = lab.read_series(path, ["309", "317", "303", "122"])
    assert (series.readings, series.mean) == (readings, pytest.approx(mean, abs=1e-6))


def farm(rows, **options):
    text = "time,turbine,kw\n" + "".join(f"2024-10-27 {row}\n" for row in rows.split())
    return series_from(text, "kw", **{"sum_over": "turbine"} | options).values


def test_pooled_turbines_are_told_of_the_sum():
    with pytest.warns(lab.Notice, match="add them up with --sum-over turbine"):
        assert lab.read_series(CASES / "farm_total.csv", "kw").readings == 4
    with pytest.warns(lab.Notice, match="--sum-over site"):
        series_from("day,site,power\n2024-01-01,A,1\n2024-01-01,B,2\n")


def test_rows_are_paired_by_time():
    with pytest.warns(lab.Notice, match="at 1 time, only some"):
        values = farm("01:00,A,1 02:00,A,2 03:00,A,3 01:00,B,10 03:00,B,30")
    np.testing.assert_array_equal(values, [11, np.nan, 33])
    assert farm("02:00,A,2 02:00,B,20 01:00,B,10 01:00,A,1").tolist() == [11, 22]


def test_the_hour_that_comes_twice_is_not_doubled():
    with pytest.warns(lab.Notice, match="as when the clocks go back"):
        assert farm("02:00,A,1 02:00,B,10 02:00,A,2 02:00,B,20").tolist() == [11, 22]


def test_sums_over_sheets_days_and_calendar_columns():
    tabs = ([["day", "farm", "1:00", "2:00", "3:00"], ["2024-01-01", f, 1, 2, 3]] for f in "AB")
    series = lab.read_series(io.BytesIO(workbook(*tabs)), sheet="all", sum_over="farm", hours="2-3")
    assert series.values.tolist() == [4, 6]
    text = "Month,Day,Hour,farm,unit,power\n1,1,1,N,1,1\n1,2,1,N,1,5\n1,2,1,S,1,6\n1,1,1,S,1,2\n"
    assert series_from(text, sum_over=["farm", "unit"]).values.tolist() == [3, 11]


def test_rows_that_make_no_sum():
    with pytest.warns(lab.Notice, match="'Total' were added"):
        farm("01:00,A,1 01:00,Total,1")
    with pytest.raises(lab.InputError, match="seldom have a time in common"):
        farm(" ".join(f"{hour}:00,A,{hour}" for hour in range(24)), sum_over="kw")
    with pytest.raises(lab.InputError, match="no column that tells the time"):
        series_from("turbine,power\nA,1\nB,2\n", sum_over="turbine")
