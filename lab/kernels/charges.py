"""What the built-in rules charge, as parts for the compiled loop in `clearing.py`."""

import math

from lab.kernels.jit import kernel
from lab.kernels.records import Records


# A market's one price, from its bids and the rule's setting.
@kernel
def the_setting(queue: Records, setting: float) -> float:
    return setting


@kernel
def lowest_winning(queue: Records, setting: float) -> float:
    price = math.inf
    for position in range(len(queue)):
        price = min(price, queue[position].v if queue[position].rank else math.inf)
    return price


@kernel
def highest_losing(queue: Records, setting: float) -> float:
    price = 0.0
    for position in range(len(queue)):
        price = max(price, 0.0 if queue[position].rank else queue[position].v)
    return price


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
