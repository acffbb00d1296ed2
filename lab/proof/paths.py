"""Every path through a piece of Python whose prices are unknowns, each with its conditions."""

import math
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from fractions import Fraction
from functools import lru_cache, partial
from itertools import combinations
from typing import Any, TypeVar

import numpy as np
import z3

from lab.auction.selection import line_up
from lab.auction.standin import Standin
from lab.interrupts import stop_if_interrupted
from lab.plugins.blame import place_in_rule
from lab.supply import Supply

Result = TypeVar("Result")
Terms = dict[str, Fraction]  # by the unknown's name, with "" for the constant
TIMED_OUT = "the time ran out"
_NUMBERS = (int, float, np.number, np.bool_, Fraction)


class Undecided(BaseException):
    """Says why. No `except Exception` in a rule should stop it."""


@lru_cache(maxsize=4_096)
def as_meant(number: float) -> Fraction:
    """0.5 − 0.2 is 3/10: the simple fraction that a float is a rounding or two away from."""
    simple = Fraction(number).limit_denominator(10**6)
    close = simple and abs(simple - Fraction(number)) <= 4e-16 * max(abs(number), 1)
    return simple if close else Fraction(repr(number))


class Explorer:
    """Runs the code once for each path. A condition that the path so far settles makes no fork."""

    def __init__(self, deadline: float) -> None:
        self.deadline, self.context = deadline, z3.Context()
        self.solver = z3.SolverFor("QF_LRA", ctx=self.context)
        self.solver.set(ctrl_c=False)  # Z3 would take the signal, and say only "unknown"
        self.stopped: str | None = None
        self.exploring = False
        self._top = sys._getframe(1)
        self._known: dict[Any, Any] = {}
        self._answers: dict[Any, tuple[list[int], list[Any]]] = {}

    def unknown(self, name: str) -> "Linear":
        return Linear({name: Fraction(1)}, self)

    def constant(self, value: Fraction | int) -> "Linear":
        return Linear({"": Fraction(value)} if value else {}, self)

    def paths(
        self, code: Callable[[], Result], given: list[Any]
    ) -> Iterator[tuple[list[Any], Result]]:
        """The conditions of each path, beyond those `given`, and what the code returned on it."""
        waiting: list[list[tuple[Any, int, bool]]] = [[]]
        while waiting:
            self._script = waiting.pop()
            self._step = 0
            self._forks = waiting
            self._given, self._conditions = given, list[Any]()
            self._decided: dict[Any, int] = {}
            self.exploring = True
            try:
                result = code()
            finally:
                self.exploring = False
            stop_if_interrupted()
            if self.stopped:
                raise Undecided(self.stopped)
            yield self._conditions, result

    def choose(self, key: Any, options: Callable[[], list[Any]]) -> int:
        """Which of some conditions holds on this path. Exactly one always does."""
        if key in self._decided:
            return self._decided[key]
        if key not in self._known:
            self._known[key] = options()
        conditions = self._known[key]
        if self._step == len(self._script):
            possible = self._possible(key)
            self._forks += [[*self._script, (key, k, True)] for k in possible[1:]]
            self._script.append((key, possible[0], len(possible) > 1))
        asked_before, choice, is_fork = self._script[self._step]
        if asked_before != key:
            self.stop("it makes other comparisons when it is run again", in_rule=True)
        self._step, self._decided[key] = self._step + 1, choice
        if is_fork:
            self._conditions.append(conditions[choice])
        return choice

    def is_positive(self, terms: Terms) -> bool:
        # Outside a path, an unknown is one that the rule has kept from earlier. It counts as 0.
        if not any(terms) or not self.exploring:
            return terms.get("", 0) > 0

        def options() -> list[Any]:
            positive = self.term(terms) > 0
            return [z3.Not(positive), positive]

        return bool(self.choose(_key(terms), options))

    def term(self, terms: Terms) -> Any:
        key = "term", _key(terms)
        if key not in self._known:
            parts = [
                z3.RealVal(x, self.context) * (z3.Real(name, self.context) if name else 1)
                for name, x in sorted(terms.items())
            ]
            self._known[key] = z3.Sum(parts) if parts else z3.RealVal(0, self.context)
        return self._known[key]

    def model(self, solver: Any, *conditions: Any) -> Any:
        """Values that meet the conditions, or None if there are none."""
        left = self.deadline - time.monotonic()
        if left <= 0:
            self.stop(TIMED_OUT)
        if solver is self.solver:
            answer = solver.check(*conditions)
        else:
            solver.set(timeout=math.ceil(1_000 * min(left, 1e6)), ctrl_c=False)
            answer = self._wait_for(partial(solver.check, *conditions))
        if answer == z3.unknown:
            why = solver.reason_unknown()
            self.stop(
                TIMED_OUT if why in ("timeout", "canceled") else f"the solver gave up ({why})"
            )
        return solver.model() if answer == z3.sat else None

    def _wait_for(self, check: Callable[[], Any]) -> Any:
        """A long check runs in a thread, so that this one is free to hear Ctrl-C."""
        with ThreadPoolExecutor(1) as pool:
            running = pool.submit(check)
            try:
                return running.result()
            finally:
                while not running.done():
                    self.context.interrupt()
                    wait([running], timeout=0.05)

    def stop(self, why: str, in_rule: bool = False) -> Any:
        self.stopped = self.stopped or (
            f"{place_in_rule(sys._getframe(), self._top)}: {why}" if in_rule else why
        )
        raise Undecided(self.stopped)

    def _possible(self, key: Any) -> list[int]:
        if time.monotonic() > self.deadline:
            self.stop(TIMED_OUT)
        so_far = [*self._given, *self._conditions]
        question = key, frozenset(condition.get_id() for condition in so_far)
        if question not in self._answers:
            found = (self.model(self.solver, *so_far, each) for each in self._known[key])
            # The conditions are kept, so that Z3 gives their ids to no others.
            self._answers[question] = (
                [k for k, model in enumerate(found) if model is not None],
                so_far,
            )
        return self._answers[question][0]


class Linear(Standin):
    """A sum of unknowns, with exact coefficients."""

    __slots__ = ("explorer", "terms")

    def __init__(self, terms: Terms, explorer: Explorer) -> None:
        self.terms, self.explorer = terms, explorer

    def escape(self, why: str) -> float:
        if self.explorer.exploring:
            self.explorer.stop(why, in_rule=True)
        return float(self.terms.get("", 0))

    def select(self, bids: Sequence[Any], supply: Supply) -> list[int] | None:
        """By its definition: the best of all subsets, with the tie going as it does in clearing."""
        if not self.explorer.exploring:
            return None
        queue, explorer = line_up(bids), self.explorer
        if any(bid.gamma < 0 for bid in queue[-1:]):
            self.escape("it selects among bids with a negative γ")
        places = range(len(queue))
        subsets = [
            s
            for size in range(len(queue) + 1)
            for s in sorted(combinations(places, size), key=lambda s: s[::-1])
        ]

        def options() -> list[Any]:
            adds = [
                [bid.v - bid.gamma * supply.chance_below(k + 1) for k in places] for bid in queue
            ]
            welfare = [
                explorer.term(terms_of(sum(adds[place][k] for k, place in enumerate(s))))
                for s in subsets
            ]
            return [
                z3.And(
                    *(
                        own > other if j < k else own >= other
                        for j, other in enumerate(welfare)
                        if j != k
                    )
                )
                for k, own in enumerate(welfare)
            ]

        key = supply, *(_key(terms_of(x)) for bid in queue for x in (bid.v, bid.gamma))
        return [queue[place].position for place in subsets[explorer.choose(key, options)]]

    def __add__(self, other: Any) -> Any:
        if not isinstance(other, _NUMBERS):
            return NotImplemented
        if type(other) is not Linear and not math.isfinite(other):
            return other
        terms = dict(self.terms)
        for name, x in terms_of(other).items():
            if total := terms.pop(name) + x if name in terms else x:
                terms[name] = total
        return Linear(terms, self.explorer)

    def __sub__(self, other: Any) -> Any:
        return (
            self + (-other if type(other) is Linear else other * -1)
            if isinstance(other, _NUMBERS)
            else NotImplemented
        )

    def __neg__(self) -> Any:
        return Linear({name: -x for name, x in self.terms.items()}, self.explorer)

    def __mul__(self, other: Any) -> Any:
        if not isinstance(other, _NUMBERS):
            return NotImplemented
        if any(terms_of(other)):
            return other * (self.escape("it multiplies two prices") if any(self.terms) else self)
        factor = terms_of(other).get("")
        return Linear(
            {name: x * factor for name, x in self.terms.items()} if factor else {}, self.explorer
        )

    def __truediv__(self, other: Any) -> Any:
        if any(terms_of(other)):
            return self / other.escape("it divides by a price")
        return self * (1 / terms_of(other).get("", Fraction()))

    __radd__, __rmul__ = __add__, __mul__

    def __gt__(self, other: Any) -> bool:
        return self._is_positive(self - other)

    def __lt__(self, other: Any) -> bool:
        return self._is_positive(-self + other)

    def __ge__(self, other: Any) -> bool:
        return not self < other

    def __le__(self, other: Any) -> bool:
        return not self > other

    def __floor__(self) -> int:
        return math.floor(self.escape("it rounds a price"))

    def _is_positive(self, amount: Any) -> bool:
        if type(amount) is Linear:
            return self.explorer.is_positive(amount.terms)
        return bool(amount > 0) if amount == amount else bool(self.escape("it compares with NaN"))


def _key(terms: Terms) -> frozenset[tuple[str, int, int]]:
    """A fraction is slow to hash."""
    return frozenset([(name, *x.as_integer_ratio()) for name, x in terms.items()])


def terms_of(amount: Any) -> Terms:
    if type(amount) is Linear:
        return amount.terms
    return {"": amount if type(amount) is Fraction else as_meant(float(amount))} if amount else {}
