"""The data behind each of the lab's pages."""

import math
from typing import Any

import numpy as np
import pandas as pd

import agents
import lab
from experiments.engine.simulations import gain_curve, with_gain
from experiments.web.app.explain import explain
from experiments.web.app.questions import AboutFarm, AboutLearning, AboutLse, AboutLuck, AboutMarket
from experiments.web.shared.rules import Rules
from experiments.web.shared.selection import why_selected
from lab.auditing.cost import Cost
from lab.errors import unknown
from lab.farms import farms_of
from lab.files.export import escaped
from lab.plots.interactive import landscape_data
from lab.search.farm_landscape import FarmLandscape
from lab.search.plane import Plane
from lab.settlement import twin_of
from lab.settlement.answers import offers

Answer = dict[str, Any]
_LEARNING_BUDGET = 600_000  # in rounds of one unit under a compiled rule: about six seconds
_BIDS_SHOWN = 2_000
_BY_TABLE_ONE = ("svcg", "exchange")


def csv_text(frame: pd.DataFrame) -> str:
    return escaped(frame).to_csv(index=False, lineterminator="\n")


def auction(asked: AboutMarket, rules: Rules) -> Answer:
    market, notice = asked.read()
    outcome = lab.clear(market, rules[asked.rule])
    w = min(asked.w, market.supply.max_output)
    by_table_one = asked.rule in _BY_TABLE_ONE
    frame = outcome.at(w).assign(
        ranks=[", ".join(map(str, ranks)) for ranks in outcome.ranks],
        expected_payoff=outcome.expected_payoff,
        selection=[_why_selected(outcome, k) for k in range(len(market))],
        why=[explain(outcome, k, w) if by_table_one else "" for k in range(len(market))],
    )
    units_owned = np.bincount(market.owner)
    for column, prices in (("c", market.c), ("v", market.v)):
        frame.insert(1, column, np.bincount(market.owner, prices) / units_owned)
    first_ranks = [min(ranks, default=np.inf) for ranks in outcome.ranks]
    gammas = frame["v"] + frame["c"]
    frame = frame.iloc[np.lexsort((-gammas, first_ranks))]  # winners by rank, then losers by γ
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


def _why_selected(outcome: lab.Outcome, lse: int) -> str:
    market, units = outcome.market, outcome.market.units(lse).tolist()
    words = why_selected(outcome, offers(market.v, market.c, market.owner), units[-1])
    return words if len(units) == 1 else f"Its last unit: {words}"


def landscapes(asked: AboutLse, rules: Rules) -> Answer:
    market, _ = asked.read()
    name, belief = asked.chosen_lse(market), asked.belief(market.supply)
    last = len(market.units(name)) - 1
    shown = dict.fromkeys(filter(None, (asked.rule, asked.beside)))
    planes = [
        Plane(market, name, rules[rule], None, belief, asked.aversion, last) for rule in shown
    ]
    return landscape_data(planes) | {"names": market.names, "units": last + 1}


def luck(asked: AboutLuck, rules: Rules) -> Answer:
    """The running mean payoff of the truth and of a bid, in the same weather."""
    market, _ = asked.read()
    name, belief = asked.chosen_lse(market), asked.belief(market.supply)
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
    name, rule = asked.chosen_lse(market), rules[asked.rule]
    strategy = asked.strategy
    if strategy in ("zoom", "q-learning"):  # their exploring should fade within the run
        strategy += f"(patience={asked.rounds // 3})"
    model = agents.AuctionModel(market, {name: strategy}, rule, seed=asked.seed)
    model.run(min(asked.rounds, _affordable_rounds(model, model.lses[name])))
    # Round after round, the records have a row for each LSE, and one for each unit.
    own_rounds = with_gain(model)[market.index(name) :: len(market)]
    first_unit = model.records.units[market.units(name)[0] :: len(market.v)]
    curve, bids = gain_curve(own_rounds), first_unit[["round", "bid_v", "bid_c"]]
    return {
        "curve": curve.to_numpy().tolist(),
        "csv": csv_text(curve),
        "rounds": model.round,
        "names": market.names,
        "bids": bids[:: math.ceil(len(bids) / _BIDS_SHOWN)].to_numpy().tolist(),
        "landscape": landscape_data([Plane(market, name, rule)]),
    }


def _affordable_rounds(model: agents.AuctionModel, learner: agents.LSEAgent) -> int:
    """By rough costs and not by the clock, so that a link shows the same run on any machine."""
    units, has_several = len(model.market.v), learner.strategy.context.units > 1
    rule_cost = 1 if twin_of(model.rule) else 10 * Cost(model.rule).weight(units)
    feedback_cost = {"payoff": 1, "counterfactuals": 5, "bids": 300 if has_several else 2}
    return max(_LEARNING_BUDGET // (units * rule_cost * feedback_cost[learner.strategy.sees]), 1)


def farm(asked: AboutFarm, rules: Rules) -> Answer:
    """A choice that is out of range, as one from another market may be, moves to the nearest."""
    market, _ = asked.read()
    names = farms_of(market.supply).names
    seen = FarmLandscape(market, asked.farm if asked.farm in names else 0, rules[asked.rule])
    shift = int(np.clip(asked.shift, seen.shifts[0], seen.shifts[-1]))
    cap = seen.most_output if asked.cap is None else min(asked.cap, seen.most_output)
    k, truth = seen.payoffs.farm, seen.payoffs.truth
    delivered = truth.with_outputs(k, np.minimum(truth.outputs[:, k], cap))
    honest = lab.clear(market, seen.rule)
    yours = lab.clear(market.with_supply(seen.announced(shift)), seen.rule, belief=delivered)
    return {
        "names": names,
        "farm": seen.name,
        "shift": shift,
        "cap": cap,
        "most_output": seen.most_output,
        "winners": len(yours.winners),
        "honest": seen.honest,
        "gain": yours.expected_farm_payoff[k] - seen.honest,
        "buyers_gain": (yours.expected_payoff - honest.expected_payoff).sum(),
        "operator": yours.expected_operator_balance,
        "payments": seen.payments(shift).tolist(),
        "others": seen.others_at_most,
        "shifts": seen.shifts.tolist(),
        **{name: gains.tolist() for name, gains in seen.gains()._asdict().items()},
    }


def scorecard(rule: lab.Rule) -> Answer:
    found = lab.audit(rule)
    frame = found.to_frame().assign(
        meaning=[verdict.meaning for verdict in found.properties.values()]
    )
    return {"rows": frame.to_dict("records"), "csv": csv_text(frame)}
