"""The farms in a backtest: what they got, what spilling would have added, and what they learn."""

import numpy as np
import pandas as pd

import agents
import lab
from agents.farms.agent import deliveries
from agents.farms.announcing import Announcing
from experiments.engine.backtests.halves import halves
from experiments.engine.backtests.learners import planners
from lab.arrays import Floats, Ints
from lab.farms import farms_of
from lab.intervals import block_interval
from lab.market import price_scale
from lab.settlement.sale import Sale
from lab.tolerance import NOISE

OPERATOR = "the operator"


def farm_yields(market: lab.Market, rule: lab.Rule, forecasts: lab.Forecasts) -> pd.DataFrame:
    """Each farm's realised `payoff`, and the `spill_gain` of its best delivery in every round.

    A farm knows that in real time, so there is nothing to choose in advance.
    """
    names, outputs = farms_of(forecasts.supplies[0]).names, _outputs(forecasts)
    profile = market.truthful_profile()
    paid, best, revenue = np.zeros(outputs.shape), np.zeros(outputs.shape), np.zeros(len(outputs))
    for k, (supply, row) in enumerate(zip(forecasts.supplies, outputs, strict=True)):
        w = int(row.sum())
        sale = Sale(rule, profile, supply, lab.Supply.certain(w))
        revenue[k] = sale.revenue(w)
        for farm, own in enumerate(row[:, None]):
            paid[k, farm] = sale.gets(farm, own, w - own).item()
            best[k, farm] = sale.best_deliveries(farm, own, w - own)[1].item()
    series = {(OPERATOR, "payoff"): revenue - paid.sum(axis=1)}
    for name, honest, spilling in zip(names, paid.T, best.T, strict=True):
        series |= {(name, "payoff"): honest, (name, "spill_gain"): spilling - honest}
    rows = [(*keys, *_estimate(market, each, forecasts)) for keys, each in series.items()]
    table = pd.DataFrame(rows, columns=["name", "measure", "mean", "low", "high", "n"])
    table.loc[table["measure"] == "spill_gain", "low"] = table["low"].clip(lower=0)
    return table


def measure_farm_learner(
    market: lab.Market,
    rule: lab.Rule,
    forecasts: lab.Forecasts,
    strategy: agents.Strategy,
    seed: int,
) -> pd.DataFrame:
    """The largest farm's realised gain over honesty, in the second half of the rounds."""
    outputs, second = _outputs(forecasts), halves(forecasts).second
    farm, profile = int(outputs.sum(axis=0).argmax()), market.truthful_profile()
    model = agents.AuctionModel(
        market, "truthful", rule, seed=seed, forecasts=forecasts, record_every=len(forecasts),
        farm_strategies={farm: strategy},
    )  # fmt: skip
    agent, gains = list(model.farms.values())[farm], []
    for k, planner in planners(model, agent):
        announcing, came = Announcing(forecasts.supplies[k]), outputs[k : k + 1]
        truth, keys = announcing.truth, list(announcing.honest)
        planner.context = planner.context.told(truth, rule)
        expected = truth.outputs[:, farm]
        keys[farm] = announcing.key(planner.announce(expected.copy(), truth.totals - expected))
        others, reach = came.sum(axis=1) - came[:, farm], lab.Supply.certain(int(came.sum()))
        lying = Sale(rule, profile, announcing.supply(keys), reach)
        honest = Sale(rule, profile, truth, reach).gets(farm, came[:, farm], others)
        gains.append((lying.gets(farm, deliveries(planner, came), others) - honest).item())
    row = agent.name, "learned_gain", *_estimate(market, np.array(gains), forecasts[second])
    return pd.DataFrame([row], columns=["name", "measure", "mean", "low", "high", "n"])


def _outputs(forecasts: lab.Forecasts) -> Ints:
    by_farm = forecasts.farm_outputs
    return forecasts.known_outputs()[:, None] if by_farm is None else by_farm


def _estimate(market: lab.Market, series: Floats, rounds: lab.Forecasts) -> tuple[float, ...]:
    series = np.where(np.abs(series) > NOISE * price_scale(market), series, 0.0)
    return *block_interval(series, rounds.weeks), len(np.unique(rounds.weeks))
