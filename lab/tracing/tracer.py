"""Follow a rule over a region of bids, and cut the region wherever a comparison goes both ways."""

import math
import sys
from collections.abc import Sequence
from operator import mul
from types import FrameType
from typing import Any

from lab.interrupts import stop_if_interrupted
from lab.limits import MAX_PRICE
from lab.plugins.blame import place_in_rule

Slopes = tuple[float, ...]  # on v̂ and γ̂ of each bid that moves

_STEPS_A_PIECE = 400  # the budget of arithmetic, for each piece in the budget of pieces
# A cut made after a guess moves the next guess, so such cuts may never end by themselves.
MOST_GUESSED = 300
_CLOSE = 1e-9


class OverBudget(BaseException):
    """No `except Exception` in a rule should stop this."""


class Tracer:
    """Follows one way through a rule, and keeps the parts of the region that go another.

    Its budget counts pieces and steps of arithmetic, and so is the same on every machine.
    """

    region: Any  # a Region for one bid, and a Polytope for two

    def __init__(self, scale: float, top: FrameType, most_pieces: int, tie: float = 0.0) -> None:
        self.scale, self._top, self._most = scale, top, most_pieces
        self.tie = tie  # a constant this small only says which way a tie goes
        self.forks: list[tuple[Any, Any]] = []  # regions, each with the `progress` made before it
        self.progress: Any = None
        self.reason: str | None = None  # why the trace is not exact
        self.guessed = False  # whether this piece carries on from one price in it
        self.spent = False
        self.lookups: dict[Any, Any] = {}
        self.pieces, self.steps, self._guesses = 1, 0, 0
        self.point: Sequence[float] | None = None
        self.had_a_close_call = False

    def pin(self, point: Sequence[float]) -> None:
        """From now on each amount is the one price that it has at this point, and cuts nothing."""
        self.point = point

    def value(self, slopes: Slopes, k: float) -> float:
        """At the pinned point, or else well inside the region."""
        point = self.point or map(float, self.region.centre(self.scale / 8))
        return sum(map(mul, slopes, point)) + k

    def is_positive(self, slopes: Slopes, k: float) -> bool:
        if self.point:
            value = self.value(slopes, k)
            self.had_a_close_call |= any(slopes) and abs(value) < _CLOSE * self.scale
            return value > 0
        self.steps += 1
        if self.steps > _STEPS_A_PIECE * self._most:
            self._give_up(f"tracing it takes more than {_STEPS_A_PIECE * self._most:,} steps")
        if not math.isfinite(sum(slopes) + k):
            overflowed = math.isnan(k) or not math.isfinite(sum(slopes))
            return (self.escape(slopes, k, "it overflows") if overflowed else k) > 0
        if abs(k) > MAX_PRICE * sum(map(abs, slopes)):  # the border lies past every valid bid
            return k > 0
        if self.guessed and self._guesses >= MOST_GUESSED:
            return self.value(slopes, k) > 0
        above, rest = self.region.cut(slopes, k)
        if not (above and rest):
            return rest is None
        stop_if_interrupted()
        self.pieces, self._guesses = self.pieces + 1, self._guesses + self.guessed
        if self.pieces > self._most:
            self._give_up(f"it cuts the bids into more than {self._most:,} pieces")
        # The part with the smaller bids goes first, so that a cut-off trace has the near ones.
        self.region, other = (rest, above) if sum(slopes) > 0 else (above, rest)
        self.forks.append((other, self.progress))
        return self.region is above

    def floor(self, slopes: Slopes, k: float) -> int:
        if self.point:
            value = self.value(slopes, k)
            self.is_positive(slopes, k - round(value))
            return math.floor(value)
        low, high = (end + k for end in self.region.span(*slopes))
        if not high - low < self._most - self.pieces:
            why = f"it rounds the bid into more than {self._most:,} steps"
            return math.floor(self.escape(slopes, k, why))
        low, high = math.floor(low) - 1, math.floor(high) + 1
        falling = tuple(-slope for slope in slopes)
        while low < high:
            middle = (low + high + 1) // 2
            low, high = (
                (low, middle - 1) if self.is_positive(falling, middle - k) else (middle, high)
            )
        return low

    def escape(self, slopes: Slopes, k: float, why: str) -> float:
        if not self.point:
            self.note(why)
            self.guessed = True
        return self.value(slopes, k)

    def note(self, why: str) -> None:
        self.reason = self.reason or f"{place_in_rule(sys._getframe(), self._top)}: {why}"

    def _give_up(self, why: str) -> None:
        self.note(why)
        self.spent = True
        raise OverBudget
