"""The result of one auction."""

from __future__ import annotations

import math
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from lab.arrays import Floats, Ints
from lab.auction.allocation import Allocation, Winner
from lab.errors import whole_number
from lab.farms import Farms, delivering
from lab.limits import MAX_OUTPUT
from lab.market import Market
from lab.risk import certainty_equivalent, check_risk_aversion
from lab.rules import is_built_in
from lab.rules.base import Rule, overrides
from lab.settlement import Detail, Ledger, answers, settle
from lab.settlement.repeatable import not_repeatable, require_repeatable_farms
from lab.settlement.sale import Sale
from lab.settlement.witnesses import same_ledger
from lab.supply import Supply

if TYPE_CHECKING:
    import pandas as pd


class Outcome:
    """What `clear` returns. Arrays have one entry for each LSE, and a last axis w if they vary.

    An LSE pays `day_ahead` and gets `real_time`. Tables over w are built when first asked for.
    """

    def __init__(
        self,
        market: Market,
        rule: Rule,
        v: Floats,
        c: Floats,
        belief: Supply,
        compiled: bool = True,
    ) -> None:
        self.market, self.rule, self.belief, self._compiled = market, rule, belief, compiled
        self._profile = market.profiles(v[None], c[None], market.owner[None], len(market.names))
        self._settled = self._settle(Detail.PAYMENTS)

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
        """What the LSEs pay day-ahead, less what they get in real time."""
        return float(self.day_ahead.sum() - self.expected_real_time.sum())

    @cached_property
    def ranks(self) -> tuple[tuple[int, ...], ...]:
        """The ranks of each LSE's selected units, best first. Empty for a loser."""
        ranks: list[list[int]] = [[] for _ in self.market.names]
        for rank, lse in enumerate(self.market.owner[self._order].tolist(), start=1):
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
        """The LSEs' net payments, for each w."""
        return self.day_ahead.sum() - self.real_time.sum(axis=0)

    @property
    def welfare(self) -> Floats:
        """Realised, for each w."""
        return self.payoff.sum(axis=0) + self.revenue

    @cached_property
    def farms(self) -> Farms:
        """What each farm delivers in each scenario. A plain supply has one for each w."""
        return delivering(self.market.supply, self.belief)

    @cached_property
    def farm_payoff(self) -> Floats:
        """What each farm gets, in each scenario of `farms`."""
        return self._sale.payoffs(self.farms)

    @property
    def expected_farm_payoff(self) -> Floats:
        return self.farm_payoff @ self.farms.chances

    @property
    def expected_operator_balance(self) -> float:
        """What the LSEs pay and the farms don't get. Negative for a deficit."""
        if not overrides(self.rule, "farm_gets"):
            return 0.0
        return self.expected_revenue - float(self.expected_farm_payoff.sum())

    @cached_property
    def operator_balance(self) -> Floats:
        """For each w: the mean over the scenarios with that total."""
        levels = max(len(self.market.supply.p), len(self.belief.p))
        if not overrides(self.rule, "farm_gets"):
            return np.zeros(levels)
        farms = self.farms.at_each_total(levels)
        paid = self._sale.payoffs(farms).sum(axis=0)
        return self.revenue - levels * np.bincount(farms.totals, farms.chances * paid)

    @cached_property
    def winners(self) -> tuple[Winner, ...]:
        """The selected units in rank order, each with its Table I case, θ̄ and replacement."""
        return self._allocation.winners

    def shares(self, w: int) -> np.ndarray:
        """How much of its unit each winner gets when W = w, in rank order."""
        if not overrides(self.rule, "served"):
            return (np.arange(len(self._order)) < w).astype(int)
        # The selection is made afresh, since `served` may count on what `select` left behind.
        allocation = answers.allocate(self.rule, self._allocation.bids, self.market.supply)
        return np.ravel(answers.shares(self.rule, allocation, [w]))

    def certainty_equivalent(self, risk_aversion: float) -> Floats:
        """The sure amount that each LSE would swap its uncertain payoff for."""
        if check_risk_aversion(risk_aversion) == 0:
            return self.expected_payoff
        return certainty_equivalent(self.payoff, self.belief.p, risk_aversion)

    def at(self, w: int) -> pd.DataFrame:
        """Each LSE's served and curtailed units, payments and payoff when W = w."""
        import pandas as pd

        return pd.DataFrame(self.columns_at(w))

    def to_frame(self) -> pd.DataFrame:
        """One row an LSE. `rank` is its best; Table I's columns are for single-unit winners."""
        import pandas as pd

        return pd.DataFrame(self.columns()).astype({"rank": "Int64", "case": "Int64"})

    def columns_at(self, w: int) -> dict[str, Any]:
        """What `at` holds, without loading pandas."""
        settled = self._settle_again(whole_number("The output w", w, 0, MAX_OUTPUT))
        shares = self.shares(w)
        return {
            "name": self.market.names,
            "served": self._by_lse(shares),
            "curtailed": self._by_lse(1 - shares),
            "day_ahead": self.day_ahead,
            "real_time": settled.real_time[0, :, 0],
            "payoff": settled.realised[0, :, 0],
        }

    def columns(self) -> dict[str, Any]:
        """What `to_frame` holds, without loading pandas."""
        market = self.market
        single = {w.lse: w for w in self.winners if market.bundle[w.unit] < 0}
        winners = [single.get(lse) for lse in range(len(market))]
        return {
            "name": market.names,
            "selected": np.array([len(ranks) for ranks in self.ranks]),
            "rank": [ranks[0] if ranks else None for ranks in self.ranks],
            "case": [w.case if w else None for w in winners],
            "theta": [w.theta if w and math.isfinite(w.theta) else math.nan for w in winners],
            "replacement": [
                market.names[market.owner[w.replacement.unit]] if w and w.replacement else None
                for w in winners
            ],
            "day_ahead": self.day_ahead,
            "expected_real_time": self.expected_real_time,
            "expected_payoff": self.expected_payoff,
        }

    @property
    def _unit_ranks(self) -> Ints:
        return self._settled.ranks[0]

    @cached_property
    def _each_w(self) -> Ledger:
        return self._settle_again(None)

    @cached_property
    def _allocation(self) -> Allocation:
        supply = self.market.supply
        return answers.allocation_with(self.rule, self._profile, supply, self._unit_ranks)

    @cached_property
    def _sale(self) -> Sale:
        require_repeatable_farms(self.rule, self._profile, self.market.supply)
        return Sale(self.rule, self._profile, self.market.supply, self.belief, self._compiled)

    @property
    def _order(self) -> list[int]:
        return answers.winning_units(self._unit_ranks)

    def _settle(self, detail: Detail, w: int | None = None) -> Ledger:
        supplies = self.market.supply, self.belief
        return settle(self.rule, self._profile, *supplies, detail, w, self._compiled)

    def _settle_again(self, w: int | None) -> Ledger:
        """With the tables over w, which must belong to the same auction as the expectations."""
        again = self._settle(Detail.EACH_W, w)
        if is_built_in(self.rule) or same_ledger(self._settled, again, self._profile):
            return again
        raise not_repeatable(self.rule)

    def _by_lse(self, by_rank: np.ndarray) -> np.ndarray:
        owners = self.market.owner[self._order]
        return np.bincount(owners, by_rank, len(self.market)).astype(by_rank.dtype)

    def __repr__(self) -> str:
        return (
            f"Outcome({self.rule.name}, {np.count_nonzero(self._unit_ranks)} of "
            f"{len(self.market.v)} units selected, expected welfare {self.expected_welfare:.6g})"
        )
