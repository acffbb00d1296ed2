"""Sort the outcomes of a market whose types are known, by how they compare with the truth's."""

import pandas as pd

import lab

KINDS = ("the truth", "as good for the generator", "efficient, but cheaper", "inefficient")
_TRUTH, _AS_GOOD, _CHEAPER, _INEFFICIENT = KINDS


def kind_of(
    welfare: float, revenue: float, market: lab.Market, rule: lab.Rule, slack: float
) -> str:
    """`slack` is the share of the best welfare within which amounts count as equal."""
    best = lab.clear(market).expected_welfare
    if welfare < best * (1 - slack):
        return _INEFFICIENT
    if revenue < lab.clear(market, rule).expected_revenue - slack * best:
        return _CHEAPER
    return _AS_GOOD


def kinds_of_equilibria(game: lab.FiniteGame) -> pd.DataFrame:
    """For each kind of pure equilibrium: how many there are, and the worst for the generator."""
    market, rule, found = game.market, game.rule, game.equilibria()
    outcomes = list(zip(found["welfare"], found["revenue"], strict=True))
    kinds = {pair: kind_of(*pair, market, rule, 1e-7) for pair in set(outcomes)}
    found["kind"] = [
        _TRUTH if truth else kinds[pair]
        for truth, pair in zip(found["truthful"], outcomes, strict=True)
    ]
    rows = []
    for kind in KINDS:
        if len(group := found[found["kind"] == kind]):
            worst = group.iloc[-1]
            stable = _is_stable(market, rule, worst["bids"])
            rows.append(
                (kind, len(group), worst["bids"], worst["welfare"], worst["revenue"], stable)
            )
    return pd.DataFrame(rows, columns=["kind", "count", "bids", "welfare", "revenue", "stable"])


def _is_stable(market: lab.Market, rule: lab.Rule, bids: dict[str, lab.Bid]) -> bool:
    """Whether no LSE gains by any bid at all, on the game's menu or off it."""
    payoffs = lab.clear(market, rule, bids=bids).expected_payoff
    for name, payoff in zip(market.names, payoffs, strict=True):
        reply = lab.best_response(market, name, rule, bids=bids)
        if not reply.exact or reply.best_payoff > payoff + 1e-7 * (1 + abs(payoff)):
            return False
    return True
