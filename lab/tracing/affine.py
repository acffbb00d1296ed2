"""A stand-in for an amount that is affine in the bids that move, over all the bids in a region."""

from collections.abc import Sequence
from fractions import Fraction
from operator import add, neg, sub
from typing import Any

import numpy as np

from lab.auction.standin import Standin
from lab.supply import Supply
from lab.tracing.lookup import SelectionLookup
from lab.tracing.tracer import Slopes, Tracer

_NUMBERS = (int, float, np.number, np.bool_, Fraction)


class Affine(Standin):
    """With one bid that moves it is a·v̂ + b·γ̂ + k, and (a, b) are its `slopes`."""

    __slots__ = ("k", "slopes", "tracer")

    def __init__(self, slopes: Slopes, k: float, tracer: Tracer) -> None:
        self.slopes, self.k, self.tracer = slopes, k, tracer
        tracer.steps += 1

    def escape(self, why: str) -> float:
        return self.tracer.escape(self.slopes, self.k, why)

    def select(self, bids: Sequence[Any], supply: Supply) -> list[int] | None:
        moving = [
            k for k, bid in enumerate(bids) if type(bid.v) is Affine or type(bid.gamma) is Affine
        ]
        if len(moving) > 1 or len(self.slopes) > 2:
            return None
        (own,) = moving
        rest = [(0.0, 0.0) if k == own else (bid.v, bid.gamma) for k, bid in enumerate(bids)]
        if min(gamma for _, gamma in rest) < 0 or bids[own].gamma < 0:
            return None
        key, known = (own, supply, *rest), self.tracer.lookups
        if (lookup := known.get(key)) is None:
            v, gamma = np.array(rest, float).T
            lookup = known[key] = SelectionLookup(v, gamma, own, supply)
        return lookup.winners(bids[own].v, bids[own].gamma)

    def __add__(self, other: Any) -> Any:
        return self._combined(other, add)

    def __sub__(self, other: Any) -> Any:
        return self._combined(other, sub)

    def __neg__(self) -> Any:
        return Affine(tuple(map(neg, self.slopes)), -self.k, self.tracer)

    def __mul__(self, other: Any) -> Any:
        if type(other) is Affine:
            other = other.escape("it multiplies two amounts that both move with the bid")
        if not isinstance(other, _NUMBERS):
            return NotImplemented
        if not (factor := float(other)):
            return 0.0
        return Affine(tuple([x * factor for x in self.slopes]), self.k * factor, self.tracer)

    def __truediv__(self, other: Any) -> Any:
        if type(other) is Affine:
            other = other.escape("it divides by an amount that moves with the bid")
        if not isinstance(other, _NUMBERS):
            return NotImplemented
        divisor = float(other)
        return Affine(tuple([x / divisor for x in self.slopes]), self.k / divisor, self.tracer)

    __radd__, __rmul__ = __add__, __mul__

    def __gt__(self, other: Any) -> bool:
        if type(other) is Affine:
            return self - other > 0
        number = _compared(other)
        if 0 < abs(number) <= self.tracer.tie:
            return self > 0 if number > 0 else self >= 0
        return self.tracer.is_positive(self.slopes, self.k - number)

    def __lt__(self, other: Any) -> bool:
        return other > self if type(other) is Affine else -self > -_compared(other)

    def __ge__(self, other: Any) -> bool:
        return not self < other and (type(other) is Affine or other == other)

    def __le__(self, other: Any) -> bool:
        return not self > other and (type(other) is Affine or other == other)

    def __floor__(self) -> int:
        return self.tracer.floor(self.slopes, self.k)

    def _combined(self, other: Any, operation: Any) -> Any:
        if type(other) is Affine and other.tracer is self.tracer:
            slopes = tuple(map(operation, self.slopes, other.slopes))
            k = operation(self.k, other.k)
            return Affine(slopes, k, self.tracer) if any(slopes) else k
        if type(other) is Affine:  # the rule kept one of them from an earlier trace
            return operation(*(float(x) if x.tracer.point else x for x in (self, other)))
        if not isinstance(other, _NUMBERS):
            return NotImplemented
        return Affine(self.slopes, operation(self.k, float(other)), self.tracer)


def _compared(other: Any) -> float:
    if not isinstance(other, _NUMBERS):
        raise TypeError(f"a price was compared with a {type(other).__name__}")
    return float(other)
