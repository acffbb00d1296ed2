"""Settle bid profiles under any rule. Clearing, search and simulation all go through here."""

from functools import cache
from typing import Any

from lab.arrays import Ints
from lab.errors import notify
from lab.interrupts import interruptible
from lab.ledger import Detail, Ledger, Profiles, blank_ledger
from lab.rules import is_built_in
from lab.rules.base import Rule
from lab.settlement.books import Books
from lab.settlement.one_by_one import settle_one
from lab.settlement.traits import traits_of
from lab.settlement.vectorised import can_vectorise, settle_vectorised
from lab.settlement.witnesses import rows_agree, twin_agrees
from lab.supply import Supply

__all__ = ["Detail", "Ledger", "Profiles", "settle", "twin_of"]


def settle(
    rule: Rule,
    profiles: Profiles,
    supply: Supply,
    belief: Supply,
    detail: Detail = Detail.PAYOFFS,
    only_w: int | None = None,
    compiled: bool = True,
    jobs: int = 1,
    order: Ints | None = None,
) -> Ledger:
    """Select by the announced `supply`, and take expectations by `belief`.

    Tables cover every level of output that either of them has, or `only_w`. Unless `compiled`, no
    short cut is taken: the rule's own Python is asked about every unit of every profile. A kernel
    may use `jobs` threads, and is quicker for an `order` of the units close to that of their γ̂.
    """
    levels = 1 if only_w is not None else max(len(supply.p), len(belief.p))
    ledger = blank_ledger(profiles, detail, levels)
    if compiled and (twin := twin_of(rule)):
        twin.settle(rule, profiles, supply, belief, only_w or 0, ledger, jobs, order)
        return ledger
    books = Books(profiles, belief, only_w or 0, ledger)
    rows = len(profiles.bid_v)
    if not compiled or rows == 1:
        return _settle_plainly(rule, supply, books, only_booked=False)
    traits = traits_of(rule)
    if traits.remembers:
        return _settle_plainly(rule, supply, books, only_booked=False)
    if traits.is_plain and can_vectorise(rule, profiles):
        witnesses = settle_vectorised(rule, supply, books)
    else:
        _settle_plainly(rule, supply, books, only_booked=True)
        witnesses = [rows - 1] if rows and profiles.accounts.min() < 0 else []
    if rows_agree(rule, supply, books, witnesses):
        return ledger
    for table in ledger:
        table.fill(0)
    return _settle_plainly(rule, supply, books, only_booked=False)


def _settle_plainly(rule: Rule, supply: Supply, books: Books, only_booked: bool) -> Ledger:
    with interruptible():
        for profile in range(len(books.profiles.bid_v)):
            settle_one(rule, supply, books, profile, only_booked)
    return books.ledger


def twin_of(rule: Rule) -> Any:
    """A built-in rule's compiled twin, if it has one."""
    return _checked_twin(type(rule)) if is_built_in(rule) else None


@cache
def _checked_twin(cls: type[Rule]) -> Any:
    """An edit to a built-in rule's source must not be hidden by its twin."""
    from lab.settlement.compiled import TWINS  # Numba takes long to load

    twin = TWINS.get(cls)
    if twin is None or twin_agrees(cls(), twin):
        return twin
    notify(
        f"The Python of the rule {cls.name} has been changed, and its compiled twin has not. "
        "The Python is used, which is slower."
    )
    return None
