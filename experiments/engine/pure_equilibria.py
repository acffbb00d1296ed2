"""Sort the outcomes of a market whose types are known, by how they compare with the truth's."""

import pandas as pd

import lab

KINDS = ("the truth", "as good for the generator", "efficient, but cheaper", "inefficient")


def kind_of(
    welfare: float, revenue: float, market: lab.Market, rule: lab.Rule, slack: float
) -> str:
    """`slack` is the share of the best welfare within which amounts count as equal."""
    best = lab.clear(market).expected_welfare
    if welfare < best * (1 - slack):
        return KINDS[3]
    return KINDS[2 if revenue < lab.clear(market, rule).expected_revenue - slack * best else 1]


def kinds_of_equilibria(game: lab.FiniteGame) -> pd.DataFrame:
    """For each kind of pure equilibrium: how many there are, and the worst for the generator."""
    market, rule, found = game.market, game.rule, game.equilibria()
    outcomes = list(zip(found["welfare"], found["revenue"], strict=True))
    kinds = {pair: kind_of(*pair, market, rule, 1e-7) for pair in set(outcomes)}
    found["kind"] = [
        KINDS[0] if truth else kinds[pair]
        for truth, pair in zip(found["truthful"], outcomes, strict=True)
    ]
    rows = []
    for kind in KINDS:
        if len(group := found[found["kind"] == kind]):
            worst = group.iloc[-1]
            earned = lab.clear(market, rule, bids=worst["bids"]).expected_payoff
            replies = [
                lab.best_response(market, name, rule, bids=worst["bids"]) for name in market.names
            ]
            stable = all(
                r.exact and r.best_payoff <= x + 1e-7 * (1 + abs(x))
                for r, x in zip(replies, earned, strict=True)
            )
            rows.append(
                (kind, len(group), worst["bids"], worst["welfare"], worst["revenue"], stable)
            )
    return pd.DataFrame(rows, columns=["kind", "count", "bids", "welfare", "revenue", "stable"])
