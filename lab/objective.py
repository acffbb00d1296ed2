"""What a deviator earns: the one place where searches get their payoffs."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lab.arrays import Floats, Ints
from lab.bids import check_vary
from lab.market import Market, price_scale
from lab.risk import certainty_equivalent, check_risk_aversion
from lab.rules.base import Rule
from lab.settlement import Detail, Ledger, Profiles, settle, twin_of
from lab.settlement.repeatable import not_repeatable
from lab.supply import Supply, require_supply
from lab.tolerance import INSET, NOISE

_CELLS_AT_ONCE = 2_000_000


class Candidate(NamedTuple):
    """Bids for the deviating units, and what they earn."""

    v: Floats
    c: Floats
    payoff: float


class Objective:
    """The total payoff of some `units` as their bids vary, while the rest bid as in `market`."""

    _truth: Candidate | None = None

    def __init__(
        self,
        market: Market,
        units: Ints,
        rule: Rule,
        belief: Supply | None = None,
        risk_aversion: float = 0.0,
        vary: str = "both",
    ) -> None:
        self.market, self.units, self.rule = market, units, rule
        self.belief = market.supply if belief is None else require_supply("belief", belief)
        self.risk_aversion = check_risk_aversion(risk_aversion)
        self.vary = check_vary(vary)
        self.true_v, self.true_c = market.v[units], market.c[units]
        self.scale = price_scale(market)
        self.inset = INSET * self.scale
        self.noise = NOISE * self.scale * len(units)
        self.evaluations = 0
        self._columns = slice(units.item(), units.item() + 1) if len(units) == 1 else units
        self._accounts = np.empty((1, len(market.v)), np.int64)
        self._accounts.fill(-1)
        self._accounts[0, self._columns] = 0

    def __call__(self, v: Floats, c: Floats, order: Ints | None = None) -> Floats:
        """The payoff of each row of bids; under risk aversion, its certainty equivalent."""
        self.evaluations += len(v)
        if not self.risk_aversion and len(v) * len(self.market.v) <= _CELLS_AT_ONCE:
            return self._settle_part(v, c, Detail.PAYOFFS, order).payoff.ravel()
        return np.concatenate(list(map(self._valued, self.settle(v, c, self._detail, order))))

    def settle(
        self, v: Floats, c: Floats, detail: Detail, order: Ints | None = None
    ) -> Iterator[Ledger]:
        """Clear each row of bids, a memory-sized part at a time."""
        market = self.market
        levels = len(market.supply.p) + len(self.belief.p) if detail is Detail.EACH_W else 0
        rows = max(1, _CELLS_AT_ONCE // (len(market.v) + levels))
        for start in range(0, len(v), rows):
            yield self._settle_part(v[start : start + rows], c[start : start + rows], detail, order)

    def _settle_part(self, v: Floats, c: Floats, detail: Detail, order: Ints | None) -> Ledger:
        profiles = self.with_types(*self.profiles(v, c))
        return settle(self.rule, profiles, self.market.supply, self.belief, detail, order=order)

    def confirm(self, *candidates: Candidate) -> None:
        """Refuse the rule unless these bids earn the same when cleared again with no short cut."""
        if twin_of(self.rule):
            return
        v, c, payoffs = map(np.array, zip(*candidates, strict=True))
        profiles = self.with_types(*self.profiles(v, c))
        supply = self.market.supply
        ledger = settle(self.rule, profiles, supply, self.belief, self._detail, compiled=False)
        again = self._valued(ledger)
        if not np.allclose(again, payoffs, rtol=NOISE, atol=self.noise + NOISE * v.max()):
            raise not_repeatable(self.rule)

    @property
    def _detail(self) -> Detail:
        return Detail.EACH_W if self.risk_aversion else Detail.PAYOFFS

    def _valued(self, ledger: Ledger) -> Floats:
        if not self.risk_aversion:
            return ledger.payoff.ravel()
        return certainty_equivalent(ledger.realised[:, 0], self.belief.p, self.risk_aversion)

    def with_types(self, all_v: Floats, all_c: Floats) -> Profiles:
        """Whole bid profiles, ready to settle into the deviators' one account."""
        return self.market.profiles(all_v, all_c, self._accounts, 1)

    def profiles(self, v: Floats, c: Floats) -> tuple[Floats, Floats]:
        """Whole bid profiles, from rows of bids for the deviating units."""
        all_v = self.market.v[None].repeat(len(v), 0)
        all_c = self.market.c[None].repeat(len(v), 0)
        all_v[:, self._columns], all_c[:, self._columns] = v, c
        return all_v, all_c

    def truth(self) -> Candidate:
        self._truth = self._truth or self.best_of(self.true_v[None], self.true_c[None])
        return self._truth

    def best_of(self, v: Floats, c: Floats) -> Candidate:
        """The best row; of rows that are equal, the first."""
        return self.pick(v, c, self(v, c))

    def pick(self, v: Floats, c: Floats, payoffs: Floats) -> Candidate:
        best = (payoffs >= payoffs.max() - self.noise).argmax()
        return Candidate(v[best], c[best], float(payoffs[best]))

    def better(self, incumbent: Candidate, challenger: Candidate) -> Candidate:
        return challenger if challenger.payoff > incumbent.payoff + self.noise else incumbent

    def restrict(self, v: Floats, c: Floats) -> tuple[Floats, Floats]:
        """Put the truth back in the dimension that may not vary. Staying out is always allowed."""
        bidding = v > 0
        if self.vary == "v":
            return np.maximum(v, -self.true_c) * bidding, self.true_c * bidding
        if self.vary == "c":
            return self.true_v * bidding, (v + c - self.true_v) * bidding
        return v, c
