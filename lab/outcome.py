"""The result of one auction."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from lab.arrays import Floats, Ints
from lab.errors import whole_number
from lab.limits import MAX_OUTPUT
from lab.market import Market
from lab.risk import certainty_equivalent, check_risk_aversion
from lab.rules.allocation import Allocation, Winner
from lab.rules.base import Rule
from lab.settlement import Detail, Settlement, settle
from lab.supply import Supply

if TYPE_CHECKING:
    import pandas as pd


class Outcome:
    """What `clear` returns. Arrays have one entry for each LSE, and a last axis w if they vary.

    An LSE pays `day_ahead` and gets `real_time`. Tables over w are built when first asked for.
    """

    def __init__(self, market: Market, rule: Rule, v: Floats, c: Floats, belief: Supply) -> None:
        self.market, self.rule, self.belief = market, rule, belief
        self._profile = market._profiles(v[None], c[None], market.owner[None], len(market.names))
        self._settled = settle(rule, self._profile, market.supply, belief, Detail.PAYMENTS)

    @property
    def expected_welfare(self) -> float:
        return float(self._settled.welfare[0])

    @property
    def expected_payoff(self) -> Floats:
        return self._settled.payoff[0]

    @property
    def day_ahead(self) -> Floats:
        return self._settled.day_ahead[0]

    @property
    def expected_real_time(self) -> Floats:
        return self._settled.expected_real_time[0]

    @property
    def expected_revenue(self) -> float:
        """The generator's: what it takes day-ahead less what it pays out in real time."""
        return float(self.day_ahead.sum() - self.expected_real_time.sum())

    @cached_property
    def ranks(self) -> tuple[tuple[int, ...], ...]:
        """The ranks of each LSE's selected units, best first. Empty for a loser."""
        ranks: list[list[int]] = [[] for _ in self.market.names]
        winners = np.argsort(self._unit_ranks)[np.count_nonzero(self._unit_ranks == 0) :]
        for rank, lse in enumerate(self.market.owner[winners].tolist(), start=1):
            ranks[lse].append(rank)
        return tuple(map(tuple, ranks))

    @property
    def real_time(self) -> Floats:
        return self._each_w.real_time[0]

    @property
    def payoff(self) -> Floats:
        """Realised, for each LSE and w."""
        return self._each_w.realised[0]

    @property
    def revenue(self) -> Floats:
        """The generator's, for each w."""
        return self.day_ahead.sum() - self.real_time.sum(axis=0)

    @property
    def welfare(self) -> Floats:
        """Realised, for each w."""
        return self.payoff.sum(axis=0) + self.revenue

    @cached_property
    def winners(self) -> tuple[Winner, ...]:
        """The selected units in rank order, each with its Table I case, θ̄ and replacement."""
        profile = self._profile
        bids = profile.bid_v[0], profile.bid_c[0]
        return Allocation(*bids, profile.owner, profile.bundle, self.market.supply).winners

    def certainty_equivalent(self, risk_aversion: float) -> Floats:
        """The sure amount that each LSE would swap its uncertain payoff for."""
        if check_risk_aversion(risk_aversion) == 0:
            return self.expected_payoff
        return certainty_equivalent(self.payoff, self.belief.p, risk_aversion)

    def at(self, w: int) -> pd.DataFrame:
        """Each LSE's served and curtailed units, payments and payoff when W = w."""
        import pandas as pd

        market, ranks = self.market, self._unit_ranks
        w = whole_number("The output w", w, 0, MAX_OUTPUT)
        settled = settle(self.rule, self._profile, market.supply, self.belief, Detail.EACH_W, w)
        return pd.DataFrame(
            {
                "name": market.names,
                "served": self._count((ranks > 0) & (ranks <= w)),
                "curtailed": self._count(ranks > w),
                "day_ahead": self.day_ahead,
                "real_time": settled.real_time[0, :, 0],
                "payoff": settled.realised[0, :, 0],
            }
        )

    def to_frame(self) -> pd.DataFrame:
        """One row an LSE. `rank` is its best; Table I's columns are for single-unit winners."""
        import pandas as pd

        market = self.market
        single = {w.lse: w for w in self.winners if market._bundle[w.unit] < 0}
        winners = [single.get(lse) for lse in range(len(market))]
        return pd.DataFrame(
            {
                "name": market.names,
                "selected": self._count(self._unit_ranks > 0),
                "rank": pd.array([ranks[0] if ranks else None for ranks in self.ranks], "Int64"),
                "case": pd.array([w.case if w else None for w in winners], "Int64"),
                "theta": [w.theta if w and np.isfinite(w.theta) else np.nan for w in winners],
                "replacement": [
                    market.names[market.owner[w.replacement.unit]] if w and w.replacement else None
                    for w in winners
                ],
                "day_ahead": self.day_ahead,
                "expected_real_time": self.expected_real_time,
                "expected_payoff": self.expected_payoff,
            }
        )

    @property
    def _unit_ranks(self) -> Ints:
        return self._settled.ranks[0]

    @cached_property
    def _each_w(self) -> Settlement:
        return settle(self.rule, self._profile, self.market.supply, self.belief, Detail.EACH_W)

    def _count(self, chosen_units: np.ndarray) -> Ints:
        return np.bincount(self.market.owner[chosen_units], minlength=len(self.market))

    def __repr__(self) -> str:
        return (
            f"Outcome({self.rule.name}, {np.count_nonzero(self._unit_ranks)} of "
            f"{len(self.market.v)} units selected, expected welfare {self.expected_welfare:.6g})"
        )
