"""Every form of an LSE or w,p table gives what the clean one gives, or a clear error."""

import io

import openpyxl
import pytest
from pytest import approx

import lab

CLEAN = "name,v,c\nMüller,1250.5,40\nNA,50,-1.25\n007,0.40625,35\n"
EXPECTED = (("Müller", "NA", "007"), [1250.5, 50, 0.40625], [40, -1.25, 35])


def market_from(content, **options):
    data = content.encode() if isinstance(content, str) else content
    return lab.read_market(io.BytesIO(data), "1/2,1/2", **options)


def workbook(*tabs):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for rows in tabs:
        tab = book.create_sheet()
        for row in rows:
            tab.append(row)
    book.save(file)
    return file.getvalue()


ROWS = [["name", "v", "c"], ["Müller", 1250.5, 40], ["NA", 50, "-1,25"], ["007", "13/32", 35]]
FORMS = {
    **{e: CLEAN.encode(e) for e in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")},
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "semicolons with points": CLEAN.replace(",", ";"),
    "german": "sep=;\nname;v;c\nMüller;1.250,5;40\nNA;50;-1,25\n007;0,40625;35",
    "french": "name;v;c\nMüller;1\u202f250,5 €;40 €\nNA;50 €;−1,25 €\n007;13/32;35 €",
    "american": 'name,v,c\nMüller,"$1,250.50",$40\nNA,$50,($1.25)\n007,13/32,$35',
    "title and comments": "Class bids\n# name, v, c\nRoom,12,,,\n\n" + CLEAN + "# the end\n",
    "ragged metadata": "".join(f"key{k}{',1' * (k % 5)}\n" for k in range(60)) + CLEAN,
    "total": CLEAN + "Total,1300.90625,73.75\nMax,1250.5,40\n",
    "unlabelled total": CLEAN + ",1300.90625,73.75\n",
    "average and note": CLEAN + "Average,433.64,24.58\n\nSource: the class,,\n",
    "count and page": CLEAN + "Count,3,3\nStudents:,3\nPage 1\n",
    "empty rows": CLEAN.replace("\n", "\n,,\n\n"),
    "lines of spaces": CLEAN.replace("\n", "\n  \n\t\n"),
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "quoted and padded": "\n".join(
        ", ".join(f'"{cell}"' for cell in line.split(",")) for line in CLEAN.splitlines()
    ),
    "synonyms and order": ' Cost (€) ,note, LSE ,VALUE\n40,"a\nb",Müller,1250.5\n'
    "-1.25,,NA,50\n35,x,007,0.40625",
    "gamma": "name,v,gamma\nMüller,1250.5,1290.5\nNA,50,48.75\n007,0.40625,35.40625",
    "units row": CLEAN.replace("c\n", "c\n,€/MWh,€/MWh\n"),
    "xlsx": workbook([["Read me"]], [["Bids"], [], *ROWS, [], ["Total", "=SUM(B4:B6)"]]),
}


@pytest.mark.parametrize("form", FORMS)
def test_forms_of_an_lse_table(form):
    market = market_from(FORMS[form])
    assert (market.names, market.v.tolist(), market.c.tolist()) == EXPECTED


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("name,v,c\nA,1,2\nB,,2\n", "row 3, column 'v': v is missing"),
        ("name,v,c\nA,1,2\nB,,\n", "row 3, column 'v': v is missing"),
        ("name,v,c\nA,1,2\nCity of Springfield,,\n", "row 3, column 'v': v is missing"),
        ("name,v,c\nA,1,N/A\n", "row 2, column 'c': c is missing"),
        ("name,v,c\nA,NaN,1\n", "row 2.*NaN"),
        ("name,v,c\nA,1,2\nB,-1,2\n", r"row 3 \('B'\): v = -1 is negative"),
        ("name,v,c\nA,1O,2\n", "row 2, column 'v': '1O' is not a number"),
        ("name,v,c\nA,50%,2\n", "not a number"),
        ("name,v,c\nA,1,5,2\n", "row 2: there are more cells"),
        ("name;v;c\nA;1,166;2\nB;2,500;3\n", "ambiguous: 1.166 or 1166.*--decimal"),
        ("name;v;c\nA;1.166;2\n", "ambiguous"),
        ("name;v;c\nA;1.5;2\nB;2.5;2\nC;2,5;3\n", "row 4.*decimal point"),
        ("name,valeu,c\nA,1,2\n", "Did you mean 'valeu' to be 'v'"),
        ("name,v,c,quantiy\nA,1,2,3\n", "Did you mean 'quantity'"),
        ("name,v,v,c\nA,1,2,3\n", "could each be v"),
        ("name,v,c,gamma\nA,1,2,4\n", "gamma is 4 but v . c is 3"),
        ("name,v,c,quantity\nA,1,2,2.5\n", "row 2.*not a whole number"),
        ("name,v,c,quantity\nA,1,2,1e12\n", "limit"),
        ("name,v,c\nA,1,2\n,3,4\nB,1,2\n", "row 3.*name is missing"),
        ('name,v,c,note\nA,1,2,"x\nB,1,2,y\n', "row 2: a quote is not closed"),
        ("name,v,c\n", "no rows"),
        ("name,v,c\nÅéîü,1,2\n".encode() + b"\xe9,1,2\n", "row 3: a character is not UTF-8"),
        ("", "is empty"),
        (b"\xd0\xcf\x11\xe0abc", "damaged workbook"),
        (b"PK\x03\x04abc", "damaged"),
    ],
)
def test_refusals(content, message):
    with pytest.raises(lab.InputError, match=message):
        market_from(content)


def test_an_option_or_the_other_columns_settle_an_ambiguous_one():
    assert market_from("name;v;c\nA;1,166;2\n", decimal="comma").v[0] == 1.166
    assert market_from("name;v;c\nA;1,166;2\n", decimal=".").v[0] == 1166
    with pytest.warns(lab.Notice, match="read as 1166"):
        assert market_from("name;v;c\nA;1,166;2.5\n").v[0] == 1166
    assert market_from("name,v,c\nA,1.166,2\n").v[0] == 1.166


def test_lses_may_be_called_total_or_max():
    with pytest.warns(lab.Notice, match="'Total' was read as an LSE"):
        assert market_from("name,v,c\n#1,1,2\nB,2,2\nTotal,9,9\nMax,9,9\n").v.tolist() == [
            1,
            2,
            9,
            9,
        ]


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Łódź Elektrownia", "cp1250"), ("Москва", "cp1251"), ("東京ガス", "cp932")],
)
def test_other_code_pages(name, encoding):
    content = f"name,v,c\n{name},1,2\n".encode(encoding)
    assert market_from(content, encoding=encoding).names == (name,)
    with pytest.warns(lab.Notice, match="--encoding"):
        assert market_from(content).names == (name,)


def test_a_missing_file_suggests_its_neighbour(tmp_path):
    (tmp_path / "bids.csv").write_text(CLEAN, encoding="utf-8")
    with pytest.raises(lab.InputError, match=r"Did you mean .*bids\.csv"):
        lab.read_market(tmp_path / "bid.csv", "1")


def test_a_huge_file_is_refused_unread(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(10**10)
    with pytest.raises(lab.InputError, match="limit of 500 MB"):
        lab.read_market(tmp_path / "huge.csv", "1")


@pytest.mark.parametrize(
    "content",
    [
        "w,p\n0,0.5\n1,0.375\n3,0.125\n",
        "Probability;W\n12,5 %;3\n50 %;0\n37,5 %;1\n100 %;Total\n",
        "output\tp (%)\n1\t37.5\n0\t50\n3\t12.5\n\t100\n",
        "w,p\n3,1/8\n0,1/2\n1,3/8\nSum,1\n",
    ],
)
def test_forms_of_a_supply_table(content):
    assert lab.read_supply(io.BytesIO(content.encode())).p == approx([0.5, 0.375, 0, 0.125])


@pytest.mark.parametrize(
    "text", ["1/2,1/4,1/4", "[0.5, 0.25, 0.25]", "0,5;0,25;0,25", "50% 25% 25%"]
)
def test_inline_supplies(text):
    assert lab.read_supply(text).p.tolist() == [0.5, 0.25, 0.25]


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (b"w,p\n0,0.5\n1000000000000,0.5\n", "row 3, column 'w'.*limit"),
        (b"w,p\n0,0.5\n0,0.5\n", "also in row 2"),
        (b"w,p\n0.5,1\n", "whole number"),
        (b"w,p\n0,1.5\n1,-0.5\n", "row 3, column 'p'.*negative"),
        (b"w,p\n0,0.5\n1,0.3\n", "sum to 0.8"),
        ("0.5,x", "w = 1, 'x', is not a number"),
        ("nan,1", "w = 0"),
        ("wind-2013", "Did you mean 'wind-201"),
    ],
)
def test_supply_refusals(source, message):
    with pytest.raises(lab.InputError, match=message):
        lab.read_supply(io.BytesIO(source) if isinstance(source, bytes) else source)


@pytest.mark.parametrize("suffix", ["csv", "tsv", "xlsx"])
def test_written_names_stay_text_and_come_back(tmp_path, suffix):
    names = ["=1+1", "@x", "-2", "'=a", "<b>x", "[red]", "$x^$", "007", 'a,"b"', "# 5"]
    market = lab.Market([1 / 3] * 10, [-0.1] * 10, lab.Supply([1]), names, quantity=[2] * 10)
    path = tmp_path / f"lses.{suffix}"
    lab.write_table(market.to_frame(), path)
    if suffix == "xlsx":
        assert {cell.data_type for cell in openpyxl.load_workbook(path).active["A"]} == {"s"}
    else:
        assert not any(line[0] in "=@-" for line in path.read_text().splitlines())
    assert lab.read_market(path, market.supply).to_frame().equals(market.to_frame())


@pytest.mark.parametrize(
    ("text", "p"),
    [("0,2 0,8", [0.2, 0.8]), ("0,2, 0,3, 0,5", [0.2, 0.3, 0.5]), ("0,0 0,1", [0, 0, 0, 1])],
)
def test_a_typed_supply_may_have_decimal_commas(text, p):
    assert lab.read_supply(text).p.tolist() == pytest.approx(p)
