"""The compiled loop over bid profiles. Each rule gets a copy of it, with its own parts put in."""

from collections.abc import Callable
from functools import cache
from types import FunctionType
from typing import Any, NamedTuple

import numpy as np
from numba import float64, int64, types

from lab.arrays import Floats, Ints
from lab.kernels.charges import Charge, the_setting
from lab.kernels.harm import table_one, whole_presence
from lab.kernels.jit import entry_point, kernel, reads, writes
from lab.kernels.records import QUEUED, RANKED, extend_shortfall
from lab.kernels.replacement import find_replacements, select_without, sum_tails
from lab.kernels.selection import by_welfare


class Parts(NamedTuple):
    """What tells one built-in rule from another."""

    charge: Callable[..., Charge]
    price: Callable[..., float] = the_setting
    choose: Callable[..., int] = by_welfare
    needs_harm: bool = False
    passes_transfers: bool = False  # svcg's are paid at each w
    losers_pay: bool = False
    shares_shortfall: bool = False
    unit_by_unit: bool = False  # the harm is each unit's, even if its LSE has others
    pays_imbalance: bool = False  # a curtailed unit gets the highest curtailed γ̂

    @property
    def name(self) -> str:
        """For the cache on disk, which must not mistake one set of parts for another."""
        return "_".join(part.__name__ if callable(part) else str(int(part)) for part in self)


# Each copy of `_clear` finds its Parts under these names, as constants that the compiler can fold.
choose: Any = None
price: Any = None
charge: Any = None
needs_harm = passes_transfers = losers_pay = shares_shortfall = False
unit_by_unit = pays_imbalance = False

_IN, _OUT = reads(float64, 2), writes(float64, 2)
_PROFILES = *[_IN] * 4, reads(int64), reads(int64), reads(int64, 2), int64
_LEDGER = _OUT, writes(float64), writes(int64, 2), _OUT, _OUT, *[writes(float64, 3)] * 2
_SIGNATURE = (
    types.Tuple(_PROFILES),
    reads(int64, 2),
    types.UniTuple(reads(float64), 2),
    float64,
    int64,
    types.Tuple(_LEDGER),
)


@cache
def clear_profiles(parts: Parts) -> Callable[..., None]:
    copy = FunctionType(_clear.__code__, {**globals(), **parts._asdict()}, parts.name)
    copy.__qualname__ = copy.__name__
    return entry_point(*_SIGNATURE)(copy)


def _clear(
    profiles: tuple, order: Ints, shortfalls: tuple, setting: float, first_w: int, ledger: tuple
) -> None:
    """Add to the zeroed ledger. Profiles and Ledger come as plain tuples, which pass faster."""
    bid_v, bid_c, true_v, true_c, _, bundle, accounts, count = profiles
    payoff, welfare, ranks, day_ahead, expected_real_time, real_time, realised = ledger
    size, levels = bid_v.shape[1], realised.shape[2]
    queue = np.empty(size, QUEUED)
    without = np.empty(size, QUEUED)
    ranked = np.empty(size + 2, RANKED)
    ranked_without = np.empty(size + 2, RANKED)
    scratch = np.empty(size + 2)
    announced = np.empty(size + 2)
    believed = np.empty(size + 2)
    extend_shortfall(shortfalls[0], announced)
    extend_shortfall(shortfalls[1], believed)
    weighed_by = believed if passes_transfers else announced
    last_settled = np.empty(size, np.int64)  # by LSE: the profile that it last paid for
    last_settled[:] = -1
    # By account: what it keeps if it is fully served; and what it loses, and is refunded, once W
    # falls short of each level.
    kept = np.zeros(count)
    lost = np.zeros((count, levels))
    refunded = np.zeros((count, levels))
    unwanted = scratch[:0]

    for profile in range(len(bid_v)):
        truth = min(profile, len(true_v) - 1)
        booking = min(profile, len(accounts) - 1)
        hint = order[min(profile, len(order) - 1)]
        winners = choose(
            bid_v[profile], bid_c[profile], hint, setting, announced, scratch, queue, ranked
        )
        market_price = price(queue, setting, announced)
        if needs_harm:
            find_replacements(queue, ranked, winners, announced)
        if passes_transfers:
            sum_tails(ranked, winners, believed)
        shared = believed[1 : winners + 1].sum() / max(winners, 1) if shares_shortfall else 0.0
        imbalance = 0.0  # what a unit of this rank expects to get at that price

        for rank in range(1, winners + 1):
            bid = queue[ranked[rank].position]
            v = true_v[truth, bid.unit]
            gamma = v + true_c[truth, bid.unit]
            risk = shared if shares_shortfall else believed[rank]
            value = v - gamma * risk
            welfare[profile] += value
            if len(ranks):
                ranks[profile, bid.unit] = rank
            if pays_imbalance:
                imbalance += bid.gamma * (believed[rank] - believed[rank - 1])
            account, lse = accounts[booking, bid.unit], bundle[bid.unit]
            if account < 0:
                continue

            harm = transfer = 0.0
            if needs_harm:
                transfers = real_time[profile, account] if passes_transfers and levels else unwanted
                if lse < 0 or unit_by_unit:
                    harm, transfer = table_one(
                        rank, winners, queue, ranked, weighed_by, transfers, first_w
                    )
                elif last_settled[lse] != profile:  # booked once, on the LSE's first-ranked unit
                    last_settled[lse] = profile
                    select_without(lse, bundle, queue, announced, scratch, without, ranked_without)
                    harm, transfer = whole_presence(
                        lse, bundle, queue, without, weighed_by, transfers, first_w
                    )
            pays, refund = charge(bid, market_price, harm, transfer, announced[rank])
            gets = refund * risk + (transfer if passes_transfers else 0.0) + imbalance
            for w in range(first_w, min(rank, first_w + levels) if pays_imbalance else 0):
                real_time[profile, account, w - first_w] += ranked[w + 1].gamma

            payoff[profile, account] += value - pays + gets
            if len(day_ahead):
                day_ahead[profile, account] += pays
                expected_real_time[profile, account] += gets
            if levels:
                kept[account] += v - pays
                # An equal share of the shortfall is a slice of every rank's.
                first, last = (1, winners) if shares_shortfall else (rank, rank)
                for level in range(max(first, first_w + 1), last + 1):
                    k = min(level - first_w, levels) - 1
                    lost[account, k] += gamma / (last - first + 1)
                    refunded[account, k] += refund / (last - first + 1)

        for position in range(size if losers_pay else 0):
            bid = queue[position]
            account = accounts[booking, bid.unit]
            if bid.rank == 0 and account >= 0:
                payoff[profile, account] -= bid.v
                kept[account] -= bid.v
                if len(day_ahead):
                    day_ahead[profile, account] += bid.v
        if levels:
            _tabulate(kept, lost, refunded, real_time[profile], realised[profile])


@kernel
def _tabulate(
    kept: Floats, lost: Floats, refunded: Floats, real_time: Floats, realised: Floats
) -> None:
    """From the highest output down, and leave the workspace zeroed for the next profile."""
    for account in range(len(kept)):
        loss = refund = 0.0
        for k in range(realised.shape[1] - 1, -1, -1):
            loss, refund = loss + lost[account, k], refund + refunded[account, k]
            real_time[account, k] += refund
            realised[account, k] = kept[account] - loss + real_time[account, k]
            lost[account, k] = refunded[account, k] = 0.0
        kept[account] = 0.0
