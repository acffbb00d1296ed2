"""Settle bid profiles under any rule. Clearing, search and simulation all go through here."""

from functools import cache
from typing import Any

from lab.arrays import Ints
from lab.errors import notify
from lab.rules import is_built_in
from lab.rules.base import Rule
from lab.settlement.books import Books
from lab.settlement.ledger import Detail, Ledger, Profiles, blank_ledger
from lab.settlement.one_by_one import settle_one
from lab.settlement.side_by_side import settle_side_by_side, suits_lanes
from lab.settlement.witnesses import twin_agrees
from lab.supply import Supply

__all__ = ["Detail", "Ledger", "Profiles", "accelerator_of", "settle"]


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

    Tables cover every level of output that either of them has, or `only_w`. Unless `compiled`,
    the rule's own Python does all the work. A kernel may use `jobs` threads, and is quicker for an
    `order` of the units that is nearly that of their γ̂.
    """
    levels = 1 if only_w is not None else max(len(supply.p), len(belief.p))
    ledger = blank_ledger(profiles, detail, levels)
    if compiled and (accelerator := accelerator_of(rule)):
        accelerator.settle(rule, profiles, supply, belief, only_w or 0, ledger, jobs, order)
        return ledger
    books = Books(profiles, belief, only_w or 0, ledger)
    if compiled and suits_lanes(rule, profiles):
        settle_side_by_side(rule, supply, books)
    else:
        for profile in range(len(profiles.bid_v)):
            settle_one(rule, supply, books, profile)
    return ledger


def accelerator_of(rule: Rule) -> Any:
    """A built-in rule's compiled twin, if it has one."""
    return _checked_twin(type(rule)) if is_built_in(rule) else None


@cache
def _checked_twin(cls: type[Rule]) -> Any:
    """An edit to a built-in rule's source must not be hidden by its twin."""
    from lab.kernels.accelerators import ACCELERATORS  # Numba takes long to load

    twin = ACCELERATORS.get(cls)
    if twin is None or twin_agrees(cls(), twin):
        return twin
    notify(
        f"The Python of the rule {cls.name} has been changed, and its compiled twin has not. "
        "The Python is used, which is slower."
    )
    return None
