"""The lab in a real browser, held to the numbers that `lab` gives."""

import re
from pathlib import Path

import httpx
import numpy as np
import pytest
from playwright.sync_api import expect
from pytest import approx

import lab
from experiments.web.app.explain import amount, explain
from experiments.web.shared.selection import why_selected
from lab.settlement.answers import offers
from tests.tiers import first_is_quick

FOUR, WIND = lab.example("four"), lab.example("wind")
MINE = """import lab
class Flexible(lab.SVCG):
    def day_ahead(self, winner):
        return super().day_ahead(winner) - (winner.c == 0)
"""


@pytest.fixture(scope="module")
def address(start, tmp_path_factory):
    mine = tmp_path_factory.mktemp("rule") / "mine.py"
    mine.write_text(MINE)
    line = start("app", "--port=0", f"--rule={mine}:Flexible")[1]
    return next(word for word in line.split() if word.startswith("http"))


def stat(page, name):
    return page.locator(f"[data-stat={name}]:visible")


@pytest.mark.parametrize("size", ["phone", "laptop", "projector"])
@pytest.mark.slow
def test_every_page_fits_and_shows_the_labs_numbers(address, open_tab, look, size):
    page = open_tab(f"{address}/#rule=svcg", size)
    expect(stat(page, "welfare")).to_have_text(amount(lab.clear(WIND).expected_welfare))
    look(page, f"market-{size}")
    page.get_by_text("Try to cheat").click()
    page.select_option("#lse", "Dairy")
    page.select_option("#beside", "pay-as-bid")
    expect(stat(page, "truth")).to_have_text([amount(lab.clear(WIND).expected_payoff[4]), "0"])
    expect(page.locator(".verdict")).to_have_count(0)
    expect(stat(page, "gain")).to_have_text(["?", "?"])
    look(page, f"guess-{size}")
    page.click("#reveal")
    page.get_by_text("Bid it").click()
    best = amount(lab.best_response(WIND, "Dairy", "pay-as-bid").gain)
    expect(stat(page, "gain").last).to_have_text(best)
    expect(page.locator(".verdict")).to_have_count(2)
    look(page, f"cheat-{size}")
    page.select_option("#rule", "pay-as-bid")
    page.get_by_text("Watch agents learn").click()
    expect(stat(page, "best")).to_have_text(best)
    assert float(stat(page, "learned").inner_text()) > 0.6 * float(best)
    look(page, f"learn-{size}")


@pytest.mark.parametrize("size", first_is_quick(["laptop", "phone"]))
def test_you_are_the_farm(address, open_tab, look, size):
    page = open_tab(f"{address}/#page=farm&example=four", size)
    expect(stat(page, "farm-honest")).to_have_text("48.3")
    page.fill("#cap", "2")
    expect(stat(page, "farm-gain")).to_have_text("19.2")
    expect(page.locator("#farm-story")).to_contain_text("You deliver at most 2 units")
    look(page, f"farm-{size}")
    page.select_option("#example", "two-farms")
    page.select_option("#rule", "exchange")
    page.select_option("#farm", "South")
    expect(stat(page, "farm-honest")).to_have_text("17.5")
    page.fill("#shift", "3")
    two = lab.example("two-farms")
    boast = two.with_supply(two.supply.with_outputs("South", [3, 3, 4, 4]))
    paid = lab.clear(boast, "exchange", belief=two.supply).expected_farm_payoff[1]
    page.reload()
    expect(stat(page, "farm-yours")).to_have_text(amount(paid))


@pytest.mark.parametrize("size", first_is_quick(["laptop", "phone"]))
def test_the_story_asks_one_thing_at_a_time(address, open_tab, look, size):
    page = open_tab(f"{address}/#page=start&example=four", size)
    answers = [(3, "third unit"), (11, "shaky"), (62, "make way"), (1, "6.1"), (47, "svcg")]
    for step, (value, words) in enumerate(answers, start=1):
        if step > 1:
            page.click("#step-next")
        expect(page.locator("#step-title")).to_contain_text(f"{step} of 5")
        expect(page.locator("#step-answer")).to_be_hidden()
        page.fill("#moved", str(value))
        expect(page.locator("#step-answer:visible")).to_contain_text(words)
        look(page, f"start-{step}-{size}")
    page.get_by_text("Skip to the full controls").click()
    expect(page.locator("#market-table")).to_contain_text("it adds 50 − 50% × (50 + 15) = 17.5")
    look(page, f"four-{size}")


@pytest.mark.parametrize("rule", ["svcg", "reserve"])
def test_the_numbers_that_explain_a_selection_agree_with_it(rule):
    rng = np.random.default_rng(0)
    for _ in range(60):
        market = lab.Prior().market(5, lab.Supply(rng.dirichlet(np.ones(5))), rng)
        outcome, bids = lab.clear(market, rule), offers(market.v, market.c, market.owner)
        for k, ranks in enumerate(outcome.ranks):
            words = why_selected(outcome, bids, k).replace("−", "-")
            adds, costs = re.search(r"= (\S+)\. That is \D*([\d.]+)", words).groups()
            margin = float(adds) - float(costs)
            assert (
                margin == approx(outcome.expected_payoff[k], abs=0.02) if ranks else margin < 0.02
            )


def test_state_survives_reload_back_and_a_link_and_luck_is_fresh(address, open_tab, look):
    page = open_tab(f"{address}/#page=cheat&example=four&lse=B&revealed=true")
    page.fill("#bid-v", "44,0")
    page.select_option("#rule", "pay-as-bid")
    lying = lab.clear(FOUR, "pay-as-bid", bids={"B": (44, 15)})
    page.get_by_text("Play 1,000 rounds").click()
    seed = stat(page, "seed").inner_text()
    page.get_by_text("New luck").click()
    expect(stat(page, "seed")).not_to_have_text(seed)
    page.go_back()
    page.go_back()
    page.go_back()
    expect(page.locator("#rule")).to_have_value("svcg")
    page.go_forward()
    page.go_forward()
    page.reload()
    for tab in (page, open_tab(page.url)):
        expect(stat(tab, "yours")).to_have_text(amount(lying.expected_payoff[1]))
        expect(stat(tab, "played-yours")).to_have_text(
            amount(lying.payoff[1, FOUR.supply.sample(1000, int(seed))].mean())
        )
    page.locator("#luck").scroll_into_view_if_needed()
    look(page, "luck")


def test_dragging_and_keys_move_the_bid_without_the_server(address, open_tab):
    link = "#page=cheat&example=four&rule=pay-as-bid&lse=B&revealed=true"
    page, asked = open_tab(f"{address}/{link}"), []
    box = page.locator(".plane").bounding_box()
    page.on("request", lambda request: asked.append(request.url))
    page.mouse.move(box["x"] + 200, box["y"] + 200)
    page.mouse.down()
    page.mouse.move(box["x"] + 450, box["y"] + 250, steps=5)
    bid = [float(page.input_value(f"#bid-{name}")) for name in "vc"]
    payoff = amount(lab.clear(FOUR, "pay-as-bid", bids={"B": bid}).expected_payoff[1])
    expect(page.locator(".hover")).to_contain_text(f"payoff {payoff}")
    expect(stat(page, "yours")).to_have_text(payoff)
    page.mouse.up()
    page.locator(".plane").press("ArrowUp")
    assert (float(page.input_value("#bid-c")) > bid[1], asked) == (True, [])


def test_markets_are_typed_uploaded_and_downloaded_as_text(address, open_tab):
    page, name = open_tab(f"{address}/#example=four"), "=<img src=x onerror=alert(1)>"
    page.get_by_text("Change the market").click()
    page.fill("#lses", "name,v,c\nA,-1,0")
    expect(page.locator("#notice")).to_contain_text("negative")
    expect(stat(page, "welfare")).to_have_count(0)
    page.fill("#lses", "name,price,penalty\nA,1,0")
    expect(page.locator("#error")).to_contain_text("Call the columns name, v and c.")
    expect(page.locator("#error")).not_to_contain_text("--")
    table = f"name;v;c\n{name};9,5;1\nB;4;2".encode()
    page.set_input_files(
        "[data-kind=lses]", {"name": "a.csv", "mimeType": "text/csv", "buffer": table}
    )
    expect(page.locator("#market-table td").first).to_have_text(name)
    saved = []
    for words in ("Download the LSEs", "Download table", "Download figure"):
        with page.expect_download() as download:
            page.get_by_text(words).first.click()
        saved.append(Path(download.value.path()).read_text(encoding="utf-8"))
    lses, results, figure = saved
    assert f"'{name},9.5,1" in lses
    assert f"'{name}" in results
    assert "<img" not in figure


@pytest.mark.slow
def test_her_own_rule_comes_with_its_audit(address, open_tab, look):
    page = open_tab(address)
    expect(page.locator("#rule")).to_have_value("Flexible")
    page.get_by_role("link", name="Audit").click()
    expect(page.locator("#audit tbody tr").first).to_contain_text("broken", timeout=90_000)
    look(page, "audit")


def test_a_request_names_no_code_or_file_and_comes_from_no_other_site(address, tmp_path):
    (tmp_path / "supply.csv").write_text("w,p\n1,1")
    good = {"lses": "v,c\n1,1", "supply": "0,1"}

    def status(route="market", headers=None, **changes):
        return httpx.post(
            f"{address}/api/{route}", json=good | changes, headers=headers, trust_env=False
        ).status_code

    assert [status(), status(rule="lab:SVCG"), status(supply=str(tmp_path / "supply.csv"))] == [
        200,
        400,
        400,
    ]
    assert status("learn", strategy="agents.strategies.ucb:UCB", seed=0, rounds=100) == 400
    assert status(headers={"Origin": "http://other.test"}) == 403
    assert status(headers={"Host": "other.test"}) == 403


class Curved(lab.PayAsBid):
    def day_ahead(self, winner):
        return winner.v**2 / 100


@pytest.mark.parametrize("aversion", [0, 0.05])
def test_the_one_file_landscape_gives_what_clearing_does(open_tab, tmp_path, aversion):
    name = "</script><b>"
    market = lab.Market(FOUR.v, FOUR.c, FOUR.supply, [name, *"BCD"])
    lab.plots.interactive_landscape(
        market, 0, [*lab.ALL_RULES, Curved], risk_aversion=aversion
    ).save(tmp_path / "a.html")
    page = open_tab((tmp_path / "a.html").as_uri())
    expect(page.locator("p b").first).to_have_text(name)
    expect(page.get_by_text("no exact pieces")).to_have_count(1)
    for v, gamma in [(0, 0), *np.random.default_rng(0).uniform(0, (110, 200), (8, 2))]:
        page.fill("#bid-v", str(v))
        page.fill("#bid-c", str(gamma - v))
        shown = [
            float(text.replace("−", "-")) for text in stat(page, "yours").all_inner_texts()[:-1]
        ]
        outcomes = [lab.clear(market, rule, bids={0: (v, gamma - v)}) for rule in lab.ALL_RULES]
        assert shown == approx(
            [each.certainty_equivalent(aversion)[0] for each in outcomes], rel=1e-3, abs=1e-8
        )


def test_the_command_and_the_notebook_give_the_same_page(bidlab):
    assert bidlab("landscape four --lse A --out a.html").status == 0
    shown = lab.plots.interactive_landscape(FOUR, "A")
    assert (Path("a.html").read_text(encoding="utf-8"), shown._repr_html_()[:7]) == (
        shown.html,
        "<iframe",
    )


@pytest.mark.parametrize(
    ("case", "w", "words"),
    [
        (1, 3, "gone to LSE 4, so it pays 30: LSE 4's γ."),
        (2, 0, "where LSE 7 would have been, so it gets 25"),
        (2, 3, "so it pays 5: LSE 4's γ, less LSE 7's."),
        (3, 2, "LSE 7 would have taken LSE 2's unit, so it gets 50"),
        (3, 5, "no more is paid"),
    ],
)
def test_each_row_of_table_one_has_its_sentence(case, w, words):
    sentence = explain(lab.clear(lab.example(f"case-{case}")), 2, w)
    assert sentence.startswith(f"Case {case}")
    assert words in sentence
