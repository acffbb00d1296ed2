"""Cumulative demand curves, and meters' totals."""

import numpy as np
import pandas as pd
import pytest

import lab
from tests.lab.files.real_exports import real_export
from tests.lab.files.test_exports import CASES
from tests.lab.files.test_series import series_from
from tests.lab.files.test_tables import market_from

CURVE = {"columns": {"v": "price", "quantity": "volume"}, "cost": 5}


def steps_of(text, **options):
    frame = market_from(text, **CURVE | options).to_frame()
    return sorted(zip(frame["v"], frame["quantity"], strict=True), reverse=True)


@pytest.mark.parametrize(("flag", "steps"), [("", [10, 20, 30]), ("--no-cumulative", [10, 30, 60])])
def test_a_curve_on_the_command_line(bidlab, flag, steps):
    options = f"--columns v=price,quantity=cumulative --cost 5 {flag} --json"
    ran = bidlab(f"lses '{CASES / 'cumulative_curve.csv'}' {options}")
    assert [lse["quantity"] for lse in ran.json["lses"]] == steps
    assert ("was read as cumulative" in ran.err) == (not flag)


@pytest.mark.parametrize(
    "text",
    [
        "price,Cum. volume\n30,60\n60,30\n90,10\n",
        "price,volume (kumuliert)\n90,0\n90,10\n60,10\n60,30\n30,30\n30,60\n0,60\n",
        "name,price,accumulated volume\nA,90,10\nB,60,30\nA,30,60\n",
        "name,price,running total volume\nA,90,10\nB,60,20\nA,30,40\nB,10,20\n",
    ],
    ids=["rising prices", "with corners", "in merit order", "each LSE's own"],
)
def test_a_curve_is_known_by_its_name(text):
    assert steps_of(text) == [(90, 10), (60, 20), (30, 30)]


def test_a_curve_without_the_name_gets_a_notice():
    rows = "90,10\n60,30\n30,60\n"
    with pytest.warns(lab.Notice, match="100 in all. If it is cumulative, set --cumulative"):
        assert steps_of("price,volume\n" + rows) == [(90, 10), (60, 30), (30, 60)]
    assert steps_of("price,volume\n" + rows, cumulative=True) == [(90, 10), (60, 20), (30, 30)]
    two_hours = "price,volume\n" + "".join(f"{90 - k},{k + 1}\n" for k in [*range(9)] * 2)
    with pytest.warns(lab.Notice, match="set --cumulative"):
        steps_of(two_hours)


@pytest.mark.filterwarnings("error")
def test_ordinary_quantities_get_no_notice():
    assert len(market_from("name,v,c,quantity\nA,9,1,1\nB,8,1,2\nC,7,1,3\n").v) == 6
    assert len(market_from("name,v,c,units (non-cumulative)\nA,9,1,1\nB,8,1,2\n").v) == 3


def test_what_is_no_demand_curve_is_refused():
    with pytest.raises(lab.InputError, match=r"row 3, .* falls to 30\. .* --where"):
        steps_of("price,cumulative volume\n90,60\n60,30\n")
    with pytest.raises(lab.InputError, match="--cumulative needs quantities"):
        market_from("v,c\n1,2\n", cumulative=True)


BOTH = [(90, 10), (80, 20), (60, 20), (30, 20)]  # merged, the two curves would hold only 40


def two_curves(column, first="A", second="B", order=(0, 1, 2, 3)):
    rows = [f"{first},90,10", f"{first},60,30", f"{second},80,20", f"{second},30,40"]
    return f"{column},price,volume\n" + "".join(f"{rows[k]}\n" for k in order)


def by(curve):
    return {"columns": CURVE["columns"] | {"curve": curve}, "cumulative": True}


@pytest.mark.parametrize("flags", ["", "--where zone=A --where zone=B"])
def test_two_zones_on_the_command_line(bidlab, tmp_path, flags):
    (path := tmp_path / "zones.csv").write_text(two_curves("zone"))
    line = f"lses '{path}' --columns v=price,quantity=volume --cost 5 {flags} --json"
    assert "set --cumulative" in bidlab(line).err
    ran = bidlab(f"{line} --cumulative")
    assert [lse["quantity"] for lse in ran.json["lses"]] == [10, 20, 20, 20]
    assert "its own curve, by 'zone': 70 in all" in ran.err


@pytest.mark.parametrize(
    "labels",
    [
        ("Bidding area", "NO1", "NO2"),
        ("hour", 1, 2),
        ("delivery", "2024-06-01 10:00", "2024-06-01 11:00"),
        ("zone,hour", "A,1", "A,2"),
    ],
)
@pytest.mark.parametrize("order", [(0, 1, 2, 3), (1, 0, 3, 2)])
def test_each_curve_is_differenced_by_itself(labels, order):
    assert steps_of(two_curves(*labels, order=order), cumulative=True) == BOTH


def test_zones_and_hours_together():
    rows = two_curves("zone,hour", "A,1", "B,1") + "A,2,70,5\nA,2,20,6\n"
    assert steps_of(rows, cumulative=True) == sorted([*BOTH, (70, 5), (20, 1)], reverse=True)


@pytest.mark.parametrize("column", ["book", "name"])
def test_curves_that_start_again_need_a_column(column):
    with pytest.raises(lab.InputError, match=f"row 4: .* starts again .* --columns curve={column}"):
        steps_of(two_curves(column), cumulative=True)
    assert steps_of(two_curves(column), **by(column)) == BOTH
    assert steps_of(two_curves(column), cumulative=True, where={column: ["A", "B"]}) == BOTH
    with pytest.raises(lab.InputError, match=r"row 4: .* starts again"):
        steps_of("price,volume\n90,10\n60,30\n90,20\n60,40\n", cumulative=True)


def test_curves_in_one_order_of_prices_are_in_doubt():
    zones, books = (two_curves(column, order=(0, 2, 1, 3)) for column in ("zone", "book"))
    with pytest.raises(lab.InputError, match=r"differ in 'zone', yet .* --columns curve=zone"):
        steps_of(zones, cumulative=True)
    assert steps_of(zones, **by("zone")) == BOTH
    assert steps_of(zones, cumulative=True, where={"zone": ["A", "B"]}) == BOTH
    assert steps_of(zones, **by("")) == [(90, 10), (80, 10), (60, 10), (30, 10)]
    with pytest.warns(lab.Notice, match="differ in 'book' were read as one"):
        steps_of(books, cumulative=True)
    with pytest.raises(lab.InputError, match="Set --cumulative"):
        steps_of(books, **by("book") | {"cumulative": None})


def test_a_bids_own_time_and_share_make_no_curves():
    rows = ["2024-06-01 9:01,0.1,90,10", "2024-06-01 9:07,0.2,60,30", "2024-06-01 9:03,0.2,30,50"]
    text = "\n".join(["time,market share,price,volume", *rows])
    assert steps_of(text, cumulative=True) == [(90, 10), (60, 20), (30, 20)]


def test_a_real_curve_gives_back_its_steps():
    path = real_export("omie_curves_2009.txt")
    bids = pd.read_csv(path, sep=";", skiprows=2, encoding="latin-1", thousands=".", decimal=",")
    bids = bids[(bids.iloc[:, 4] == "C") & (bids.iloc[:, 7] == "O")]
    curve = pd.DataFrame({"price": bids.iloc[:, 6], "volume": bids.iloc[:, 5].cumsum().round(1)})
    steps = steps_of(curve.to_csv(index=False), cumulative=True, unit=10)
    assert (len(steps), sum(units for _, units in steps)) == (120, 2_957)
    with pytest.warns(lab.Notice, match="set --cumulative"):
        steps_of(curve.to_csv(index=False), unit=100)


def hourly(readings, name="power"):
    times = pd.date_range("2024-06-01", periods=len(readings), freq="h")
    return pd.DataFrame({"time": times, name: readings}).to_csv(index=False)


def test_a_meter_on_the_command_line(bidlab):
    line = f"supply '{CASES / 'counter.csv'}' --column yield --unit 1 --json"
    assert "set --cumulative" in bidlab(line).err
    assert bidlab(f"{line} --no-cumulative").err == ""
    found = bidlab(f"{line} --cumulative").json
    assert (found["readings"], found["missing"], found["mean"]) == (5, 0, 3.6)
    assert bidlab(f"{line} --cumulative --hours 10").json["mean"] == 3


SUN = [0] * 6 + [1, 2, 4, 6, 8, 9, 9.5, 9, 8, 6, 4, 2] + [0] * 6


@pytest.mark.parametrize(
    "totals", [[800, 803, 803, 807, 809, 815], np.cumsum(SUN * 2), [*np.cumsum(SUN)] * 2]
)
def test_a_meter_is_known_by_its_shape(totals):
    with pytest.warns(lab.Notice, match="like a meter's running total"):
        series_from(hourly(totals))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("hours", [None, "5-12"])
def test_sunshine_is_no_meter(hours):
    assert series_from(hourly(SUN * 9), hours=hours).missing == 0


@pytest.mark.parametrize(
    ("totals", "steps"),
    [
        ([5000.1, 5000.3, None, 5001, 5002], [0.2, np.nan, np.nan, 1]),
        ([4, 9, 15, 1, 3], [5, 6, 1, 2]),
        ([500, 505, 0, 0, 511, 513], [5, np.nan, np.nan, np.nan, 2]),
        ([500, 505, 507, 90, 93], [5, 2, np.nan, 3]),
    ],
    ids=["a blank", "a restart", "a dropout", "a new meter"],
)
def test_a_meters_faults_are_no_output(totals, steps):
    np.testing.assert_array_equal(series_from(hourly(totals), cumulative=True).values, steps)


@pytest.mark.parametrize("days", [(6, 5, 3, 2, 1), (3, 1, 2, 5, 6)])
def test_a_meter_goes_by_its_times(days):
    text = "day,power\n" + "".join(f"{day:02}/01/2024,{day}0\n" for day in days)
    with pytest.warns(lab.Notice, match="1 gap"):
        values = series_from(text, cumulative=True).values
    np.testing.assert_array_equal(values, [10, 10, np.nan, 10])


TOTALS = [5000, 5003, 5007, 5012, 5016, 5018]


def listed(header, stamps, totals=TOTALS):
    rows = (f"{stamp},{total}\n" for stamp, total in zip(stamps, totals, strict=True))
    return f"{header},power\n" + "".join(rows)


TIMES = {
    "timestamps": ("time", [f"2024-06-01 {hour}:00" for hour in range(10, 16)]),
    "from midnight": ("time", [f"2024-06-01 0{hour}:00" for hour in range(6)]),
    "date and time": ("date,time", [f"2024-06-01,{hour}:00" for hour in range(10, 16)]),
    "date and hour": ("date,hour", [f"2024-06-01,{hour}" for hour in range(10, 16)]),
    "over midnight": ("time", [f"{hour % 24}:00" for hour in range(21, 27)]),
    "hours": ("hour", range(10, 16)),
    "either date order": ("day", [f"{d:02}/{1 + (d < 9):02}/2024" for d in (9, 14, 19, 24, 29, 3)]),
}


@pytest.mark.parametrize("times", TIMES)
@pytest.mark.parametrize("way", [1, -1])
def test_a_meter_may_be_listed_newest_first(times, way):
    header, stamps = TIMES[times]
    text = listed(header, stamps[::way], TOTALS[::way])
    with pytest.warns(lab.Notice, match="keeps rising, like a meter's running total"):
        assert series_from(text).values.tolist() == TOTALS
    assert series_from(text, cumulative=True).values.tolist() == [3, 4, 5, 4, 2]


def test_a_falling_total_without_times_has_to_be_sorted():
    text = listed("site", "AAAAAA", TOTALS[::-1])
    with pytest.warns(lab.Notice, match="keeps falling, like a meter's running total"):
        series_from(text)
    with pytest.raises(lab.InputError, match="sort the rows oldest first"):
        series_from(text, cumulative=True)


@pytest.mark.filterwarnings("error")
def test_output_that_falls_over_time_is_no_meter():
    assert series_from(hourly(TOTALS[::-1])).values.tolist() == TOTALS[::-1]


@pytest.mark.parametrize("times", TIMES)
@pytest.mark.parametrize("rows", ["0012345", "0122345", "0123455", "001122334455", "5433210"])
def test_a_repeated_reading_is_no_period(times, rows):
    header, stamps = TIMES[times]
    text = listed(header, *([each[int(k)] for k in rows] for each in (stamps, TOTALS)))
    with pytest.warns(lab.Notice, match=f"skipped {len(rows) - 6} reading"):
        assert series_from(text, cumulative=True).values.tolist() == [3, 4, 5, 4, 2]


def test_exports_may_overlap():
    header, *rows = hourly(TOTALS).splitlines(keepends=True)
    text = "".join([header, *rows[:4], *rows[1:]])
    assert series_from(text, cumulative=True).values.tolist() == [3, 4, 5, 4, 2]
    rows = ["0:00,A,100", "0:00,B,100", "1:00,A,101", "1:00,A,101", "1:00,B,110"]
    text = "time,meter,power\n" + "".join(f"2024-06-01 {row}\n" for row in rows)
    assert series_from(text, cumulative=True, sum_over="meter").values.tolist() == [11]


@pytest.mark.parametrize(
    ("header", "stamps"),
    [
        ("hour", [*range(24)] * 2),
        ("day", ["2024-06-01"] * 24 + ["2024-06-02"] * 24),
        ("site", "A" * 48),
    ],
)
def test_an_idle_meter_is_no_repeat(header, stamps):
    text = listed(header, stamps, [*np.cumsum(SUN)] * 2)
    assert series_from(text, cumulative=True).values.tolist() == (SUN * 2)[1:]


def test_several_meters():
    rows = ["0:00,A,100", "0:00,B,5", "1:00,A,101", "1:00,B,15", "2:00,A,103", "2:00,B,35"]
    text = "time,meter,power\n" + "".join(f"2024-06-01 {row}\n" for row in rows)
    assert series_from(text, cumulative=True, sum_over="meter").values.tolist() == [11, 22]
    with pytest.raises(lab.InputError, match=r"several meters: .* --sum-over meter"):
        series_from(text, cumulative=True)


def test_output_has_no_differences():
    with pytest.raises(lab.InputError, match="no running total"):
        series_from(hourly(SUN), cumulative=True)
