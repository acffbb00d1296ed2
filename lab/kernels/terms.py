"""The form in which a built-in rule states a winner's payments.

One statement gives both the transfer at each w and, in constant time, its expectation.
"""

from typing import NamedTuple

from lab.arrays import Floats
from lab.kernels.jit import kernel
from lab.kernels.records import Records


class Span(NamedTuple):
    """For first ≤ w ≤ last the winner gets  amount + gamma_w·γ̂_(w) + gamma_next·γ̂_(w+1)."""

    first: int
    last: int
    amount: float
    gamma_w: float
    gamma_next: float


class Terms(NamedTuple):
    """What a winner pays day-ahead, and gets in real time: nothing outside the two spans."""

    day_ahead: float
    low: Span
    high: Span


NOTHING = Span(0, -1, 0.0, 0.0, 0.0)


@kernel
def expected_transfer(span: Span, ranked: Records, shortfall: Floats) -> float:
    start, stop = ranked[span.first], ranked[span.last + 1]
    return (
        span.amount * (shortfall[span.last + 1] - shortfall[span.first])
        + span.gamma_w * (start.last_served_tail - stop.last_served_tail)
        + span.gamma_next * (start.first_curtailed_tail - stop.first_curtailed_tail)
    )


@kernel
def add_transfers(span: Span, ranked: Records, transfers: Floats, first_w: int) -> None:
    for w in range(max(span.first, first_w), min(span.last + 1, first_w + len(transfers))):
        transfers[w - first_w] += (
            span.amount + span.gamma_w * ranked[w].gamma + span.gamma_next * ranked[w + 1].gamma
        )
