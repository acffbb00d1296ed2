"""The data behind each of the lab's pages."""

from typing import Any

import numpy as np
import pandas as pd

import agents
import lab
from experiments.engine.simulations import gain_curve, with_gain
from experiments.web.app.explain import explain
from experiments.web.app.questions import AboutLearning, AboutLse, AboutLuck, AboutMarket
from experiments.web.shared.rules import Rules
from lab.auditing.cost import Cost
from lab.errors import unknown
from lab.files.export import escaped
from lab.plots.interactive import landscape_data
from lab.search.plane import Plane
from lab.settlement import accelerator_of

Answer = dict[str, Any]
_WORK_TO_LEARN, _BIDS_SHOWN = 600_000, 2_000  # about six seconds


def csv_text(frame: pd.DataFrame) -> str:
    return escaped(frame).to_csv(index=False, lineterminator="\n")


def auction(asked: AboutMarket, rules: Rules) -> Answer:
    market, notice = asked.read()
    outcome, w = lab.clear(market, rules[asked.rule]), min(asked.w, market.supply.max_output)
    frame = outcome.at(w).assign(
        ranks=[", ".join(map(str, ranks)) for ranks in outcome.ranks],
        expected_payoff=outcome.expected_payoff,
        why=[explain(outcome, k, w) if asked.rule == "svcg" else "" for k in range(len(market))],
    )
    for column, prices in (("c", market.c), ("v", market.v)):
        frame.insert(1, column, np.bincount(market.owner, prices) / np.bincount(market.owner))
    frame = frame.iloc[
        np.lexsort((-frame["v"] - frame["c"], [min(r, default=np.inf) for r in outcome.ranks]))
    ]
    return {
        "lses": frame.to_dict("records"),
        "csv": csv_text(frame),
        "notice": notice,
        "w": w,
        "p": market.supply.p.tolist(),
        "revenue": float(outcome.revenue[w]),
        "expected_revenue": outcome.expected_revenue,
        "expected_welfare": outcome.expected_welfare,
    }


def landscapes(asked: AboutLse, rules: Rules) -> Answer:
    market, _ = asked.read()
    name, belief = asked.name(market), asked.belief(market.supply)
    last = len(market.units(name)) - 1
    shown = dict.fromkeys(filter(None, (asked.rule, asked.beside)))
    planes = [
        Plane(market, name, rules[rule], None, belief, asked.aversion, last) for rule in shown
    ]
    return landscape_data(planes) | {"names": market.names, "units": last + 1}


def luck(asked: AboutLuck, rules: Rules) -> Answer:
    """The running mean payoff of the truth and of a bid, in the same weather."""
    market, _ = asked.read()
    name, belief = asked.name(market), asked.belief(market.supply)
    others, k = market.units(name)[:-1], market.index(name)
    report = [*zip(market.v[others], market.c[others], strict=True), (asked.v, asked.c)]
    outputs = belief.sample(asked.rounds, asked.seed)
    shown = np.unique(np.linspace(1, asked.rounds, 200).round().astype(int))
    answer: Answer = {"rounds": shown.tolist(), "w": int(outputs[-1])}
    for who, bids in (("truth", None), ("yours", {name: report})):
        outcome = lab.clear(market, rules[asked.rule], bids=bids, belief=belief)
        means = outcome.payoff[k, outputs].cumsum()[shown - 1] / shown
        answer[who] = {"means": means.tolist(), "expected": float(outcome.expected_payoff[k])}
    return answer


def learning(asked: AboutLearning, rules: Rules) -> Answer:
    """A whole run, which the page then plays back. So nothing goes on once the page is left."""
    if asked.strategy not in agents.STRATEGIES:
        raise unknown("strategy", asked.strategy, agents.STRATEGIES)
    market, _ = asked.read()
    name, rule = asked.name(market), rules[asked.rule]
    patient = asked.strategy in ("zoom", "q-learning")
    strategy = asked.strategy + f"(patience={asked.rounds // 3})" * patient
    model = agents.AuctionModel(market, {name: strategy}, rule, seed=asked.seed)
    model.run(min(asked.rounds, _affordable_rounds(model, model.lses[name])))
    curve = gain_curve(with_gain(model)[market.index(name) :: len(market)])
    bids = model.records.units[market.units(name)[0] :: len(market.v)][["round", "bid_v", "bid_c"]]
    return {
        "curve": curve.to_numpy().tolist(),
        "csv": csv_text(curve),
        "rounds": model.round,
        "names": market.names,
        "bids": bids[:: -(-len(bids) // _BIDS_SHOWN)].to_numpy().tolist(),
        "landscape": landscape_data([Plane(market, name, rule)]),
    }


def _affordable_rounds(model: agents.AuctionModel, learner: agents.LSEAgent) -> int:
    """By rough costs and not by the clock, so that a link shows the same run on any machine."""
    units, has_several = len(model.market.v), learner.strategy.context.units > 1
    in_python = 1 if accelerator_of(model.rule) else 10 * Cost(model.rule).weight(units)
    by_view = {"payoff": 1, "counterfactuals": 5, "bids": 300 if has_several else 2}
    return max(_WORK_TO_LEARN // (units * in_python * by_view[learner.strategy.sees]), 1)


def scorecard(rule: lab.Rule) -> Answer:
    found = lab.audit(rule)
    frame = found.to_frame().assign(
        meaning=[verdict.meaning for verdict in found.properties.values()]
    )
    return {"rows": frame.to_dict("records"), "csv": csv_text(frame)}
