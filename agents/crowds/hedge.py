import math
from collections.abc import Sequence
from typing import Any

import numpy as np

import lab
from agents.crowds.crowd import Crowd
from agents.round import Round
from lab.arrays import Floats
from lab.kernels.selection import by_welfare
from lab.kernels.shortlist import shortlist
from lab.settlement import accelerator_of

_MOST_CELLS = 4_000_000


class HedgeCrowd(Crowd):
    def __init__(self, members: Sequence[Any]) -> None:
        super().__init__(members)
        self.totals, self.weights = self.stacked("totals"), self.stacked("weights")
        self.temperature, self.potential = self.stacked("temperature"), self.stacked("potential")
        self._rows = np.arange(len(members))
        # Where to find each menu's options in order of γ̂, and how to put them back.
        by_gamma = self.menus[1].argsort(axis=1, kind="stable")
        self._by_gamma = by_gamma + self._rows[:, None] * by_gamma.shape[1]
        self._back = self._by_gamma.ravel().argsort().reshape(by_gamma.shape)

    def bid(self, market: lab.Market, book: Floats) -> None:
        totals = self.weights.cumsum(axis=1)
        drawn = np.array([each.context.rng.random() for each in self.strategies]) * totals[:, -1]
        self.options = (totals <= drawn[:, None]).sum(axis=1)
        book[:, self.units] = self.menu_bids(market)[:, self._rows, self.options]

    def learn(self, played: Round) -> None:
        payoffs = self._what_if(played)
        self.totals += payoffs
        gaps = self._weigh()[1] - self.potential - np.vecdot(self.weights, payoffs)
        self.temperature += np.maximum(gaps, 0.0) / math.log(payoffs.shape[1])
        self.weights, self.potential = self._weigh()

    def hand_back(self, row: int, strategy: Any) -> None:
        for name in ("totals", "weights", "temperature", "potential"):
            setattr(strategy, name, getattr(self, name)[row].copy())

    def _what_if(self, played: Round) -> Floats:
        market, twin = played.market, accelerator_of(played.rule)
        v, c = self.menu_bids(market)
        plain = twin and twin.choose is by_welfare and not (twin.setting or twin.losers_pay)
        if not plain or v.size * len(market.v) > _MOST_CELLS:
            return np.array([played.what_if(*each) for each in zip(self.lses, v, c, strict=True)])
        bid_v, bid_c, accounts, stands_for = shortlist(
            played.bids, self.units, v.take(self._by_gamma), c.take(self._by_gamma),
            market.supply.shortfall, twin.best_at == "anywhere",
        )  # fmt: skip
        payoffs = played.settle(bid_v, bid_c, accounts, 1).realised
        return np.append(payoffs, 0.0)[stands_for.take(self._back)]

    def _weigh(self) -> tuple[Floats, Floats]:
        best = self.totals.max(axis=1)
        lag, warm = self.totals - best[:, None], self.temperature > 0
        weights = np.exp(lag / np.where(warm, self.temperature, 1.0)[:, None])
        if not warm.all():
            weights[~warm] = lag[~warm] == 0
        total = weights.sum(axis=1)
        return weights / total[:, None], best + self.temperature * np.log(total)
