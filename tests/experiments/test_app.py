"""The three pages in a real Chromium. Set BIDLAB_SCREENSHOTS to a folder to keep pictures."""

import os
import shutil
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

import agents
import lab
from experiments.app.explain import amount, explain

LAPTOP, PROJECTOR = (1366, 768), (1920, 1080)
expect.set_options(timeout=15_000)


@pytest.fixture(scope="module")
def browser():
    chromium = (
        os.environ.get("CHROMIUM") or shutil.which("chromium") or shutil.which("google-chrome")
    )
    if not chromium:
        assert not os.environ.get("CI"), "CI must install Chromium"
        pytest.skip("needs Chromium on PATH, or its path in CHROMIUM")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture(scope="module")
def address(browser, free_port):
    port, start = free_port(), "from experiments.cli import main; main()"
    with subprocess.Popen(
        [sys.executable, "-c", start, "app", f"--port={port}", "--no-browser"]
    ) as app:
        deadline = time.monotonic() + 120
        while app.poll() is None and time.monotonic() < deadline:
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", port)) == 0:
                    break
            time.sleep(0.2)
        yield f"http://127.0.0.1:{port}"
        app.kill()


@pytest.fixture
def open_tab(browser, address):
    """Tabs of one browser profile, which fail the test if they ask for anything but the app."""
    context, outside = browser.new_context(), []

    def refuse(route):
        outside.append(route.request.url)
        route.abort()

    context.route(lambda url: not url.startswith(address), refuse)

    def tab(size=LAPTOP):
        page = context.new_page()
        page.set_viewport_size({"width": size[0], "height": size[1]})
        page.goto(address)
        expect(page.locator(".stat-welfare")).to_have_text("59.1", timeout=40_000)
        return page

    yield tab
    context.close()
    assert outside == []


def choose(page, label, option):
    page.locator(".v-select", has_text=label).first.click()
    page.locator(".menuable__content__active").get_by_text(option, exact=True).click()


def press(page, name):
    page.get_by_role("button", name=name).first.click()


def shows(page, **stats):
    for name, text in stats.items():
        expect(page.locator(f".stat-{name.replace('_', '-')}")).to_have_text(text)


def test_market_page(open_tab):
    page = open_tab()
    first = page.locator(".grid tbody").first
    expect(first.locator("td")).to_contain_text(
        ["A", "60", "40", "1", "served", "0", "−65", "−5", "6.1"]
    )
    expect(first).to_contain_text("Case 1")
    page.get_by_role("slider").press("ArrowRight")
    shows(page, w="W = 2", revenue="96")
    choose(page, "Example", "paper")
    shows(page, welfare="3.25")
    expect(first).to_contain_text("Case 2: LSE 3 would take its place")


def test_a_bad_entry_gets_a_message_and_loses_nothing(open_tab):
    page, other = open_tab(), open_tab()
    entry = page.locator(".lses-entry textarea")
    entry.fill("name,v,c\n<b>x,10,2\nB,oops,1")
    expect(page.locator(".lses-entry")).to_contain_text("row 3, column 'v': 'oops' is not a number")
    expect(entry).to_have_value("name,v,c\n<b>x,10,2\nB,oops,1")
    shows(page, welfare="59.1")
    entry.fill("name,v,c\n<b>x,10,2")
    shows(page, welfare="7.6")
    expect(page.locator(".grid td").first).to_have_text("<b>x")
    page.locator(".supply-entry input").fill("0.5, 0.6")
    expect(page.locator(".supply-entry")).to_contain_text("sum to 1.1")

    for k, content in enumerate(["Name;Value;Cost\nZ;7,5;1\n", "w,p\n1,100%\n"]):
        file = {"name": "f.csv", "mimeType": "text/csv", "buffer": content.encode("utf-16")}
        page.locator("input[type=file]").nth(k).set_input_files(file)
    shows(page, welfare="7.5")
    expect(entry).to_have_value("name,v,c\nZ,7.5,1\n")
    other.get_by_role("slider").press("ArrowRight")
    shows(other, w="W = 2", welfare="59.1")


def test_cheat_page(open_tab):
    page = open_tab()
    press(page, "Try to cheat")
    shows(page, truth="6.1", yours="6.1", gain="0")
    picture = page.locator(".pickable")
    box = picture.bounding_box()
    target = {"x": 0.2 * box["width"], "y": 0.2 * box["height"]}
    picture.click(position=target)
    shows(page, yours="0", gain="−6.1")
    marker = page.locator(".marker").bounding_box()
    assert marker["x"] + 8 - box["x"] == pytest.approx(target["x"], abs=2)
    assert marker["y"] + 8 - box["y"] == pytest.approx(target["y"], abs=2)

    press(page, "Play 1,000 rounds")
    market = lab.example("four")
    luck = lab.clear(market).payoff[0, market.supply.sample(1000, seed=0)].mean()
    shows(page, rounds="1,000", played_truth=amount(luck), played_yours="0")
    press(page, "Tell the truth")
    choose(page, "Payment rule", "pay-as-bid")
    shows(page, truth="0", rounds="0")
    page.get_by_role("slider").first.press("ArrowLeft")
    shows(page, gain="0.8")
    press(page, "Reveal the best bid")
    shows(page, gain="6.1")

    press(page, "Hide the best bid")
    choose(page, "Payment rule", "svcg")
    choose(page, "Risk aversion", "strong")
    shows(page, truth="−24.43")
    press(page, "Reveal the best bid")
    shows(page, gain="24.43")
    choose(page, "Risk aversion", "none")
    choose(page, "Your forecast", "calmer")
    expect(page.locator(".moral")).to_contain_text("The best bid gains")


def test_learn_page(open_tab):
    page = open_tab()
    press(page, "Watch agents learn")
    shows(page, round="0")
    choose(page, "Rule", "pay-as-bid")
    choose(page, "Strategy", "hedge")
    page.locator(".v-input", has_text="Seed").get_by_role("slider").press("ArrowRight")
    model = agents.AuctionModel(lab.example("four"), {"A": "hedge"}, "pay-as-bid", seed=1)
    model.run(49)
    expected = amount(model.records.lses.query("name == 'A'")["expected_payoff"].mean())
    for _ in range(2):  # Reset must give the same run each time
        press(page, "Reset")
        expect(page.locator(".lead")).to_contain_text("A plays hedge under pay-as-bid, seed 1")
        shows(page, round="0")
        press(page, "Step")
        shows(page, round="49", learner=expected, truth="0")
    press(page, "▶")
    page.wait_for_function(
        "+document.querySelector('.stat-round').innerText.replace(',', '') > 200"
    )
    press(page, "❚❚")
    expect(page.get_by_role("button", name="Step")).to_be_enabled()
    page.wait_for_timeout(2_000)
    paused_at = page.locator(".stat-round").inner_text()
    page.wait_for_timeout(1_000)
    shows(page, round=paused_at)


@pytest.mark.parametrize("size", [LAPTOP, PROJECTOR])
def test_every_page_fits_the_screen(open_tab, size, tmp_path):
    page, folder = open_tab(size), Path(os.environ.get("BIDLAB_SCREENSHOTS", tmp_path))
    choose(page, "Example", "wind")
    shows(page, welfare="151.1")
    steps = [
        ("Market", None, ".grid tbody >> nth=3"),
        ("Try to cheat", "Reveal the best bid", ".pickable"),
        ("Watch agents learn", "Step", ".picture >> nth=1"),
    ]
    for number, (name, action, last_part) in enumerate(steps, start=1):
        press(page, name)
        if action:
            press(page, action)
        page.wait_for_timeout(2_000)
        page.screenshot(path=folder / f"page-{number}-{size[0]}.png")
        expect(page.locator(last_part)).to_be_in_viewport(ratio=0.99)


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
