"""One round once the bids are in: clear, curtail, settle, and compare with the truth."""

from functools import cached_property

import numpy as np

import lab
from lab.arrays import Floats, Ints
from lab.bids import check_bids
from lab.rules.base import overrides
from lab.settlement import Detail, Ledger, answers, settle

LSE_SERIES = (
    "day_ahead",
    "real_time",
    "payoff",
    "expected_payoff",
    "truthful_payoff",
    "truthful_realised_payoff",
)
ROUND_SERIES = (
    "w",
    "welfare",
    "expected_welfare",
    "optimal_welfare",
    "revenue",
    "expected_revenue",
)


class Round:
    """`market` has the true types, and expectations go by the distribution that W really has."""

    def __init__(
        self,
        market: lab.Market,
        rule: lab.Rule,
        bids: Floats,
        w: int,
        true_supply: lab.Supply,
        optimal_welfare: float,
    ) -> None:
        self.market, self.rule, self.bids, self.w = market, rule, bids, w
        self.true_supply, self.optimal_welfare = true_supply, optimal_welfare
        owner, count = market.owner, len(market)
        check_bids(bids[0], bids[1], lambda unit: f"The bid of {market.names[owner[unit]]!r}")
        actual = self._settle(bids[:1], bids[1:], owner[None], count)
        self.ranks: Ints = actual.ranks[0]
        # The rows are LSE_SERIES. An LSE that told the truth is its own counterfactual.
        realised, expected = actual.realised[..., 0], actual.payoff
        self.by_lse: Floats = np.concatenate(
            (actual.day_ahead, actual.real_time[..., 0], realised, expected, expected, realised)
        )
        paid_in, paid_out, payoffs, expected_payoffs = self.by_lse[:4].sum(axis=1).tolist()
        self.revenue, self.expected_welfare = paid_in - paid_out, actual.welfare.item()
        self.welfare = payoffs + self.revenue
        self.expected_revenue = self.expected_welfare - expected_payoffs

        liars = np.bincount(owner, (bids[0] != market.v) | (bids[1] != market.c)).nonzero()[0]
        if len(liars):
            own = owner == liars[:, None]
            v, c = np.where(own, market.v, bids[0]), np.where(own, market.c, bids[1])
            honest = self._settle(v, c, own - 1, 1)
            self.by_lse[4:, liars] = honest.payoff[:, 0], honest.realised[:, 0, 0]

        ranks = best_ranks(self.ranks, owner, count).tolist()
        self.own_results = list(zip(ranks, *self.by_lse[:3].tolist(), strict=True))

    @property
    def curtailed(self) -> np.ndarray:
        """The share of each unit that was promised and not delivered."""
        if not overrides(self.rule, "served"):
            return self.ranks > self.w
        bids = answers.offers(self.bids[0], self.bids[1], self.market.owner)
        allocation, missing = (
            answers.allocate(self.rule, bids, self.market.supply),
            np.zeros(len(bids)),
        )
        missing[allocation.order] = 1 - np.ravel(answers.shares(self.rule, allocation, [self.w]))
        return missing

    @cached_property
    def public_bids(self) -> lab.Market:
        return self.market.with_arrays(*self.bids)

    def what_if(self, lse: int, v: Floats, c: Floats) -> Floats:
        """What each row of bids would have paid this LSE, against the same rivals and W."""
        own = self.market.owner == lse
        bids = self.bids[:, None].repeat(len(v), axis=1)
        bids[0][:, own], bids[1][:, own] = np.reshape(v, (len(v), -1)), np.reshape(c, (len(v), -1))
        check_bids(bids[0], bids[1], lambda _: "A counterfactual bid")
        return self._settle(bids[0], bids[1], own[None] - 1, 1).realised[:, 0, 0]

    def _settle(self, v: Floats, c: Floats, accounts: Ints, count: int) -> Ledger:
        profiles, announced = self.market.profiles(v, c, accounts, count), self.market.supply
        return settle(self.rule, profiles, announced, self.true_supply, Detail.EACH_W, self.w)


def best_ranks(ranks: Ints, owner: Ints, lses: int) -> Ints:
    """Each LSE's best rank, or 0. The last axis of `ranks` is the unit."""
    if lses == len(owner):
        return ranks
    unranked = len(owner) + 1
    return reduce_by_lse(np.minimum, np.where(ranks, ranks, unranked), owner, lses) % unranked


def reduce_by_lse(operation: np.ufunc, by_unit: np.ndarray, owner: Ints, lses: int) -> np.ndarray:
    """Combine each LSE's units, which lie along the last axis."""
    order = owner.argsort(kind="stable")
    starts = owner[order].searchsorted(np.arange(lses))
    return operation.reduceat(by_unit[..., order], starts, axis=-1)
