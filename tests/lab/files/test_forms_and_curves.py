"""A class's form export, and a market operator's demand curve, as tables of LSEs."""

from pathlib import Path

import pytest

import lab
from tests.lab.files.real_exports import real_export
from tests.lab.files.test_exports import CASES
from tests.lab.files.test_tables import market_from

THREE = [("North", 60, 40, 1), ("South", 50, 15, 1), ("East", 30, 5, 1)]
AGAIN = ("North", 45, 40, 1)
BY_ADDRESS = [(f"{name.lower()}@example.edu", *rest) for name, *rest in [*THREE, AGAIN]]


@pytest.mark.parametrize(
    ("line", "rows", "said"),
    [
        ("form_twice.csv", [*THREE, AGAIN], "'North' answered twice"),
        ("form_twice.csv --repeats last", [*THREE[1:], AGAIN], ""),
        ("form_twice.csv --repeats first", THREE, ""),
        ("form_how_many.csv", [(*row[:3], 3) for row in THREE], "quantity from 'How many units"),
        ("form_how_many.csv --columns quantity=", THREE, ""),
        ("form_your_name.csv", THREE, ""),
        ("form_questions.csv", BY_ADDRESS, "'north@example.edu' answered twice"),
        ("form_email_only.csv", BY_ADDRESS, "'north@example.edu' answered twice"),
        ("form_anonymous.xlsx", THREE, ""),
        (
            "form_anonymous.xlsx --columns v=Cost,c=Value",
            [(n, c, v, q) for n, v, c, q in THREE],
            "",
        ),
        ("gbk_names.csv --encoding gb18030", [("东风", 60, 40, 1), THREE[1]], ""),
        (
            "curve_no_cost.txt --columns v=Importe,quantity=Cantidad --where Lado=C --cost 2 "
            "--unit 70",
            [("LSE 1", 17.25, 2, 17)],
            "lost 10, or 0.83%",
        ),
    ],
)
def test_cases(bidlab, line, rows, said):
    file, _, options = line.partition(" ")
    ran = bidlab(f"lses '{CASES / file}' {options} --json")
    assert [tuple(lse.values()) for lse in ran.json["lses"]] == rows
    assert said in ran.err


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("curve_no_cost.txt", "row 3 has 'Tramo', 'Día'"),
        ("curve_no_cost.txt --columns v=Importe", "no column 'c': row 3"),
        ("curve_no_cost.txt --columns v=Importa --cost 1", "Did you mean 'Importe'"),
        ("curve_no_cost.txt --columns price=Importe", "Unknown field"),
        ("curve_no_cost.txt --columns v=Importe --cost 1 --unit 5", "--columns quantity=NAME"),
        ("curve_no_cost.txt --columns v=Importe,quantity=Cantidad --cost 1", "--unit SIZE"),
        ("curve_no_cost.txt --columns v=Importe --cost nan", "c is NaN"),
        ("form_twice.csv --repeats newest", "'last'"),
        ("gbk_names.csv", "--encoding: gb18030 (东风)"),
    ],
)
def test_refusals(bidlab, line, message):
    file, _, options = line.partition(" ")
    ran = bidlab(f"clear '{CASES / file}' --supply 1 {options}")
    assert (ran.status, message in ran.err) == (2, True), ran.err


def test_the_last_answer_goes_by_its_time_and_its_sender():
    form = (
        "Timestamp,Email,Name,v,c\n2031-03-09 10:01:50,a@x.org,Al,2,0\n"
        "2031-03-09 10:01:05,A@x.org,al,1,0\n2031-03-09 10:03:00,b@x.org,Al,3,0\n"
    )
    with pytest.warns(lab.Notice, match="several addresses gave the name 'Al'"):
        assert market_from(form, repeats="last").v.tolist() == [2, 3]


def test_a_column_that_looks_like_a_quantity_is_named():
    with pytest.warns(lab.Notice, match="'Demand .MW.' looks like a quantity"):
        assert len(market_from("name,v,c,Demand (MW)\nA,5,1,30\n").v) == 1


@pytest.mark.parametrize("second", ["name,v,c\n", "\nRound 2\nname,v,c\n", "\nteam,paid,got\n"])
def test_a_second_table_of_lses_is_left_out(second):
    with pytest.warns(lab.Notice, match="another table begins"):
        assert market_from(f"name,v,c\nA,1,2\nB,3,4\n{second}A,5,6\nB,7,8\n").v.tolist() == [1, 3]


def test_a_record_of_words_is_no_second_table():
    with pytest.raises(lab.InputError, match="row 3, column 'v': 'ten' is not a number"):
        market_from("name,v,c\nA,1,2\nB,ten,five\nC,3,4\n")


def test_a_study_file_takes_the_same_options(bidlab):
    Path("s.toml").write_text(
        f"supply = '0,1'\n[lses]\nfile = '{CASES / 'curve_no_cost.txt'}'\ncost = 0\nunit = 1000\n"
        "columns = {v = 'Importe', quantity = 'Cantidad'}\nwhere = {Lado = 'C'}",
        encoding="utf-8",
    )
    assert bidlab("run s.toml --jobs 1 --csv").status == 0
    assert "LSE 1,17.25," in Path("results/s/search.csv").read_text(encoding="utf-8")


@pytest.mark.parametrize(("unit", "units", "steps"), [(10, 2_957, 120), (1, 29_895, 127)])
def test_real_bids(bidlab, unit, units, steps):
    path = real_export("omie_curves_2009.txt")
    options = "--columns v=Precio,quantity=Energía --where 'Tipo Oferta=C' --where Ofertada=O"
    ran = bidlab(f"lses '{path}' {options} --cost 5 --unit {unit} --json")
    lses = ran.json["lses"]
    assert (len(lses), sum(lse["quantity"] for lse in lses), lses[0]["v"]) == (steps, units, 18.03)
    assert "141 rows of 29,911.7 in all" in ran.err
    assert f"lost {29_911.7 - unit * units:.1f}" in ran.err
    assert "they are not values" in ran.err
