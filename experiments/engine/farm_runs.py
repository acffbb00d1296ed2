"""What `bidlab simulate` and the studies say of farms that learn."""

import numpy as np
import pandas as pd

import agents
import lab
from lab.market import price_scale
from lab.text import joined, number
from lab.tolerance import NOISE

_WELL_SHORT = 0.5  # of the searched gain


def judged_farms(model: agents.AuctionModel) -> pd.DataFrame:
    """`farm_summary`, with each farm's `learned_gain`, `searched_gain` and whether it `fell_short`.

    A search is a fair yardstick only for a farm that deviates alone, in a market that stays as it
    is. Otherwise `searched_gain` is NaN.
    """
    summary = model.farm_summary()
    learned = summary["late_payoff"] - summary["truthful_payoff"]
    learned = learned.where(learned.abs() > NOISE * price_scale(model.market), 0.0)
    searched, deviating = np.full(len(summary), np.nan), summary["strategy"] != "truthful"
    is_fixed = not (model.prior or model.forecasts) and model.true_supply is model.market.supply
    lses_are_honest = all(lse.strategy.name == "truthful" for lse in model.lses.values())
    if is_fixed and lses_are_honest and deviating.sum() == 1:
        farm = int(deviating.argmax())
        searched[farm] = lab.farm_response(model.market, farm, model.rule).gain
    fell_short = (searched > 0) & (learned < _WELL_SHORT * searched)
    return summary.assign(learned_gain=learned, searched_gain=searched, fell_short=fell_short)


def farms_verdict(farms: pd.DataFrame) -> str:
    tried = farms[farms["strategy"] != "truthful"]
    if tried.empty:
        return ""
    ahead = tried[tried["learned_gain"] > 0]
    gains = [f"{row.name} by {number(row.learned_gain, 3)}" for row in ahead.itertuples()]
    sentences = [f"Of the farms, {len(ahead)} of {len(tried)} that tried beat honesty"]
    sentences[0] += f": {joined(gains)} a round." if gains else "."
    sentences += [
        f"{row.name} fell well short of the {number(row.searched_gain, 3)} that a search finds. "
        "Play more rounds, or try hedge."
        for row in tried[tried["fell_short"]].itertuples()
    ]
    if ahead.empty and tried["searched_gain"].isna().any():
        sentences.append("No search was run for comparison, so there may be a gain all the same.")
    return " ".join(sentences)
