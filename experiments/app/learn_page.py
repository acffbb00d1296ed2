"""Page 3: the Mesa model, live, through Mesa's own SolaraViz."""

from typing import Any

import solara
from mesa.visualization import SolaraViz
from mesa.visualization.utils import update_counter

import agents
import lab
from experiments.app.cheat_page import strongest
from experiments.app.explain import amount
from experiments.app.widgets import Picture, Stat, render

_LAST_ROUND, _RECENT = 20_000, 200
_SIZE = (5.4, 4.6)


class LiveModel(agents.AuctionModel):
    """One learner among truthful rivals. On Reset, SolaraViz calls this with its controls."""

    def __init__(
        self, market: lab.Market, learner: str, strategy: str, rule: str, seed: int
    ) -> None:
        super().__init__(market, {learner: strategy}, rule, seed=int(seed))
        self.learner, self.caption = (
            learner,
            f"{learner} plays {strategy} under {rule}, seed {seed}",
        )

    def step(self) -> None:
        super().step()
        self.running = self.round < _LAST_ROUND

    def learner_rows(self, frame: Any) -> Any:
        return frame[frame["name"] == self.learner]


@solara.component
def LearnPage(market: lab.Market) -> None:
    start: dict[str, Any] = {
        "learner": strongest(market),
        "strategy": "ucb",
        "rule": "svcg",
        "seed": 0,
    }
    first = solara.use_memo(lambda: LiveModel(market, **start), [])
    model: solara.Reactive[LiveModel] = solara.use_reactive(first)
    choices = {"rule": lab.RULES, "strategy": agents.STRATEGIES, "learner": market.names}
    controls = {
        key: {
            "type": "Select",
            "label": key.capitalize(),
            "values": list(values),
            "value": start[key],
        }
        for key, values in choices.items()
    }
    seed = {"type": "SliderInt", "label": "Seed", "value": 0, "min": 0, "max": 20, "step": 1}
    _Scoreboard(model.value)
    SolaraViz(
        model,
        components=[(_Curve, 0), (_Bids, 0)],
        model_params={"market": market, **controls, "seed": seed},
        name="bidlab",
        render_interval=49,  # one of the odd numbers that its slider offers
    )


@solara.component
def _Scoreboard(model: LiveModel) -> None:
    update_counter.get()
    recent = model.learner_rows(model.records.lses).tail(_RECENT)
    earned, truthful = recent["expected_payoff"].mean(), recent["truthful_payoff"].mean()
    gain = round(earned - truthful, 9)
    solara.Text(f"{model.caption}. After changing a parameter, press Reset.", classes=["lead"])
    with solara.Div(classes=["stats"]):
        Stat("round", "round", f"{model.round:,}")
        for name, label, value in (
            ("learner", f"its last {_RECENT} bids expect", earned),
            ("truth", "the truth expects", truthful),
            ("gain", "its gain", gain),
        ):
            tone = "" if name != "gain" else "gain" if gain > 0 else "loss" if gain < 0 else ""
            Stat(name, label, amount(value) if model.round else "–", tone)


@solara.component
def _Curve(model: LiveModel) -> None:
    update_counter.get()

    def draw(ax: Any) -> None:
        if model.round:
            lab.plots.learning_curves(model.learner_rows(model.records.lses), ax=ax)
            ax.get_legend().remove()
        else:
            ax.set(xticks=[], yticks=[], xlabel="round", ylabel="expected gain over the truth")
            ax.text(0.5, 0.5, "Press ▶ to start", ha="center")
        ax.set_title("Above zero, it beats the truth")

    Picture(picture=render(draw, _SIZE, (0.15, 0.19, 0.8, 0.74)), label="learning curve")


@solara.component
def _Bids(model: LiveModel) -> None:
    update_counter.get()
    units = len(model.market.units(model.learner))
    played = model.learner_rows(model.records.units)[::units].tail(_RECENT)[["bid_v", "bid_c"]]

    def draw(ax: Any) -> None:
        lab.plots.landscape(
            model.market, model.learner, model.rule, ax=ax, played=played, resolution=160
        )

    Picture(
        picture=render(draw, _SIZE, (0.14, 0.19, 0.79, 0.74)), label="the learner's recent bids"
    )
