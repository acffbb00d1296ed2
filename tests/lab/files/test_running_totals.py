"""Cumulative demand curves, and meters' totals."""

import pandas as pd
import pytest

import lab
from tests.lab.files.test_exports import CASES
from tests.lab.files.test_series import EXPORTS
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


def test_a_real_curve_gives_back_its_steps():
    if not (path := EXPORTS / "omie_curves_2009.txt").exists():
        pytest.skip("the operators' exports are not part of the project")
    bids = pd.read_csv(path, sep=";", skiprows=2, encoding="latin-1", thousands=".", decimal=",")
    bids = bids[(bids.iloc[:, 4] == "C") & (bids.iloc[:, 7] == "O")]
    curve = pd.DataFrame({"price": bids.iloc[:, 6], "volume": bids.iloc[:, 5].cumsum().round(1)})
    steps = steps_of(curve.to_csv(index=False), cumulative=True, unit=10)
    assert (len(steps), sum(units for _, units in steps)) == (120, 2_957)
    with pytest.warns(lab.Notice, match="set --cumulative"):
        steps_of(curve.to_csv(index=False), unit=100)
