"""The game among LSEs whose types are private, and what a bid is worth in it.

Against given rivals, a bid comes down to a few *terms* that serve every type. To a risk-neutral
type it is worth v·x − γ·y − t: x is its chance of selection, y the share that it expects to lose,
and t its expected net payment. To a risk-averse one the terms are E[exp(a·t)], taken apart by
whether it lost the auction and by the share that it was not delivered.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from lab.arrays import Floats
from lab.bids import Vary
from lab.market import Market
from lab.prior import Prior
from lab.rules.base import Rule, overrides
from lab.settlement import Detail, Ledger, Profiles, settle
from lab.supply import Supply

_PARTS_OF_A_UNIT = 24  # a share between two of these counts toward both
_LARGEST_EXPONENT = 300
_CELLS_AT_ONCE = 400_000


@dataclass(frozen=True)
class Game:
    prior: Prior
    lses: int
    supply: Supply
    rule: Rule
    risk_aversion: float
    vary: Vary
    belief: Supply | None = None  # what W follows, if not the announced supply
    layout: Market | None = None  # if rivals have several units; `lses` then counts units

    @cached_property
    def ranges(self) -> Floats:
        """The lowest and the highest v, and the same of c. An endless tail is cut at 0.2%."""
        drawn = np.array(self.prior.sample(200_000, seed=0))
        ranges = np.quantile(drawn, [1e-4, 1 - 2e-3], axis=1).T
        for k, spec in enumerate(() if self.prior.is_joint else (self.prior.v, self.prior.c)):
            if isinstance(spec, int | float | tuple | list):
                ranges[k] = spec
        return ranges

    @cached_property
    def varies(self) -> np.ndarray:
        """Whether v and c differ between types."""
        return self.ranges[:, 1] > self.ranges[:, 0]

    @cached_property
    def scale(self) -> float:
        return float(max(self.ranges[0, 1], self.ranges[:, 1].sum())) or 1.0

    @cached_property
    def top(self) -> float:
        """The highest v."""
        return float(self.ranges[0, 1]) or self.scale

    @cached_property
    def free(self) -> Floats:
        """A column that says whether v and c may be misreported."""
        return np.array([[self.vary != "c"], [self.vary != "v"]], float)

    def factors(self, v: Floats, c: Floats) -> Floats:
        """A row for each type. Times a bid's terms it gives the utility, 0 for staying out."""
        a = self.risk_aversion
        if not a:
            return np.column_stack((v, -(v + c), -np.ones(len(v))))
        payoffs = v[:, None] - np.outer(v + c, self._missing)
        return np.column_stack((-np.ones(len(v)), _exp(-a * payoffs))) / -a

    def in_money(self, utility: Floats) -> Floats:
        """The certainty equivalent."""
        a = self.risk_aversion
        return -np.log(np.maximum(1 - a * utility, 1e-300)) / a if a else utility

    def money_per_utility(self, wins: Any, utility: Any) -> Any:
        """How much more a type must expect to pay, to lose a unit of utility. `wins` is a term."""
        if not self.risk_aversion:
            return 1.0
        return (wins + 1e-12) / np.maximum(wins - self.risk_aversion * utility, 1e-12)

    def clear(self, v: Floats, c: Floats, rivals: Floats, row: int) -> Floats:
        """The terms of each bid, in that row of the market, as a mean over draws of `rivals`."""
        draws = rivals.shape[1]
        levels = len(self.supply.p) if self.risk_aversion else 0
        step = max(_CELLS_AT_ONCE // (len(v) * (self.lses + levels)), 1)
        total = 0.0
        for start in range(0, draws, step):
            faced = np.insert(rivals[:, start : start + step], row, 0.0, axis=2)
            bids = faced[:, :, None].repeat(len(v), axis=2)
            bids[0, :, :, row], bids[1, :, :, row] = v, c
            terms = self.terms(bids.reshape(2, -1, self.lses), row)
            total = total + terms.reshape(-1, len(v), terms.shape[1]).sum(axis=0)
        return np.asarray(total) / draws

    def terms(self, bids: Floats, row: int) -> Floats:
        """For each profile. The row has the type (0, 1), whose value is minus its lost share."""
        everyone = np.arange(self.lses)
        own = (everyone == row)[None]
        owner = self.layout.owner if self.layout else everyone
        bundle = self.layout.bundle if self.layout else np.full(self.lses, -1)
        profiles = Profiles(bids[0], bids[1], 0.0 * own, 1.0 * own, owner, bundle, own - 1, 1)
        detail = Detail.EACH_W if self.risk_aversion else Detail.PAYMENTS
        ledger = settle(self.rule, profiles, self.supply, self.belief or self.supply, detail)
        wins = ledger.ranks[:, row] > 0
        if self.risk_aversion:
            return self._moments(ledger, wins)
        net = ledger.day_ahead[:, 0] - ledger.expected_real_time[:, 0]
        return np.column_stack((wins, -ledger.welfare, net))

    def _moments(self, ledger: Ledger, wins: np.ndarray) -> Floats:
        net = ledger.day_ahead - ledger.real_time[:, 0]
        weighed = _exp(self.risk_aversion * net) * (self.belief or self.supply).p
        missing = -ledger.realised[:, 0] - net
        parts = len(self._missing) - 1
        nearness = (
            np.maximum(1 - parts * np.abs(missing - share).round(9), 0) for share in self._missing
        )
        by_share = [np.einsum("ij,ij->i", weighed, each) * wins for each in nearness]
        return np.column_stack((1 - weighed.sum(axis=1) * ~wins, *by_share))

    @cached_property
    def _missing(self) -> Floats:
        return np.linspace(0, 1, 1 + (_PARTS_OF_A_UNIT if overrides(self.rule, "served") else 1))


def _exp(exponent: Floats) -> Floats:
    return np.exp(np.minimum(exponent, _LARGEST_EXPONENT))
