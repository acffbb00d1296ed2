"""Real servers on loopback, and a real Chromium. BIDLAB_SCREENSHOTS names a folder for pictures."""

import os
import shutil
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

SIZES = {"phone": (360, 700), "laptop": (1366, 768), "projector": (1920, 1080)}
expect.set_options(timeout=20_000)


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
def start():
    """Starts a command of bidlab's, and gives its process and its first line."""
    with ExitStack() as running:

        def started(*arguments):
            command = [
                sys.executable,
                "-c",
                "from experiments.cli import main; main()",
                *arguments,
                "--no-browser",
            ]
            process = running.enter_context(
                subprocess.Popen(command, stdout=subprocess.PIPE, text=True)
            )
            running.callback(process.kill)
            return process, process.stdout.readline()

        yield started


@pytest.fixture
def open_tab(browser):
    """Each is a device of its own. A script error or an outside request fails the test."""
    contexts, faults = [], []

    def refuse(route):
        faults.append(route.request.url)
        route.abort()

    def opened(address, size="laptop"):
        width, height = SIZES[size]
        contexts.append(browser.new_context(viewport={"width": width, "height": height}))
        contexts[-1].route(lambda url: not url.startswith(("http://127.0.0.1:", "file:")), refuse)
        page = contexts[-1].new_page()
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.goto(address)
        return page

    yield opened
    for context in contexts:
        context.close()
    assert faults == []


@pytest.fixture
def look():
    """Checks that nothing is cut off at the side."""

    def looked(page, name):
        if folder := os.environ.get("BIDLAB_SCREENSHOTS"):
            page.screenshot(path=Path(folder, f"{name}.png"), full_page=name.startswith("student"))
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
        cut_off = "boxes => boxes.filter(box => box.scrollWidth > box.clientWidth + 1).length"
        assert page.locator(".scroll:visible").evaluate_all(cut_off) == 0

    return looked
