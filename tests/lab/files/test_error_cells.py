"""A spreadsheet's error is no name, no note and no value to filter by."""

import json

import pandas as pd
import pytest

import lab
from tests.lab.files.test_containers import written
from tests.lab.files.test_series import series_from, timed
from tests.lab.files.test_tables import market_from
from tests.lab.files.test_workbooks import ods, xls, xlsb, xlsx

HEADER = ["name", "v", "c"]


def as_csv(rows):
    return "".join(",".join(map(str, row)) + "\n" for row in [HEADER, *rows])


def as_json(rows):
    return json.dumps([dict(zip(HEADER, row, strict=True)) for row in rows])


def as_parquet(rows):
    return written(pd.DataFrame(rows, columns=HEADER).astype(str).to_parquet)


def as_book(write):
    return lambda rows: write(
        {(k, j): cell for k, row in enumerate([HEADER, *rows]) for j, cell in enumerate(row)}
    )


@pytest.mark.parametrize(
    "write", [as_csv, as_json, as_parquet, *map(as_book, [xlsx, xls, ods, xlsb])]
)
@pytest.mark.parametrize("error", ["#REF!", "#N/A"])
def test_an_error_is_no_name_and_no_note(write, error):
    twins = [["A", 9, 1], [error, 8, 1], [error, 7, 1]]
    for rows in (twins, [["A", 9, 1], [error] * 3]):
        with pytest.raises(lab.InputError, match=f"row 3, column 'name': '{error}' is a spread"):
            market_from(write(rows))


@pytest.mark.parametrize("error", ["#NAME?", "#BEZUG!", "#¡REF!", "#N/D", "#Н/Д", "Err:502"])
def test_in_any_language(error):
    with pytest.raises(lab.InputError, match=r"row 2, column 'name': .* is a spreadsheet's error"):
        market_from(f"name,v,c\n{error},8,1\nA,9,1\n")


@pytest.mark.parametrize(
    "tail",
    ["\n#REF!,#REF!,#REF!", "#REF!,,", "Team 2031,#REF!,#REF!", "Max,#REF!,#REF!\nSource: us"],
)
def test_a_broken_last_row_is_refused(tail):
    with pytest.raises(lab.InputError, match=r"row [34], column '\w+': '#REF!' is"):
        market_from(f"name,v,c\nA,9,1\n{tail}\n")


def test_a_broken_total_is_still_a_total():
    assert market_from("name,v,c\nA,9,1\nAverage,#DIV/0!,#DIV/0!\n").names == ("A",)


def test_a_name_may_look_like_an_error():
    assert market_from("v,c,name\n9,1,#NVIDIA\n8,1,'#REF!\n").names == ("#NVIDIA", "#REF!")


def test_where_drops_no_row_for_an_error():
    text = "name,v,c,zone,hour\nA,9,1,N,1\nB,8,1,#REF!,2\n"
    with pytest.raises(lab.InputError, match="row 3, column 'zone': '#REF!' is a spreadsheet's"):
        market_from(text, where={"zone": "N"})
    assert market_from(text, where={"zone": "N", "hour": 1}).names == ("A",)


def test_nor_does_a_series_or_a_supply_end_in_one(tmp_path):
    with pytest.raises(lab.InputError, match="row 4, column 'power': '#REF!' is not a number"):
        series_from("time,power\n" + timed(1, 2) + "#REF!,#REF!\n")
    (path := tmp_path / "supply.csv").write_text("w,p\n0,0.5\n1,0.5\n#REF!,#REF!\n")
    with pytest.raises(lab.InputError, match="row 4, column 'w': '#REF!' is not a number"):
        lab.read_supply(path)
