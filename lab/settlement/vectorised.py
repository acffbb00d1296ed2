"""Settle many profiles under a user's payment rule, by running its Python on vectors of prices.

Where a comparison sends the profiles different ways they are split, and each group is run again.
Whatever is left is settled one profile at a time, which is also where a fault gets its message.

A rule with many branches splits them without end, so the work has a budget, counted in operations
on vectors. It is about what a batch saves in any case, by making no Market and no Outcome for each
profile. So a rule that gains nothing here is still no slower than a loop over `clear`.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from lab.arrays import Ints
from lab.ledger import Detail, Profiles, blank_ledger
from lab.rules.base import Rule, overrides
from lab.settlement.answers import payments
from lab.settlement.books import Books
from lab.settlement.one_by_one import allocation_of
from lab.settlement.vector_allocation import Selections, VectorAllocation
from lab.settlement.vectors import Diverged, Group
from lab.supply import Supply

_FEWEST_PROFILES, _SMALLEST_GROUP = 16, 4
_PROFILES_A_WITNESS, _MOST_WITNESSES = 32, 4
# In operations on vectors. A run that fails is dear, since the rule's other work is lost too.
_BUDGET_A_PROFILE, _SAVED_BY_AN_ANSWER, _COST_OF_A_FAILED_RUN = 15, 5, 60

# What a group is charged: its units, what they pay day-ahead, and for winners what they get.
Question = Callable[[VectorAllocation], tuple[Any, ...]]


def can_vectorise(rule: Rule, profiles: Profiles) -> bool:
    if len(profiles.bid_v) < _FEWEST_PROFILES:
        return False
    return not (overrides(rule, "select") or overrides(rule, "served"))


def settle_vectorised(rule: Rule, supply: Supply, books: Books) -> list[int]:
    """Returns a few profiles that went different ways, for the caller to check."""
    batch = _Batch(rule, supply, books)
    batch.settle_winners()
    if overrides(rule, "loser_pays"):
        batch.settle_losers()
    batch.settle_the_rest()
    count = min(1 + len(books.profiles.bid_v) // _PROFILES_A_WITNESS, _MOST_WITNESSES)
    samples = list(batch.samples)
    return samples[:: max(len(samples) // count, 1)][:count]


def stays_vectorised(rule: Rule, profiles: Profiles, supply: Supply) -> bool:
    """Whether most of these profiles would be settled so: for work that is sized by its cost."""
    if not can_vectorise(rule, profiles):
        return False
    ledger = blank_ledger(profiles, Detail.PAYOFFS, 0)
    batch = _Batch(rule, supply, Books(profiles, supply, 0, ledger))
    batch.settle_winners()
    return len(batch.unsettled) < len(profiles.bid_v) / 2


class _Batch:
    def __init__(self, rule: Rule, supply: Supply, books: Books) -> None:
        self._rule, self._supply, self._books = rule, supply, books
        self._selections = Selections(books.profiles, supply)
        self._budget = _BUDGET_A_PROFILE * len(books.profiles.bid_v)
        self.unsettled: dict[int, list[tuple[int, int]]] = {}  # by profile: units and their ranks
        self.samples: dict[int, None] = {}  # one profile of each group that kept together

    def settle_winners(self) -> None:
        books, order, counts = self._books, self._selections.order, self._selections.counts
        for rank in range(1, int(counts.max()) + 1):
            rows = np.flatnonzero(counts >= rank)
            units = order[rows, rank - 1]
            books.deliver(rows, units, rank)
            booked = rows[books.of(books.profiles.accounts, rows, units) >= 0]
            self._settle(booked, partial(self._ask_of_winner, rank), order[:, rank - 1], rank)

    def settle_losers(self) -> None:
        profiles = self._books.profiles
        has_bid = (profiles.bid_v != 0) | (profiles.bid_c != 0)
        paying = has_bid & ~self._selections.wins & (profiles.accounts >= 0)
        for unit, column in enumerate(paying.T):
            question = partial(self._ask_of_loser, unit)
            self._settle(np.flatnonzero(column), question, np.full(len(column), unit), rank=0)

    def settle_the_rest(self) -> None:
        rule, books = self._rule, self._books
        for row in sorted(self.unsettled):
            allocation = allocation_of(rule, self._supply, books, row)
            for unit, rank in self.unsettled[row]:
                books.charge(row, unit, *payments(rule, allocation, unit, rank, books.outputs))

    def _ask_of_winner(self, rank: int, shown: VectorAllocation) -> tuple[Any, ...]:
        winner = shown.winner(rank)
        pays = shown.amount(self._rule.day_ahead(winner))
        gets = [shown.amount(self._rule.real_time(winner, w)) for w in self._books.outputs]
        return self._selections.order[shown.rows, rank - 1], pays, gets

    def _ask_of_loser(self, unit: int, shown: VectorAllocation) -> tuple[Any, ...]:
        return unit, shown.amount(self._rule.loser_pays(shown.loser(unit)))

    def _settle(self, rows: Ints, question: Question, units: Ints, rank: int) -> None:
        """One unit in each of these profiles: `units` says which, for every profile."""
        waiting = [rows]
        while waiting:
            rows = waiting.pop()
            answer, branches = self._run(rows, question)
            if answer is not None:
                self._books.charge(rows, *answer)
                self.samples[int(rows[-1])] = None
            elif branches is not None:
                waiting += _split(rows, branches)
            else:
                for row, unit in zip(rows.tolist(), units[rows].tolist(), strict=True):
                    self.unsettled.setdefault(row, []).append((unit, rank))

    def _run(self, rows: Ints, question: Question) -> tuple[Any, np.ndarray | None]:
        """The answer for all of them, or else each one's branch, or else neither."""
        if len(rows) < _SMALLEST_GROUP or self._budget <= 0:
            return None, None
        group, answer = Group(self._budget), None
        with suppress(Diverged, Exception), np.errstate(all="raise", under="ignore"):
            answer = question(VectorAllocation(self._selections, rows, group))
        if answer is None or group.stopped:
            self._budget = group.budget - _COST_OF_A_FAILED_RUN
            return None, group.branches
        self._budget = group.budget + _SAVED_BY_AN_ANSWER * len(rows)
        return answer, None


def _split(rows: Ints, branches: np.ndarray) -> list[Ints]:
    """By branch, with the largest group last."""
    which, sizes = np.unique(branches, return_inverse=True, return_counts=True)[1:]
    return sorted(np.split(rows[which.argsort(kind="stable")], sizes.cumsum()[:-1]), key=len)
