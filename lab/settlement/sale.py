"""The sellers' side of one auction: what each farm gets, whatever it and the others deliver."""

import math
from typing import Any

import numpy as np

from lab.arrays import Floats, Ints
from lab.auction.allocation import Allocation
from lab.auction.seller import Announced, Seller
from lab.errors import InputError
from lab.farms import Farms, farms_of
from lab.limits import MAX_TABLE_CELLS
from lab.rules import is_built_in
from lab.rules.base import Rule, overrides
from lab.settlement import Detail, Ledger, Profiles, answers, settle
from lab.settlement.traits import traits_of
from lab.supply import Supply
from lab.tolerance import TOLERANCE


class Sale:
    """One profile of bids, cleared on the `announced` supply.

    `reach` is a supply with the totals that are likely to be asked about: a higher one costs a new
    clearing. Unless `compiled`, the rule's own Python settles the LSEs.
    """

    def __init__(
        self, rule: Rule, profile: Profiles, announced: Supply, reach: Supply, compiled: bool = True
    ) -> None:
        self.rule, self.announced, self.farms = rule, announced, farms_of(announced)
        together = np.zeros_like(profile.accounts)
        self._profile = profile._replace(accounts=together, account_count=1)
        self._reach, self._compiled = reach, compiled
        self._own_payments = overrides(rule, "farm_gets")
        self._remembers = self._own_payments and not is_built_in(rule) and traits_of(rule).remembers
        self._clear()

    def revenue(self, w: Any) -> Any:
        """The LSEs' net payments at one total, or at an array of them."""
        if np.ndim(w):
            return self._revenue[w]
        if 0 <= w < len(self._revenue):
            return self._revenue.item(w)
        if w < 0:
            raise ValueError(f"there is no revenue at w = {w}")
        return _net_payments(self._settle(w)).item()

    def gets(self, farm: int, delivered: Ints, others: Ints) -> Floats:
        """What the farm gets for each of its deliveries, when the others deliver as much in all."""
        totals = delivered + others
        if (highest := int(totals.max())) >= len(self._revenue):
            self._reach = Supply.certain(highest)
            self._clear()
        if not self._own_payments:  # the default is written so that it also takes arrays
            return np.asarray(self.rule.farm_gets(Seller(self._known, farm, delivered), totals))  # type: ignore[arg-type]
        if self._remembers:  # it may count on what it kept while it settled the LSEs
            self._clear()
        pairs = list(zip(delivered.tolist(), totals.tolist(), strict=True))
        found = {
            (x, w): answers.farm_amount(self.rule, Seller(self._known, farm, x), w)
            for x, w in dict.fromkeys(pairs)
        }
        return np.array([found[pair] for pair in pairs])

    def payoffs(self, delivered: Farms) -> Floats:
        """A row for each farm, and a column for each scenario."""
        return np.array([self.payoff(farm, delivered) for farm in range(len(delivered.names))])

    def payoff(self, farm: int, delivered: Farms) -> Floats:
        own = delivered.outputs[:, farm]
        return self.gets(farm, own, delivered.totals - own)

    def best_deliveries(self, farm: int, outputs: Ints, others: Ints) -> tuple[Ints, Floats]:
        """For each output: the delivery up to it that is paid most, and that payment.

        Every delivery is tried. Of equally good ones the largest counts.
        """
        beside, row = np.unique(others, return_inverse=True)
        most = np.zeros(len(beside), np.int64)
        np.maximum.at(most, row, outputs)
        if len(beside) * (most.max() + 1) > MAX_TABLE_CELLS / 10:
            raise InputError(
                f"There are {len(beside) * (most.max() + 1):,} deliveries to try, which is past "
                f"the limit of {MAX_TABLE_CELLS // 10:,}. Choose a larger unit."
            )
        deliveries = np.arange(most.max() + 1)
        rows, tried = (deliveries <= most[:, None]).nonzero()
        paid = np.full((len(beside), len(deliveries)), -math.inf)
        paid[rows, tried] = amounts = self.gets(farm, tried, beside[rows])
        tie = TOLERANCE * np.abs(amounts).max()
        is_best_so_far = paid >= np.maximum.accumulate(paid, axis=1) - tie
        best = np.maximum.accumulate(deliveries * is_best_so_far, axis=1)[row, outputs]
        return best, paid[row, best]

    def _clear(self) -> None:
        ledger = self._settle(None)
        self._revenue, self._ranks = _net_payments(ledger), ledger.ranks[0]
        self._known = Announced(self.farms, self._allocation, self.revenue)

    def _settle(self, w: int | None) -> Ledger:
        supplies = self.announced, self._reach
        return settle(self.rule, self._profile, *supplies, Detail.EACH_W, w, self._compiled)

    def _allocation(self) -> Allocation:
        return answers.allocation_with(self.rule, self._profile, self.announced, self._ranks)


def _net_payments(ledger: Ledger) -> Floats:
    return ledger.day_ahead[0, 0] - ledger.real_time[0, 0]
