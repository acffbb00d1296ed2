"""The payments of the three control rules, each of which can be gamed."""

from lab.kernels.jit import kernel
from lab.kernels.terms import NOTHING, Span, Terms


@kernel
def pay_as_bid(rank: int, v: float, gamma: float) -> Terms:
    return Terms(day_ahead=v, low=Span(0, rank - 1, gamma, 0.0, 0.0), high=NOTHING)


@kernel
def uniform_price(rank: int, lowest_v: float) -> Terms:
    return Terms(day_ahead=lowest_v, low=Span(0, rank - 1, lowest_v, 0.0, 0.0), high=NOTHING)


@kernel
def day_ahead_only(svcg: Terms) -> Terms:
    return Terms(day_ahead=svcg.day_ahead, low=NOTHING, high=NOTHING)
