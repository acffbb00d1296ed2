"""Options that are given twice, and readings that are added up."""

import io
from pathlib import Path

import numpy as np
import pytest

import lab
from tests.lab.files.test_exports import CASES
from tests.lab.files.test_series import EXPORTS, series_from, timed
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
    study, _ = read_study_file(tmp_path / "s.toml", {})
    assert study.market(2, lab.Supply.certain(1), 0).names == ("A", "C")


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
    if not (path := EXPORTS / f"rts_gmlc_wind_{file}").exists():
        pytest.skip("the operators' exports are not part of the project")
    series = lab.read_series(path, ["309", "317", "303", "122"])
    assert (series.readings, series.mean) == (readings, pytest.approx(mean, abs=1e-6))
