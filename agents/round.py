"""One round once the bids are in: clear, curtail and settle."""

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
    """`market` has the true types, and expectations go by the distribution that W really has.

    The bids must be valid. `ledger` has their one profile, at this w.
    """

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
        self.ledger = self.settle(bids[:1], bids[1:], market.owner[None], len(market.names))
        books = self.ledger
        revenue = sum(books.day_ahead.tolist()[0]) - sum(books.real_time.ravel().tolist())
        welfare, expected = sum(books.realised.ravel().tolist()) + revenue, books.welfare.item()
        expected_revenue = expected - sum(books.payoff.tolist()[0])
        # The values of ROUND_SERIES.
        self.series = w, welfare, expected, optimal_welfare, revenue, expected_revenue

    @cached_property
    def own_results(self) -> list[tuple[int, float, float, float]]:
        """Each LSE's rank, payments and payoff."""
        books = self.ledger
        ranks = best_ranks(books.ranks[0], self.market.owner, len(self.market))
        columns = ranks, books.day_ahead, books.real_time, books.realised
        return list(zip(*(each.ravel().tolist() for each in columns), strict=True))

    @property
    def curtailed(self) -> np.ndarray:
        """The share of each unit that was promised and not delivered."""
        if not overrides(self.rule, "served"):
            return self.ledger.ranks[0] > self.w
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
        return self.settle(bids[0], bids[1], own[None] - 1, 1).realised[:, 0, 0]

    def settle(self, v: Floats, c: Floats, accounts: Ints, count: int) -> Ledger:
        profiles, announced = self.market.profiles(v, c, accounts, count), self.market.supply
        return settle(self.rule, profiles, announced, self.true_supply, Detail.EACH_W, self.w)


def optimal_welfare(market: lab.Market, supply: lab.Supply) -> float:
    truth = market.profiles(market.v[None], market.c[None], np.full((1, len(market.v)), -1), 1)
    return settle(lab.PayAsBid(), truth, supply, supply).welfare.item()


def exploitability(played: Round, lse: int, aversion: float) -> tuple[float, bool]:
    """What its best response would have added to an LSE's payoff, and whether that is exact."""
    market, rule, belief = played.market, played.rule, played.true_supply
    own = market.owner == lse
    facing = market.with_arrays(*np.where(own, [market.v, market.c], played.bids))
    best = lab.best_response(
        facing, lse, rule, belief=belief, risk_aversion=aversion, extra_units=0
    )
    outcome = lab.clear(facing, rule, bids={lse: played.bids.T[own]}, belief=belief)
    gain = best.best_payoff - outcome.certainty_equivalent(aversion)[lse]
    return max(float(gain), 0.0), best.exact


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
