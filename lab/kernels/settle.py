"""Clear and settle many bid profiles under a built-in rule."""

import math

import numpy as np
from numba import float64, int64

from lab.arrays import Floats, Ints
from lab.kernels.controls import day_ahead_only, pay_as_bid, uniform_price
from lab.kernels.jit import entry_point, kernel, reads, writes
from lab.kernels.records import QUEUED, RANKED, Records, extend_shortfall
from lab.kernels.replacement import find_replacements, select_without, sum_tails
from lab.kernels.selection import line_up, list_winners, select
from lab.kernels.svcg import table_one, whole_presence
from lab.kernels.terms import Terms, add_transfers, expected_transfer

SVCG, DAY_AHEAD_ONLY, PAY_AS_BID, UNIFORM_PRICE, NO_PAYMENTS = range(5)


@kernel
def _terms(
    rule: int, queue: Records, ranked: Records, rank: int, winners: int, lowest_v: float
) -> Terms:
    winner = ranked[rank]
    if rule == PAY_AS_BID:
        return pay_as_bid(rank, queue[winner.position].v, winner.gamma)
    if rule == UNIFORM_PRICE:
        return uniform_price(rank, lowest_v)
    loser = queue[max(winner.replacement, 0)]
    terms = table_one(rank, winners, winner.theta, loser.v, loser.gamma, winner.replacement_rank)
    return terms if rule == SVCG else day_ahead_only(terms)


@entry_point(
    int64,
    *[reads(float64, 2)] * 4,
    reads(int64, 2),
    reads(int64),
    reads(int64, 2),
    *[reads(float64)] * 2,
    int64,
    writes(float64, 2),
    writes(float64),
    writes(int64, 2),
    *[writes(float64, 2)] * 2,
    *[writes(float64, 3)] * 2,
)
def settle_profiles(
    rule: int,
    bid_v: Floats,
    bid_c: Floats,
    true_v: Floats,
    true_c: Floats,
    order: Ints,
    bundle: Ints,
    accounts: Ints,
    announced_shortfall: Floats,
    believed_shortfall: Floats,
    first_w: int,
    payoff: Floats,
    welfare: Floats,
    ranks: Ints,
    day_ahead: Floats,
    expected_real_time: Floats,
    real_time: Floats,
    realised: Floats,
) -> None:
    """Add to the zeroed outputs, from `payoff` on. `settlement.py` describes the arguments.

    An input with one row serves every profile. An output with no rows is not wanted.
    """
    size = bid_v.shape[1]
    queue, without = np.empty(size, QUEUED), np.empty(size, QUEUED)
    ranked, ranked_without = np.empty(size + 2, RANKED), np.empty(size + 2, RANKED)
    scratch, announced, believed = np.empty(size + 2), np.empty(size + 2), np.empty(size + 2)
    extend_shortfall(announced_shortfall, announced)
    extend_shortfall(believed_shortfall, believed)
    last_settled = np.empty(size, np.int64)  # by LSE: the profile that it last paid for
    last_settled[:] = -1
    unwanted = scratch[:0]
    pivotal = rule <= DAY_AHEAD_ONLY

    for profile in range(len(bid_v)):
        truth, booking = min(profile, len(true_v) - 1), min(profile, len(accounts) - 1)
        line_up(bid_v[profile], bid_c[profile], order[min(profile, len(order) - 1)], scratch, queue)
        select(queue, announced, scratch)
        winners = list_winners(queue, ranked)
        lowest_v = math.inf
        if pivotal:
            find_replacements(queue, ranked, winners, announced)
        else:
            for rank in range(1, winners + 1):
                lowest_v = min(lowest_v, queue[ranked[rank].position].v)
        sum_tails(ranked, winners, believed)

        for rank in range(1, winners + 1):
            unit = queue[ranked[rank].position].unit
            v = true_v[truth, unit]
            gamma = v + true_c[truth, unit]
            value = v - gamma * believed[rank]
            welfare[profile] += value
            if len(ranks):
                ranks[profile, unit] = rank
            account, lse = accounts[booking, unit], bundle[unit]
            if account < 0:
                continue

            pays = gets = 0.0
            if pivotal and lse >= 0:
                if last_settled[lse] != profile:  # booked once, on the LSE's first-ranked unit
                    last_settled[lse] = profile
                    select_without(lse, bundle, queue, announced, without, ranked_without)
                    wanted = rule == SVCG and len(real_time) > 0
                    transfers = real_time[profile, account] if wanted else unwanted
                    pays, gets = whole_presence(
                        lse, bundle, queue, without, believed, transfers, first_w
                    )
                    gets *= rule == SVCG
            elif rule != NO_PAYMENTS:
                terms = _terms(rule, queue, ranked, rank, winners, lowest_v)
                pays = terms.day_ahead
                for span in (terms.low, terms.high):
                    gets += expected_transfer(span, ranked, believed)
                    if len(real_time):
                        add_transfers(span, ranked, real_time[profile, account], first_w)

            payoff[profile, account] += value - pays + gets
            if len(day_ahead):
                day_ahead[profile, account] += pays
                expected_real_time[profile, account] += gets
            if len(realised):
                for k in range(realised.shape[2]):
                    realised[profile, account, k] += v - gamma * (first_w + k < rank) - pays
