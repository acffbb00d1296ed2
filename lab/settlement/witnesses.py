"""Hold a fast settlement to the plain one: the rule's own Python, on floats."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from lab.ledger import Detail, Ledger, Profiles, blank_ledger
from lab.rules.base import Rule
from lab.settlement.books import Books
from lab.settlement.one_by_one import settle_one
from lab.supply import Supply
from lab.tolerance import NOISE


def rows_agree(rule: Rule, supply: Supply, books: Books, rows: Iterable[int]) -> bool:
    """Whether each of these rows, cleared alone, gives what the books hold for it."""
    for row in rows:
        alone = books.blank_copy(row)
        settle_one(rule, supply, alone, 0)
        if not same_ledger(alone.ledger, books.ledger.part(slice(row, row + 1)), alone.profiles):
            return False
    return True


def same_ledger(one: Ledger, other: Ledger, profiles: Profiles) -> bool:
    """In all that the first holds, and up to rounding, which grows with prices and amounts."""
    prices = profiles.bid_v, profiles.bid_c, profiles.true_v, profiles.true_c
    rounding = NOISE * max(np.abs(each).max() for each in prices)
    return (not one.ranks.size or np.array_equal(one.ranks, other.ranks)) and all(
        (np.abs(ours - theirs) <= rounding + NOISE * np.abs(ours)).all()
        for ours, theirs in zip(one, other, strict=True)
        if ours.size
    )


def twin_agrees(rule: Rule, twin: Any) -> bool:
    """Whether a compiled twin gives what the rule's Python gives, in a few made-up markets."""
    supply = Supply([0.1, 0.2, 0.1, 0.3, 0.3])
    owner = np.array([0, 1, 2, 3, 4, 5, 5])
    rng, shape = np.random.default_rng(0), (12, len(owner))
    v, c = rng.uniform(10, 80, shape), rng.uniform(-10, 60, shape)
    profiles = Profiles(v, c, v, c, owner, np.where(owner == 5, 5, -1), owner[None], 6)
    ledger = blank_ledger(profiles, Detail.EACH_W, len(supply.p))
    twin.settle(rule, profiles, supply, supply, 0, ledger)
    return rows_agree(rule, supply, Books(profiles, supply, 0, ledger), range(len(v)))
