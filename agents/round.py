"""One round once the bids are in: clear, curtail, settle, and compare with the truth."""

from functools import cached_property, lru_cache

import numpy as np

import lab
from lab.arrays import Floats, Ints
from lab.bids import check_bids
from lab.settlement import Detail, Settlement, settle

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

_certain = lru_cache(maxsize=256)(lab.Supply.certain)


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
        self.optimal_welfare = optimal_welfare
        owner, count = market.owner, len(market)
        check_bids(bids[0], bids[1], lambda unit: f"The bid of {market.names[owner[unit]]!r}")
        self._sure = _certain(w)
        actual = bids[:1], bids[1:], owner[None], count
        expected = self._settle(*actual, true_supply, Detail.PAYMENTS)
        realised = self._settle(*actual, self._sure, Detail.PAYMENTS)
        self.ranks: Ints = realised.ranks[0]
        self.welfare, self.expected_welfare = realised.welfare.item(), expected.welfare.item()
        self.revenue = self.welfare - realised.payoff.sum().item()
        self.expected_revenue = self.expected_welfare - expected.payoff.sum().item()

        # The rows are LSE_SERIES. An LSE that told the truth is its own counterfactual.
        payments = realised.day_ahead, realised.expected_real_time
        self.by_lse: Floats = np.concatenate(
            (*payments, realised.payoff, expected.payoff, expected.payoff, realised.payoff)
        )
        liars = np.bincount(owner, (bids[0] != market.v) | (bids[1] != market.c)).nonzero()[0]
        if len(liars):
            own = owner == liars[:, None]
            honest = np.where(own, market.v, bids[0]), np.where(own, market.c, bids[1]), own - 1, 1
            self.by_lse[4, liars] = self._settle(*honest, true_supply).payoff[:, 0]
            self.by_lse[5, liars] = self._settle(*honest, self._sure).payoff[:, 0]

        ranks = best_ranks(self.ranks, owner, count).tolist()
        self.own_results = list(zip(ranks, *self.by_lse[:3].tolist(), strict=True))

    @cached_property
    def public_bids(self) -> lab.Market:
        return self.market._with_arrays(*self.bids)

    def what_if(self, lse: int, v: Floats, c: Floats) -> Floats:
        """What each row of bids would have paid this LSE, against the same rivals and W."""
        own = self.market.owner == lse
        bids = self.bids[:, None].repeat(len(v), axis=1)
        bids[0][:, own], bids[1][:, own] = np.reshape(v, (len(v), -1)), np.reshape(c, (len(v), -1))
        check_bids(bids[0], bids[1], lambda _: "A counterfactual bid")
        return self._settle(bids[0], bids[1], own[None] - 1, 1, self._sure).payoff[:, 0]

    def _settle(
        self,
        v: Floats,
        c: Floats,
        accounts: Ints,
        count: int,
        belief: lab.Supply,
        detail: Detail = Detail.PAYOFFS,
    ) -> Settlement:
        market = self.market
        return settle(
            self.rule, market._profiles(v, c, accounts, count), market.supply, belief, detail
        )


def best_ranks(ranks: Ints, owner: Ints, lses: int) -> Ints:
    """Each LSE's best rank, or 0. The last axis of `ranks` is the unit."""
    if lses == len(owner):
        return ranks
    order, unranked = owner.argsort(kind="stable"), len(owner) + 1
    starts = owner[order].searchsorted(np.arange(lses))
    return np.minimum.reduceat(np.where(ranks, ranks, unranked)[..., order], starts, -1) % unranked
