import datetime
import io
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from pytest import approx

import lab
from tests.lab.files.real_exports import real_export

BUILT_IN = Path(lab.__file__).parent / "data"


def series_from(text, column="power", **options):
    return lab.read_series(io.BytesIO(text.encode()), column, **options)


@pytest.mark.parametrize(
    ("path", "column", "counts", "mean"),
    [
        (BUILT_IN / "la_haute_borne_2014_hourly.csv", "power_kw", (8709, 51, 1131), 1288.744196),
        (BUILT_IN / "la_haute_borne_2015_hourly.csv", "Power kW", (8551, 209, 953), 1533.043667),
        ("smard_de_2024.csv", "wind onshore", (2443, 0, 0), 2758.130475),
        ("smard_en_2023.csv", "onshore", (2684, 0, 0), 4704.713394),
        ("elia_ods032_solar_2025.csv", "measured", (2319, 0, 0), 91.092132),
        ("nrel_serf_east_2013_hourly.csv", "ac_power_w", (8588, 172, 0), 583.812040),
    ],
    ids=lambda value: getattr(value, "name", None),
)
def test_real_files(path, column, counts, mean):
    if isinstance(path, str):
        path = real_export(path)
    series = lab.read_series(path, column)
    assert (series.readings, series.missing, series.negative) == counts
    assert series.mean == approx(mean, abs=1e-6)
    parts = [lab.read_series(path, column, hours=hours) for hours in ("6-17", "18-5")]
    assert sum(part.readings for part in parts) == series.readings
    assert lab.read_series(path, column, months="jan-dec").readings == series.readings


def test_built_in_supplies():
    first, second = lab.read_supply("wind-2014"), lab.read_supply("wind-2015")
    assert (first.max_output, second.max_output) == (31, 32)
    assert first.p[:3] == approx([0.2920, 0.1092, 0.0870], abs=5e-5)
    assert (first.mean, second.mean) == approx((4.743024, 5.711613), abs=1e-6)


def timed(*values, separator=","):
    return "".join(f"2024-06-0{k + 1} 12:00{separator}{v}\n" for k, v in enumerate(values))


BODY = timed(1250.5, "", -2, 7)
FORMS = {
    "clean": "time,power\n" + BODY,
    "german": "Zeit;Power, kW\n" + timed("1.250,5", "-", "-2", "7,0", separator=";"),
    "tabs": "time\t POWER [MW]\n" + timed("1,250.5", "n/e", -2, 7, separator="\t"),
    "metadata": "Power export\nSite,Power station 3\n"
    + "".join(f"key {k},{k}\n" for k in range(50))
    + "Exported:,2024-07-01\ntime,power\n"
    + BODY,
    "more metadata than readings": "Report,Wind\n"
    + "key,1\n" * 60
    + "hour,power\n1,1250.5\n2,\n3,-2\n4,7",
    "metadata names it": "Type,Power\nSize,9\ntime,note,power out\n" + BODY.replace(",", ",0,"),
    "dated metadata": "Site,Foo\n" + "Since,2024-01-01,1\n" * 9 + "time,power\n" + BODY,
    "daily subtotal": "time,power\n" + BODY + "2024-06-04 Total,7\n",
    "site like a total": "site,power\n"
    + "".join(f"Total Wind Park,{x}\n" for x in (1250.5, "", -2, 7)),
    "units row": "time,power\nUTC,kW\n" + BODY,
    "footer": "time,power\n" + BODY + "Total,1255.5\n,1255.5\nCapacity,8200\nSource: us, 2024\n",
    "comments": "# time, power in kW\ntime,power\n" + BODY.replace("\n", "\n# ok, 1\n\n", 2),
    "repeated header": "time,power\n" + BODY.replace("\n", "\ntime,power\n", 1),
    "short row": "time,power\n" + BODY.replace(",\n", "\n"),
    "one column": 'power\n1250.5\n""\n-2\n7\nSource: us\n',
    "one column, commas": "power\n1250,5\nND\n-2\n7\n",
    "numbered": "hour,power\n1,1250.5\n2,N/A\n3,-2\n4,7\nSum,1255.5\n",
    "value first": "power,site\n1250.5,a\n,a\n-2,a\n7,a\n1255.5,Total\n",
    "newest first": "time,power\n" + "".join(BODY.splitlines(keepends=True)[::-1]),
}


@pytest.mark.parametrize("form", FORMS)
def test_forms(form):
    np.testing.assert_array_equal(series_from(FORMS[form]).values, [1250.5, np.nan, -2, 7])


def test_a_workbook_with_real_dates(tmp_path):
    book = openpyxl.Workbook()
    for row in [["Solar"], ["time", "power"]]:
        book.active.append(row)
    for hour in range(24):
        book.active.append([datetime.datetime(2024, 6, 1, hour), hour + 0.125])
    book.save(tmp_path / "misnamed.csv")
    assert lab.read_series(tmp_path / "misnamed.csv", "power", hours=[12]).values == [12.125]


def test_many_missing_readings_before_the_first_number():
    text = "time;power\n" + "01.01.2024 00:00;n/e\n" * 1500 + "02.01.2024 00:00;1,5\n"
    series = series_from(text)
    assert (series.missing, series.mean) == (1500, 1.5)
    with pytest.raises(lab.InputError, match="candidates:\n  'power'"):
        series_from(text, None)


WIDE = "time,region,Actual,Solar forecast,Wind on,Wind off\n" + timed("N,1,2,3,4", "S,5,6,7,8")


@pytest.mark.parametrize(
    ("text", "column", "options", "message"),
    [
        (WIDE, None, {}, r"'Actual'\n  'Solar forecast'  \(a forecast\)"),
        (WIDE, "solar", {}, "which is a forecast"),
        ("time,Wind (forecast),Wind actual\n" + timed("1,2"), "wind", {}, "fits 2 columns"),
        ("time,Wind (forecast),Actual\n" + timed("1,2"), "wind", {}, "which is a forecast"),
        (WIDE, "wind", {}, "fits 2 columns"),
        (WIDE, "actaul", {}, "Did you mean 'Actual'"),
        (WIDE, "actual", {"where": {"region": "W"}}, "holds 'N', 'S'"),
        (WIDE, "actual", {"hours": "3"}, "no readings in the rows"),
        (WIDE, "actual", {"hours": "9-25"}, "0 to 23"),
        ("time,power\n" + timed(1, "x", 2), "power", {}, "row 3, column 'power': 'x'"),
        ("time,power\n" + timed(1, "1,5"), "power", {}, "row 3: there are more cells"),
        ("power\n1\nx\n2\n3\n", "power", {}, "row 3"),
        ("power\n1,166\n2,000\n", "power", {}, "ambiguous"),
        ("power\n1\n", "power", {"months": 6}, "no column that tells the month"),
        ("day,power\n01/02/2024,1\n", "power", {"months": 2}, "--date-order"),
        ("1,2\n3,4\n", "power", {}, "no header"),
    ],
)
def test_refusals(text, column, options, message):
    with pytest.raises(lab.InputError, match=message):
        series_from(text, column, **options)


def test_long_format():
    text = "time,region,power\n" + timed("North,1", "North,2") + timed("South,5", "South,6")
    assert series_from(text, where={"REGION": "south"}).values.tolist() == [5, 6]
    with pytest.warns(lab.Notice, match="--where"):
        assert series_from(text).readings == 4
    assert series_from(WIDE, "solar forecast").values.tolist() == [2, 6]


@pytest.mark.parametrize(
    "pattern",
    [
        "%Y-%m-%dT%H:%M:%S+01:00",
        "%d.%m.%Y %H:%M",
        "%m/%d/%Y %I:%M %p",
        "%d/%m/%y %H:%M",
        "%b %d, %Y;%I:%M %p",
        "%d-%b-%Y %H:%M",
        "%Y%m%d:%H%M",
        "%d.%m.%Y %H:%M - 01.01.2030 05:00",
    ],
)
def test_hours_and_months(pattern):
    moments = [datetime.datetime(2024, m, 20, h, 30) for m in (1, 6, 12) for h in (0, 12, 13, 23)]
    header = "date;time;power\n" if ";" in pattern else "time;power\n"
    text = header + "".join(f"{t:{pattern}};{100 * t.month + t.hour}\n" for t in moments)
    assert series_from(text, hours="23-0", months="dec-jan").values.tolist() == [
        100,
        123,
        1200,
        1223,
    ]
    assert series_from(text, hours=range(12, 14), months=6).values.tolist() == [612, 613]


def test_date_order_settles_ambiguous_dates():
    text = "day,power\n01/02/2024,1\n02/02/2024,2\n02/03/2024,3\n"
    assert series_from(text, months=2, date_order="dmy").values.tolist() == [1, 2]
    assert series_from(text, months=2, date_order="mdy").values.tolist() == [2, 3]
