"""What the built-in rules charge, as parts for the compiled loop in `clearing.py`."""

import math

from lab.arrays import Floats
from lab.kernels.jit import kernel
from lab.kernels.records import Records


# A market's one price, from its bids, the rule's setting and the announced P(W < rank).
@kernel
def the_setting(queue: Records, setting: float, short: Floats) -> float:
    return setting


@kernel
def lowest_winning(queue: Records, setting: float, short: Floats) -> float:
    price = math.inf
    for position in range(len(queue)):
        price = min(price, queue[position].v if queue[position].rank else math.inf)
    return price


@kernel
def highest_losing(queue: Records, setting: float, short: Floats) -> float:
    price = 0.0
    for position in range(len(queue)):
        price = max(price, 0.0 if queue[position].rank else queue[position].v)
    return price


@kernel
def clearing_price(queue: Records, setting: float, short: Floats) -> float:
    """The imbalance price exceeds a loser's γ̂ just when a winner ahead of it is curtailed first."""
    mean_so_far = chance_so_far = best_offer = 0.0
    for position in range(len(queue)):
        bid = queue[position]
        if bid.rank:
            mean_so_far += bid.gamma * (short[bid.rank] - chance_so_far)
            chance_so_far = short[bid.rank]
        elif bid.v or bid.gamma:
            best_offer = max(best_offer, bid.v + mean_so_far - bid.gamma * chance_so_far)
    return max(mean_so_far, best_offer)


# What a winner pays day-ahead, and what it gets for a unit that is not delivered. `harm` is svcg's
# day-ahead payment, `transfer` svcg's expected transfer, and `risk` its chance of curtailment.
Charge = tuple[float, float]


@kernel
def the_harm(bid: Records, price: float, harm: float, transfer: float, risk: float) -> Charge:
    return harm + price, 0.0


@kernel
def insured(bid: Records, price: float, harm: float, transfer: float, risk: float) -> Charge:
    return harm - transfer + bid.gamma * risk, bid.gamma


@kernel
def own_bid(bid: Records, price: float, harm: float, transfer: float, risk: float) -> Charge:
    return bid.v, bid.gamma


@kernel
def own_value(bid: Records, price: float, harm: float, transfer: float, risk: float) -> Charge:
    return bid.v, 0.0


@kernel
def the_price(bid: Records, price: float, harm: float, transfer: float, risk: float) -> Charge:
    return price, price


@kernel
def price_alone(bid: Records, price: float, harm: float, transfer: float, risk: float) -> Charge:
    return price, 0.0


@kernel
def expected_harm(bid: Records, price: float, harm: float, transfer: float, risk: float) -> Charge:
    return harm - transfer, 0.0
