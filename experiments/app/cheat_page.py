"""Page 2: be one LSE, and try to beat the truth."""

from typing import Any

import numpy as np
import solara

import lab
from experiments.app.explain import amount
from experiments.app.widgets import Picture, Stat, render
from lab.market import price_scale
from lab.search.plane import Plane

# How strongly each forecast leans toward high output.
_FORECASTS = {"as announced": 0.0, "windier": 1.0, "calmer": -1.0}
_AVERSIONS = {"none": 0.0, "mild": 0.5, "strong": 10.0}  # in units of one over the largest price


@solara.component
def CheatPage(market: lab.Market) -> None:
    name, set_name = solara.use_state(strongest(market))
    rule, set_rule = solara.use_state("svcg")
    forecast, set_forecast = solara.use_state("as announced")
    attitude, set_attitude = solara.use_state("none")
    revealed, set_revealed = solara.use_state(False)
    bids, set_bids = solara.use_state(dict[str, lab.Bid]())

    belief = _leaning(market.supply, _FORECASTS[forecast])
    aversion = float(f"{_AVERSIONS[attitude] / price_scale(market):.2g}")
    units = market.units(name)
    view: dict[str, Any] = {
        "belief": belief,
        "risk_aversion": aversion,
        "unit_index": len(units) - 1,
    }
    situation = [market, name, rule, forecast, attitude]
    plane = solara.use_memo(lambda: Plane(market, name, rule, **view), situation)
    picture = solara.use_memo(
        lambda: render(
            lambda ax: lab.plots.landscape(
                market, name, rule, ax=ax, reveal=revealed, resolution=240, **view
            ),
            (6.6, 5.5),
            (0.11, 0.17, 0.85, 0.77),
        ),
        [*situation, revealed],
    )
    bid = bids.get(name, plane.truth)

    def place(v: float, c: float) -> None:
        set_bids({**bids, name: lab.Bid(v, max(c, -v))})

    def reveal() -> None:
        set_revealed(not revealed)
        if not revealed:
            place(*plane.best)

    report = [*zip(market.v[units[:-1]], market.c[units[:-1]], strict=True), bid]
    honest, lying = (lab.clear(market, rule, bids=b, belief=belief) for b in (None, {name: report}))
    k = market.index(name)
    truthful, yours = (outcome.certainty_equivalent(aversion)[k] for outcome in (honest, lying))
    gain = 0.0 if abs(yours - truthful) <= plane.objective.noise else yours - truthful
    _, v_top, c_low, c_top = picture["limits"]
    step = 10 ** np.floor(np.log10(v_top / 60))

    with solara.Div(classes=["columns", "cheat-columns"]):
        with solara.Column(gap="0"):
            solara.Text(
                "Click to bid. Orange beats the truth, white equals it, blue loses.",
                classes=["lead"],
            )
            Picture(
                picture=picture,
                label="payoff landscape",
                marker=list(map(float, bid)),
                event_pick=lambda point: place(*point),
            )
        with solara.Column(gap="2px"):
            with solara.Div(classes=["controls"]):
                solara.Select("You are", list(market.names), name, set_name)
                solara.Select("Payment rule", list(lab.RULES), rule, set_rule)
                solara.Select("Your forecast", list(_FORECASTS), forecast, set_forecast)
                solara.Select("Risk aversion", list(_AVERSIONS), attitude, set_attitude)
            which = "Your last unit has" if len(units) > 1 else "In truth you have"
            solara.Text(
                f"{which} v = {amount(plane.truth.v)} and c = {amount(plane.truth.c)}. You report "
                f"v = {amount(bid.v)} and c = {amount(bid.c)}: {_standing(lying.ranks[k])}.",
                classes=["standing"],
            )
            _Slider("Reported v", bid.v, 0, v_top, step, lambda v: place(v, bid.c))
            _Slider("Reported c", bid.c, c_low, c_top, step, lambda c: place(bid.v, c))
            with solara.Div(classes=["stats"]):
                worth = f"is worth, at a = {aversion:g}" if aversion else "expects"
                Stat("truth", f"the truth {worth}", amount(truthful))
                Stat("yours", f"your bid {worth}", amount(yours))
                Stat(
                    "gain",
                    "your gain",
                    amount(gain),
                    "gain" if gain > 0 else "loss" if gain else "",
                )
            with solara.Row():
                label = "Hide the best bid" if revealed else "Reveal the best bid"
                solara.Button(label, reveal, color="primary")
                solara.Button("Tell the truth", lambda: place(*plane.truth), outlined=True)
            solara.Text(_moral(plane) if revealed else "", classes=["hint", "moral", "my-2"])
            _Rounds(honest, lying, k).key(f"{situation}{bid}")


@solara.component
def _Slider(label: str, value: float, low: float, high: float, step: float, on_value: Any) -> None:
    """Only a drag or a key moves the bid: a slider's own rounding must not."""
    slider = solara.v.Slider(
        label=label, value=float(value), step=float(step), hide_details=True, dense=True,
        min=float(np.floor(low / step) * step), max=float(np.ceil(high / step) * step),
    )  # fmt: skip
    solara.v.use_event(slider, "change", lambda _widget, _event, moved: on_value(float(moved)))


@solara.component
def _Rounds(honest: lab.Outcome, lying: lab.Outcome, k: int) -> None:
    rounds, set_rounds = solara.use_state(0)
    outputs = honest.belief.sample(rounds, seed=0)
    with solara.Row(style={"align-items": "center"}):
        for count in (1, 10, 1000):
            label = f"Play {count:,} round{'s' * (count > 1)}"
            solara.Button(label, lambda count=count: set_rounds(rounds + count), outlined=True)
    with solara.Div(classes=["stats", "mt-3"]):
        Stat(
            "rounds",
            f"rounds; the last had W = {outputs[-1]}" if rounds else "rounds played",
            f"{rounds:,}",
        )
        for name, label, outcome in (("truth", "the truth", honest), ("yours", "your bid", lying)):
            mean = amount(outcome.payoff[k, outputs].mean()) if rounds else "–"
            Stat(f"played-{name}", f"{label} earned, a round", mean)


def strongest(market: lab.Market) -> str:
    """The LSE with most at stake, which has the most telling landscape."""
    return market.names[lab.clear(market).expected_payoff.argmax()]


def _leaning(supply: lab.Supply, lean: float) -> lab.Supply:
    if not lean:
        return supply
    p = supply.p * np.exp(2 * lean * np.arange(len(supply.p)) / len(supply.p))
    return lab.Supply(p / p.sum())


def _standing(ranks: tuple[int, ...]) -> str:
    return f"rank {', '.join(map(str, ranks))}" if ranks else "not selected"


def _moral(plane: Plane) -> str:
    if plane.unbounded:
        return "The larger the lie, the more it gains, without limit."
    if plane.best_gain > 0:
        return f"The best bid gains {amount(plane.best_gain)}."
    if (
        plane.rule.name == "svcg"
        and not plane.objective.risk_aversion
        and plane.objective.belief == plane.market.supply
    ):
        return (
            "Here no bid beats the truth. Your bid sets only your rank, the others' bids set each "
            "rank's price, and the truth gets you the best deal."
        )
    return "Here no bid beats the truth. Try another LSE."
