"""Page 1: one auction, explained."""

import base64

import solara

import lab
from experiments.app.editor import Entries
from experiments.app.explain import amount, explain
from experiments.app.widgets import Grid, Stat, Upload

_HEADER = [
    "LSE",
    "v",
    "c",
    "rank",
    "at this W",
    "pays day-ahead",
    "gets in real time",
    "payoff",
    "expected",
]


@solara.component
def MarketPage(entries: solara.Reactive[Entries]) -> None:
    solara.Text(
        "A wind farm sells tomorrow's output W to buyers (LSEs). A unit is worth v to a buyer, and "
        "a promised unit that fails to come costs it c. Those with most to lose, γ = v + c, are "
        "served first.",
        classes=["lead"],
    )
    with solara.Div(classes=["columns", "market-columns"]):
        _Editor(entries)
        _Result(entries.value.market)


@solara.component
def _Editor(entries: solara.Reactive[Entries]) -> None:
    now = entries.value

    def content(file: dict[str, str]) -> tuple[str, bytes]:
        return file["name"], base64.b64decode(file["content"])

    with solara.Column(gap="10px"):
        solara.Select(
            "Example",
            list(lab.EXAMPLES),
            now.example,
            lambda name: entries.set(Entries.of_example(name)),
        )
        solara.v.Textarea(
            label="LSEs (type, or paste from a spreadsheet)",
            v_model=now.lses,
            on_v_model=lambda text: entries.set(entries.value.with_lses(text or "")),
            error_messages=now.lses_error or [],
            outlined=True,
            rows=9,
            hide_details="auto",
            class_="lses-entry",
        )
        Upload(
            label="Upload LSEs",
            event_chosen=lambda file: entries.set(entries.value.with_lses_file(*content(file))),
        )
        solara.v.TextField(
            label="Supply: P(W = 0), P(W = 1), … or wind-2014",
            v_model=now.supply,
            on_v_model=lambda text: entries.set(entries.value.with_supply(text or "")),
            error_messages=now.supply_error or [],
            outlined=True,
            hide_details="auto",
            class_="supply-entry mt-3",
        )
        Upload(
            label="Upload a w,p table",
            event_chosen=lambda file: entries.set(entries.value.with_supply_file(*content(file))),
        )
        stale = (
            "The last valid market is still on show." if now.lses_error or now.supply_error else ""
        )
        solara.Text(stale or now.notice, classes=["hint"])


@solara.component
def _Result(market: lab.Market) -> None:
    chosen_w, set_w = solara.use_state(1)
    outcome = solara.use_memo(lambda: lab.clear(market), [market])
    top = market.supply.max_output
    w = min(chosen_w, top)
    rows = []
    for k in sorted(
        range(len(market)), key=lambda k: min(outcome.ranks[k], default=len(market.v) + 1)
    ):
        ranks, units = outcome.ranks[k], market.units(k)
        served = sum(rank <= w for rank in ranks)
        tone = "out" if not ranks else "served" if served == len(ranks) else "curtailed"
        types = [" / ".join(map(amount, dict.fromkeys(x[units]))) for x in (market.v, market.c)]
        state = f"{served} of {len(ranks)} served" if len(ranks) > 1 else tone
        money = (
            outcome.day_ahead[k],
            outcome.real_time[k, w],
            outcome.payoff[k, w],
            outcome.expected_payoff[k],
        )
        cells = [
            market.names[k],
            *types,
            ", ".join(map(str, ranks)) or "–",
            state,
            *map(amount, money),
        ]
        rows.append({"cells": cells, "tone": tone, "note": explain(outcome, k, w)})
    with solara.Column(gap="4px"):
        with solara.Div(classes=["stats"]):
            Stat("w", f"output, with chance {market.supply.p[w]:.1%}", f"W = {w}")
            Stat("revenue", "the generator keeps", amount(outcome.revenue[w]))
            Stat("expected-revenue", "it expects to keep", amount(outcome.expected_revenue))
            Stat("welfare", "expected welfare", amount(outcome.expected_welfare))
        solara.SliderInt("Move W", w, 0, top, on_value=set_w, thumb_label=False)
        Grid(header=_HEADER, rows=rows)
