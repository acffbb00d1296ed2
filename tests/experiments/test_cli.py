import re
from pathlib import Path

import openpyxl
import pytest
from pytest import approx

import lab
from experiments import load_results
from experiments.benchmarks.commands import heavy_imports_in_help

FOUR = "four.csv --supply 0.2,0.3,0.3,0.2"
WIND = Path(lab.__file__).parent / "data" / "la_haute_borne_2014_hourly.csv"


@pytest.fixture(autouse=True)
def files(bidlab):
    Path("four.csv").write_text("name,v,c\nA,60,40\nB,50,15\nC,45,35\nD,40,8\n")
    Path("bad.csv").write_text("name,v,c\nA,60,40\nB,-1,15\n")
    Path("mine.py").write_text(
        "import agents, lab\n"
        "print('loaded')\n"
        "class Half(lab.Rule):\n"
        "    def day_ahead(self, winner): return winner.v / 2\n"
        "class Shade(agents.Strategy):\n"
        "    def bid(self, v, c): return 0.95 * v, c\n"
    )


def test_clear(bidlab):
    found = bidlab(f"clear {FOUR} --json --w 1").json
    assert found["expected_welfare"] == approx(59.1)
    a, _, c, _ = found["lses"]
    assert (a["name"], a["ranks"], a["day_ahead"], a["case"]) == ("A", [1], 0, 1)
    assert (a["real_time"], a["expected_payoff"]) == ([0, -65, -48, 0], approx(6.1))
    assert (c["ranks"], c["case"], found["at_w"][0]["payoff"]) == ([], None, -5)
    assert "Expected welfare is 59.1" in bidlab(f"clear {FOUR} --w 0").out


def test_search(bidlab):
    found = bidlab(f"search {FOUR} --rule pay-as-bid --cells --json").json["lses"]
    assert [lse["gain"] for lse in found] == approx([6.1, 3.1, 0, 1.6])
    assert (found[0]["best_bid"], found[0]["exact"]) == (approx({"v": 53.9, "c": 46.1}), True)
    assert [cell["rank"] for cell in found[0]["cells"]] == [3, 2, 1]
    (averse,) = bidlab(f"search {FOUR} --lse A --risk-aversion 0.1 --json").json["lses"]
    assert averse["truthful_payoff"] == approx(-24.4279, abs=1e-4)
    assert bidlab("search paper --belief 0,0,0,1 --json").json["lses"][2]["gain"] == approx(13 / 32)
    large = bidlab("search blocks --lse Utility --json").json["lses"][0]
    assert (len(large["best_bid"]), large["exact"]) == (4, False)


@pytest.mark.parametrize(
    ("options", "verdict"),
    [
        ("--cells", "In this market no misreport by one LSE beats the truth under svcg"),
        ("--method black-box --lse A", "not exhaustive"),
        ("--rule mine:Half --lse D", "Half can be gamed"),
        ("--coalition B,D", "proven best"),
        ("--lse A --shills 1 --rule uniform-price", "Without extra names the gain is 0"),
        ("--scan 2", "3 of 6 coalitions gain"),
        ("--rule pay-as-bid --lse A --prior 20,80,0,60", "1 of 1 LSEs have a significant gain"),
        ("--draws 100", "0 of 4 LSEs"),
    ],
)
def test_each_search_speaks_plainly_and_in_json(bidlab, options, verdict):
    assert verdict in bidlab(f"search {FOUR} {options}").out
    assert "rule" in bidlab(f"search {FOUR} {options} --json").json


def test_rules_lists_every_rule_and_strategy(bidlab):
    listed = bidlab("rules --json").json
    assert [rule["name"] for rule in listed["rules"]] == list(lab.ALL_RULES)
    assert all(entry["summary"].endswith(".") for group in listed.values() for entry in group)
    assert "reserve(price=5.0)" in bidlab("rules").out
    assert bidlab("clear four --rule 'reserve(price=5)' --json").json["rule"] == "reserve(price=5)"


def test_a_lower_bound_says_why(bidlab):
    Path("odd.py").write_text(
        "import lab\nclass Odd(lab.Rule):\n    def day_ahead(self, x): return x.v * x.c / 50\n"
    )
    assert "odd.py, line 3 (`def day_ahead" in bidlab("search four --rule odd:Odd --lse A").out


def test_coalition_json(bidlab):
    found = bidlab(f"search {FOUR} --coalition 'B, D' --json").json
    assert (found["truthful_payoff"], found["gain"], found["gain_bound"]) == approx((4.7, 9.4, 9.4))
    assert [(bid["name"], sorted(bid)) for bid in found["bids"]] == [
        (n, ["c", "name", "v"]) for n in "BD"
    ]


@pytest.mark.parametrize(
    "options",
    [
        "four --rule pay-as-bid --risk-aversion 0.02 --belief 0.25,0.25,0.25,0.25",
        "wind --coalition Dairy,Brewery",
        "four --lse A --shills 1 --rule uniform-price",
        "blocks --lse Utility --rule uniform-price",
        "four --lse A --rule pay-as-bid --bids rivals.csv",
    ],
)
def test_a_saved_find_replays(bidlab, options):
    Path("rivals.csv").write_text("name,v,c\nB,0,0\n")
    found = bidlab(f"search {options} --save found --json").json
    gain = found.get("gain") or max(lse["gain"] for lse in found["lses"])
    assert bidlab(found["replay"] + " --json").json["gain"] == approx(gain)
    assert gain > 0


def test_simulate(bidlab):
    options = (
        "--rule pay-as-bid --lse A --strategy mine:Shade --strategy 'D=fixed(v=0.99)' --rounds 50"
    )
    found = bidlab(f"simulate {FOUR} {options} --exploitability-every 25 --csv --json").json
    assert [lse["strategy"] for lse in found["lses"]] == ["Shade", "truthful", "truthful", "fixed"]
    assert (found["lses"][0]["late_payoff"], found["lses"][0]["truthful_payoff"]) == approx(
        (2.4, 0)
    )
    results = load_results(found["out"])
    assert {name: len(results[name]) for name in results} == {
        "exploitability": 8, "lses": 200, "rounds": 50, "summary": 4,
    }  # fmt: skip
    assert {"learning.png", "lses.csv"} <= {path.name for path in results.folder.iterdir()}
    assert "simulate-2" in bidlab("simulate blocks --strategy ucb --rounds 5 --rule mine:Half").out
    assert "different study" in bidlab(f"simulate four --strategy ucb --out {found['out']}").err


def test_simulate_replays_measured_wind(bidlab):
    out = bidlab("simulate wind --strategy truthful --rounds 3 --replay wind-2014 --json").json[
        "out"
    ]
    assert load_results(out)["rounds"]["w"].tolist() == [2068 // 250, 2105 // 250, 1654 // 250]


def test_simulate_replays_the_sum_of_two_meters(bidlab):
    Path("m.csv").write_text("hour,east,west\n1,50,70\n2,51,71\n3,53,72\n4,x,72\n")
    series = "--replay m.csv --column east --column west --cumulative --missing x --unit 1"
    out = bidlab(f"simulate four {series} --strategy truthful --rounds 2 --json").json["out"]
    assert load_results(out)["rounds"]["w"].tolist() == [2, 3]


def test_supply_writes_what_clear_reads(bidlab):
    found = bidlab(f"supply '{WIND}' --column power --unit 250 --out w.csv --json").json
    assert (found["readings"], found["missing"], found["negative"]) == (8709, 51, 1131)
    assert (found["mean"], len(found["pmf"])) == (approx(1288.744196), 32)
    assert (
        bidlab("clear four.csv --supply w.csv").out
        == bidlab("clear four.csv --supply wind-2014").out
    )
    assert "█" in bidlab(f"supply '{WIND}' --column power --unit 10 --hours 12 --months jun").out


@pytest.mark.parametrize(
    "options", ["", "--rule mine:Half --rule svcg --y gamma", "--rule all --along c"]
)
def test_landscape(bidlab, options):
    assert bidlab(f"landscape {FOUR} --lse B --out new/l.svg {options}").status == 0
    assert "<svg" in Path("new/l.svg").read_text()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("clear bad.csv --supply 1", "bad.csv, row 3 ('B'): v = -1 is negative"),
        ("clear fuor.csv --supply 1", "Did you mean 'four.csv'"),
        ("clear . --supply 1", "cannot be read"),
        ("clear four.csv", "--supply"),
        ("clear four.csv --supply 0.5,0.6", "sum to 1.1"),
        ("clear four.csv --supply=-0.5,1.5", "w = 0: the probability -0.5 is negative"),
        ("clear four --rule vcg", "Did you mean 'svcg'"),
        (f"clear {FOUR} --out four.csv", "would overwrite the input"),
        ("search four --lse Z", "Unknown LSE 'Z'"),
        ("search four --risk-aversion nan", "0 (neutral) or more"),
        ("search four --coalition A,B --draws 9", "don't go together"),
        ("search four --coalition ''", "list of LSEs"),
        ("search four --shills 1", "--lse NAME"),
        ("search four --save .", "not empty"),
        ("simulate four --strategy Z=ucb", "Unknown LSE 'Z'"),
        ("simulate four --strategy ucb --out .", "holds other files"),
        ("landscape four --lse A --out x.doc", ".png, .svg or .pdf"),
        (f"supply '{WIND}'", "'power_kw'"),
        (f"supply '{WIND}' --column power --unit 1e-9", "Choose a larger unit"),
        ("run truthfullness", "Did you mean 'truthfulness'"),
        ("run risk --set market=5", "Did you mean 'markets'"),
        ("examples .", "Name a new folder"),
    ],
)
def test_bad_input_gets_one_message(bidlab, line, message):
    ran = bidlab(line)
    assert (ran.status, ran.out, ran.err.count("Error:")) == (2, "", 1)
    assert message in ran.err


def test_a_notice_goes_to_standard_error(bidlab):
    ran = bidlab("clear four.csv --supply 0.333,0.333,0.333 --json")
    assert ran.json["expected_welfare"] > 0
    assert ran.err.startswith("Note: The probabilities sum to 0.999.")


def test_names_stay_text(bidlab):
    names = ["=1+1", "<b>x", "[red]", "[/]", ":smile:", "$x^$"]
    Path("odd.csv").write_text("name,v,c\n" + "".join(f"{n},5,1\n" for n in [*names, "\x1b[2J"]))
    for command in ("clear --out t.xlsx", "search", "simulate --strategy ucb --rounds 5"):
        out = bidlab(f"{command} odd.csv --supply 0,1").out
        assert all(name in out for name in names)
        assert "\x1b" not in out
    cell = openpyxl.load_workbook("t.xlsx").active["A2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")


def test_help_loads_nothing_heavy():
    assert heavy_imports_in_help(None) == 0


def test_the_app_says_how_to_install_its_extra(bidlab, monkeypatch):
    monkeypatch.setattr("experiments.cli.teaching.find_spec", lambda name: None)
    assert 'pip install ".[app]"' in bidlab("app").err


@pytest.mark.parametrize(
    ("options", "claims"),
    [
        (
            "three.csv --supply 0.2,0.3,0.3,0.2 --rule day-ahead-only --vary c",
            ["no misreport of c alone by one LSE", "misreporting only c"],
        ),
        ("four --rule pay-as-bid --lse C", ["no misreport by C", "and not the 3 other LSEs"]),
        ("four", ["each of its 4 LSEs", "truthful rivals", "risk-neutral", "announced supply"]),
        ("four --risk-aversion 0.1 --belief 0,1", ["risk aversion 0.1", "the supply in --belief"]),
        ("four --lse A --bids four.csv", ["against the bids in four.csv"]),
        ("four --coalition A,C --vary v", ["this market; A + C; misreporting only v"]),
        ("four --scan 2", ["each group of 2"]),
        ("four --lse A --prior 1,2,1,2 --draws 9", ["rivals drawn from --prior"]),
    ],
)
def test_a_verdict_names_its_scope(bidlab, options, claims):
    Path("three.csv").write_text("name,v,c\nA,30,40\nB,80,50\nC,30,10\n")
    out = bidlab(f"search {options}").out
    assert [claim for claim in claims if claim not in out] == []
    assert bidlab(f"search {options} --json").json["scope"] in out


@pytest.mark.parametrize("scale", [1e-5, 1, 1e3, 1e7])
def test_numbers_are_for_people(bidlab, scale):
    market = lab.example("four")
    scaled = lab.Market(market.v * scale, market.c * scale, market.supply, market.names)
    lab.write_table(scaled.to_frame(), "four.csv")
    shill = "search --lse A --shills 1 --rule uniform-price"
    for command in (shill, "clear --w 1", "search --rule pay-as-bid", "search --coalition B,D"):
        out = bidlab(f"{command} {FOUR}").out
        assert not re.search(r"\de[-+]\d|by 0\.?\s|-0\s", out), out
    assert "(just above 0, 0)" in bidlab(f"{shill} {FOUR}").out
    assert "theta: the welfare" in bidlab(f"clear {FOUR}").out


def test_two_bids_exactly(bidlab):
    found = bidlab("search four --coalition B,D --method exact --json").json
    assert (found["gain"], found["exact"]) == (approx(9.4), True)
    assert (
        "every joint bid was covered" in bidlab("search four --lse A --shills 1 --method exact").out
    )
    assert "no more units than it has" in bidlab("search blocks --lse Town --method exact").out
    for line, said in [
        ("four --coalition A,B,C --method exact", "this has 3"),
        ("four --scan 2 --method black-box", "don't go together"),
        ("four --draws 10 --method exact", "don't go together"),
    ]:
        ran = bidlab(f"search {line}")
        assert (ran.status, said in ran.err) == (2, True)
