"""A stand-in for an amount that is a·v̂ + b·γ̂ + k, over all the bids in a region."""

import math
import sys
import time
from collections.abc import Sequence
from fractions import Fraction
from types import FrameType
from typing import Any

import numpy as np

from lab.auction.standin import Standin
from lab.plugins.blame import place_in_rule
from lab.supply import Supply
from lab.tracing.region import Region, line_as_meant
from lab.tracing.strips import Strips

# The budget of one trace. Past it the answer is a lower bound, and says so.
MAX_PIECES, MAX_SECONDS = 20_000, 10.0
_NUMBERS = (int, float, np.number, np.bool_, Fraction)


class OverBudget(BaseException):
    """No `except Exception` in a rule should stop this."""


class Follower:
    """Follows one way through a rule, and keeps the parts of the region that go another."""

    region: Region

    def __init__(self, scale: float, top: FrameType, most_pieces: int | None) -> None:
        self.scale, self._top, self._most = scale, top, most_pieces or MAX_PIECES
        self.forks: list[tuple[Region, Any]] = []  # each with the `progress` made before it
        self.progress: Any = None
        self.reason: str | None = None  # why the trace is not exact
        self.guessed = False  # whether this piece carries on from one price in it
        self.spent = False
        self.strips: dict[Any, Strips] = {}
        self._pieces, self._deadline = 1, time.monotonic() + MAX_SECONDS

    def is_positive(self, a: float, b: float, k: float) -> bool:
        if time.monotonic() > self._deadline:
            self._give_up(f"tracing it takes more than {MAX_SECONDS:g} seconds")
        if not math.isfinite(a + b + k):
            return (
                self.escape(a, b, k, "it overflows") > 0
                if math.isnan(k) or not math.isfinite(a + b)
                else k > 0
            )
        above, rest = self.region.split(line_as_meant(a, b, k))
        if above and rest:
            self._pieces += 1
            if self._pieces > self._most:
                self._give_up(f"it cuts the bids into more than {self._most:,} pieces")
            # The part with the smaller bids goes first, so that a cut-off trace has the near ones.
            self.region, other = (rest, above) if a + b > 0 else (above, rest)
            self.forks.append((other, self.progress))
            return self.region is above
        return rest is None

    def floor(self, amount: "Affine") -> int:
        low, high = (end + amount.k for end in self.region.span(amount.a, amount.b))
        if not high - low < self._most - self._pieces:
            return math.floor(
                amount.escape(f"it rounds the bid into more than {self._most:,} steps")
            )
        low, high = math.floor(low) - 1, math.floor(high) + 1
        while low < high:
            middle = (low + high + 1) // 2
            low, high = (middle, high) if amount >= middle else (low, middle - 1)
        return low

    def escape(self, a: float, b: float, k: float, why: str) -> float:
        self.note(why)
        self.guessed = True
        v, gamma = self.region.centre(self.scale / 8)
        return a * float(v) + b * float(gamma) + k

    def note(self, why: str) -> None:
        self.reason = self.reason or f"{place_in_rule(sys._getframe(), self._top)}: {why}"

    def _give_up(self, why: str) -> None:
        self.note(why)
        self.spent = True
        raise OverBudget


class Affine(Standin):
    __slots__ = ("a", "b", "follower", "k")

    def __init__(self, a: float, b: float, k: float, follower: Follower) -> None:
        self.a, self.b, self.k, self.follower = a, b, k, follower

    def escape(self, why: str) -> float:
        return self.follower.escape(self.a, self.b, self.k, why)

    def select(self, bids: Sequence[Any], supply: Supply) -> list[int] | None:
        moving = [
            k for k, bid in enumerate(bids) if type(bid.v) is Affine or type(bid.gamma) is Affine
        ]
        if len(moving) > 1:
            return None
        (own,) = moving
        rest = [(0.0, 0.0) if k == own else (bid.v, bid.gamma) for k, bid in enumerate(bids)]
        if min(gamma for _, gamma in rest) < 0 or bids[own].gamma < 0:
            return None
        key, known = (own, supply, *rest), self.follower.strips
        if (strips := known.get(key)) is None:
            v, gamma = np.array(rest, float).T
            strips = known[key] = Strips(v, gamma, own, supply)
        return strips.selection(bids[own].v, bids[own].gamma)

    def __add__(self, other: Any) -> Any:
        if type(other) is Affine:
            a, b, k = self.a + other.a, self.b + other.b, self.k + other.k
            return Affine(a, b, k, self._shared_with(other)) if a or b else k
        if isinstance(other, _NUMBERS):
            return Affine(self.a, self.b, self.k + float(other), self.follower)
        return NotImplemented

    def __sub__(self, other: Any) -> Any:
        return (
            self + (-other if type(other) is Affine else -float(other))
            if isinstance(other, _NUMBERS)
            else NotImplemented
        )

    def __mul__(self, other: Any) -> Any:
        if type(other) is Affine:
            other = other.escape("it multiplies two amounts that both move with the bid")
        if not isinstance(other, _NUMBERS):
            return NotImplemented
        factor = float(other)
        return (
            Affine(self.a * factor, self.b * factor, self.k * factor, self.follower)
            if factor
            else 0.0
        )

    def __truediv__(self, other: Any) -> Any:
        if type(other) is Affine:
            other = other.escape("it divides by an amount that moves with the bid")
        if not isinstance(other, _NUMBERS):
            return NotImplemented
        divisor = float(other)
        return Affine(self.a / divisor, self.b / divisor, self.k / divisor, self.follower)

    __radd__, __rmul__ = __add__, __mul__

    def __gt__(self, other: Any) -> bool:
        return self._exceeds(other, 1.0)

    def __lt__(self, other: Any) -> bool:
        return self._exceeds(other, -1.0)

    def __ge__(self, other: Any) -> bool:
        return not self._exceeds(other, -1.0) and (type(other) is Affine or other == other)

    def __le__(self, other: Any) -> bool:
        return not self._exceeds(other, 1.0) and (type(other) is Affine or other == other)

    def __floor__(self) -> int:
        return self.follower.floor(self)

    def _exceeds(self, other: Any, sign: float) -> bool:
        if type(other) is Affine:
            a, b, k = self.a - other.a, self.b - other.b, self.k - other.k
            return self._shared_with(other).is_positive(sign * a, sign * b, sign * k)
        if not isinstance(other, _NUMBERS):
            raise TypeError(f"a price was compared with a {type(other).__name__}")
        return self.follower.is_positive(
            sign * self.a, sign * self.b, sign * (self.k - float(other))
        )

    def _shared_with(self, other: "Affine") -> Follower:
        if other.follower is not self.follower:
            for follower in (self.follower, other.follower):
                follower.note("it keeps an amount from one auction for the next")
        return self.follower
