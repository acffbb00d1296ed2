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
