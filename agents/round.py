"""One round once W has come: who is curtailed, and what everybody pays and gets."""

from functools import cached_property, partial
from itertools import repeat

import numpy as np

import lab
from agents.auction import Auction
from agents.strategy import Feedback
from lab.arrays import Ints
from lab.rules.base import overrides
from lab.settlement import answers, settle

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
_as_feedback = partial(tuple.__new__, Feedback)  # a third of the time of `Feedback(*fields)`


class Round:
    """An auction, settled at the output w. Expectations go by W's `true_supply`."""

    def __init__(
        self, auction: Auction, w: int, true_supply: lab.Supply, optimal_welfare: float
    ) -> None:
        self.auction, self.w, self.true_supply = auction, w, true_supply
        self.market, self.bids = auction.market, auction.bids
        self.ledger = ledger = auction.settle(auction.own_profile(), w, true_supply)

        self.revenue = sum(ledger.day_ahead.tolist()[0]) - sum(ledger.real_time.ravel().tolist())
        self.welfare = sum(ledger.realised.ravel().tolist()) + self.revenue
        self.expected_welfare, self.optimal_welfare = ledger.welfare.item(), optimal_welfare
        self.expected_revenue = self.expected_welfare - sum(ledger.payoff.tolist()[0])

    def feedback(self) -> list[Feedback]:
        """Each LSE's own result."""
        ledger = self.ledger
        ranks = best_ranks(ledger.ranks[0], self.market.owner, len(self.market))
        columns = ranks, ledger.day_ahead, ledger.real_time, ledger.realised
        own = [each.ravel().tolist() for each in columns]
        return list(map(_as_feedback, zip(repeat(self.w), *own, repeat(None), repeat(None))))

    @property
    def curtailed(self) -> np.ndarray:
        """The share of each unit that was promised and not delivered."""
        market, rule, bids, tie_order = self.auction
        if not overrides(rule, "served"):
            return self.ledger.ranks[0] > self.w
        units = np.arange(len(market.v)) if tie_order is None else tie_order
        offers = answers.offers(bids[0, units], bids[1, units], market.owner[units])
        allocation = answers.allocate(rule, offers, market.supply)
        missing = np.zeros(len(units))
        missing[units[allocation.order]] = 1 - np.ravel(answers.shares(rule, allocation, [self.w]))
        return missing

    @cached_property
    def public_bids(self) -> lab.Market:
        return self.market.with_arrays(*self.bids)


def optimal_welfare(market: lab.Market, supply: lab.Supply) -> float:
    """That of the paper's selection. Pay-as-bid makes it too, and has the simplest payments."""
    truth = market.profiles(market.v[None], market.c[None], np.full((1, len(market.v)), -1), 1)
    return settle(lab.PayAsBid(), truth, supply, supply).welfare.item()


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
