"""The column that a name asks for."""

import pytest

import lab
from tests.lab.files.test_exports import CASES
from tests.lab.files.test_series import series_from, timed
from tests.lab.files.test_tables import market_from


@pytest.mark.parametrize(
    ("part", "name"),
    [
        ("PV", "PVpower"),
        ("pv", "RoofPV [kW]"),
        ("mw", "WINDMW"),
        ("wind on", "Wind Onshore [MW]"),
        ("windonshore", "DE_wind_onshore_actual"),
        ("mwh", "Energy [MWh]"),
        ("voltaik", "Photovoltaik"),
        ("风电", "实际风电出力"),
        ("turbine 1", "Turbine1 power"),
    ],
)
def test_a_part_of_a_name_is_enough(part, name):
    assert series_from(f"time,{name}\n" + timed(5), part).column == name


@pytest.mark.parametrize(
    ("part", "name"),
    [
        ("PV", "HeatWPVolts"),
        ("PV", "heat_wp_volts"),
        ("PV", "Pump P Volts"),
        ("PV", "upvotes"),
        ("wind", "Twin Drive"),
        ("wind", "Win Direction"),
        ("turbine 1", "Turbine 12"),
    ],
)
def test_letters_that_meet_by_chance_are_no_name(part, name):
    with pytest.raises(lab.InputError, match="has no column"):
        series_from(f"time,{name}\n" + timed(5), part)


def test_no_option_matches_across_words():
    with pytest.raises(lab.InputError, match="has no column 'PV'"):
        lab.read_series(CASES / "across_words.csv", "PV")
    for options in ({"columns": {"v": "PV"}}, {"where": {"PV": "5"}}):
        with pytest.raises(lab.InputError, match="has no column 'PV'"):
            market_from("name,v,c,WP Volts\nA,1,2,5\n", **options)


@pytest.mark.parametrize("groups", ["Solar,Solar,Wind,Wind", "Solar,,Wind,"])
def test_a_heading_ends_with_its_group(groups):
    text = (CASES / "header_spill.csv").read_text().replace("Solar,Solar,Wind,Wind", groups)
    with pytest.raises(lab.InputError, match="fits 2 columns: 'Wind actual', 'Wind curtailed'"):
        series_from(text, "Wind")
    assert series_from(text, "wind actual").mean == 30
    assert series_from(text, "ties").column == "ties"


def test_the_latest_forecast_is_no_measurement():
    with pytest.raises(lab.InputError, match=r"(?s)(\(a forecast\).*){3}"):
        lab.read_series(CASES / "current.csv")
    with pytest.raises(lab.InputError, match="'Wind Current', which is a forecast"):
        lab.read_series(CASES / "current.csv", "current")
    with pytest.warns(lab.Notice, match="'Wind Current' is a forecast"):
        assert lab.read_series(CASES / "current.csv", "Wind Current").mean == 17
    with pytest.warns(lab.Notice, match="'Wind' is a forecast"):
        series_from(",Actual,Forecast\ntime,Load,Wind\n" + timed("1,2"), "Wind")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("names", ["Wind Day Ahead,Current [A]", "Volts,Wind Current"])
def test_another_current_is_no_forecast(names):
    assert series_from(f"time,{names}\n" + timed("1,2"), "current").mean == 2


def test_a_value_in_the_place_of_a_column_suggests_where():
    with pytest.raises(lab.InputError, match="--where Fuel=Wind, and leave --column out"):
        lab.read_series(CASES / "value_not_column.csv", "Wind")
    assert lab.read_series(CASES / "value_not_column.csv", where={"Fuel": "Wind"}).mean == 2.5
    with pytest.raises(lab.InputError, match="--where 'Plant type=Wind Onshore', and choose"):
        series_from("time,Plant type,MW\n" + timed("Coal,1", "Wind Onshore,2"), "wind")
