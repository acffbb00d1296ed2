"""The three pages, and the state that they share within one browser tab."""

from pathlib import Path

import solara

from experiments.app.cheat_page import CheatPage
from experiments.app.editor import Entries
from experiments.app.learn_page import LearnPage
from experiments.app.market_page import MarketPage

_PAGES = ("1 · Market", "2 · Try to cheat", "3 · Watch agents learn")


@solara.component
def Page() -> None:
    page, set_page = solara.use_state(0)
    entries = solara.use_reactive(solara.use_memo(lambda: Entries.of_example("four"), []))
    solara.Title("bidlab")
    solara.Style((Path(__file__).parent / "style.css").read_text(encoding="utf-8"))
    with solara.AppBar():
        for number, title in enumerate(_PAGES):
            current = ["current-page"] * (number == page)
            solara.Button(title, lambda number=number: set_page(number), text=True, classes=current)
    with solara.Div(classes=["page"]):
        if page == 0:
            MarketPage(entries)
        elif page == 1:
            CheatPage(entries.value.market)
        else:
            LearnPage(entries.value.market)
