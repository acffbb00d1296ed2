"""Replies for any type at once, from a running table of what each bid wins and pays."""

import numpy as np

import lab
from agents.strategies.fictitious_play.history import History
from lab.equilibria.game import Game

_VALUES, _COSTS, _FINE = 44, 18, 160


class Table:
    """For an LSE of one unit. Its grid is shifted at random, so that LSEs' bids don't tie."""

    def __init__(self, history: History) -> None:
        self.history, self.due = history, 0
        self.low, self.high = np.full(2, np.inf), np.full(2, -np.inf)

    def best_bid(self, v: float, c: float) -> tuple[float, float]:
        self.low, self.high = np.minimum(self.low, (v, c)), np.maximum(self.high, (v, c))
        if self.history.rounds >= self.due:
            self._build()
        vary, bids = self.history.context.vary, self.bids
        utility = self.terms @ self.game.factors(np.array([v]), np.array([c]))[0]
        if vary != "both":
            distance = np.abs(bids[1] - c if vary == "v" else bids[0] - v)
            utility[distance > distance.min()] = -np.inf
        if utility.max() <= 0:
            return 0.0, 0.0
        bid_v, bid_c = bids[:, utility.argmax()].tolist()
        if vary == "v":
            return max(bid_v, -c), c
        return (v, max(bid_c, -v)) if vary == "c" else (bid_v, bid_c)

    def add_last_round(self) -> None:
        if self.due:
            last = self._terms(self.history.last[:, None])
            self.terms += self.history.weight_of_last * (last - self.terms)

    def _build(self) -> None:
        """Again whenever the history has doubled, for the types and the outputs seen by then."""
        history, context = self.history, self.history.context
        (top_v, top_c), (shift_v, shift_c) = self.high, context.rng.random(2)
        top = top_v or top_c
        count = _FINE if context.vary == "v" and self.low[1] == top_c else _VALUES
        v = 1.2 * top * (np.arange(count) + shift_v) / count
        c = np.interp(
            np.arange(_COSTS) + shift_c,
            (0, _COSTS),
            (min(self.low[1], 0) - 0.6 * top, max(top_c, 0) + 0.4 * top),
        )
        if context.vary == "v":
            c = np.unique(np.linspace(self.low[1], top_c, _COSTS))
        if context.vary == "c":
            v = np.unique(np.linspace(self.low[0], top_v, _VALUES))
        grid_v, grid_c = (axis.ravel() for axis in np.meshgrid(v, c))
        self.bids = np.array((grid_v, np.maximum(grid_c, -grid_v)))
        market = history.market
        self.game = Game(
            lab.Prior(), len(market.v), market.supply, context.rule, context.risk_aversion,
            context.vary, history.belief(), market,
        )  # fmt: skip
        self.terms, self.due = self._terms(history.sample[:, : history.rounds]), 2 * history.rounds

    def _terms(self, faced: np.ndarray) -> np.ndarray:
        unit = int(self.history.own[0])
        return self.game.clear(self.bids[0], self.bids[1], np.delete(faced, unit, axis=2), unit)
