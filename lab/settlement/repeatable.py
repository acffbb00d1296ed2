"""Refuse a rule that answers the same bids in two ways: no payoff of a bid could be stated."""

import pickle
import random
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import numpy as np

from lab.arrays import Floats, Ints
from lab.errors import InputError
from lab.interrupts import interruptible
from lab.ledger import Detail, Ledger, Profiles, blank_ledger
from lab.rules import is_built_in
from lab.rules.base import Rule, overrides
from lab.settlement.books import Books
from lab.settlement.one_by_one import settle_one
from lab.settlement.sale import Sale
from lab.settlement.traits import Traits, traits_of
from lab.settlement.witnesses import same_ledger
from lab.supply import Supply
from lab.tolerance import NOISE

_REPEATS_OF_CHANCE = 4


def require_repeatable(rule: Rule, v: Floats, c: Floats, owner: Ints, supply: Supply) -> None:
    """Clear these bids and some like them, and then again after the others have been seen."""
    if is_built_in(rule) or (traits := traits_of(rule)).is_plain:
        return
    tied = np.full_like(v, v.max()), np.full_like(c, c[v.argmax()])
    trials = [_profile(*bids, owner) for bids in ((v, c), tied, (v / 2, c / 2), (2 * v, 2 * c))]
    # A trial comes again at once and after the others, so that no cycle fits every gap.
    turns = [*range(len(trials))] + [k for k in range(len(trials)) for _ in range(3)]
    first: dict[int, Ledger | None] = {}
    with refusing_chance(rule):
        for k in turns * (_REPEATS_OF_CHANCE if traits.chance else 1):
            after = _cleared(rule, trials[k], supply)
            before = first.setdefault(k, after)
            if before and after and not same_ledger(before, after, trials[k]):
                raise not_repeatable(rule)


def require_repeatable_farms(rule: Rule, profile: Profiles, supply: Supply) -> None:
    """Ask what the farms get several times, with another supply in between."""
    if is_built_in(rule) or not overrides(rule, "farm_gets"):
        return
    if (traits := traits_of(rule)).is_plain:
        return
    first, other = dict[Supply, Floats](), Supply.certain(supply.max_output + 1)
    with refusing_chance(rule):
        for announced in [supply, supply, other] * (_REPEATS_OF_CHANCE if traits.chance else 2):
            sale = Sale(rule, profile, announced, announced)
            paid = sale.payoffs(sale.farms)
            if not np.allclose(first.setdefault(announced, paid), paid, NOISE, 0):
                raise not_repeatable(rule)


@contextmanager
def refusing_chance(rule: Rule) -> Iterator[None]:
    """Refuse the rule if a random number is drawn within the block."""
    traits = traits_of(rule)
    generators = _states(traits)
    yield
    if _states(traits) != generators:
        raise not_repeatable(rule, drew=True)


def not_repeatable(rule: Rule, drew: bool = False) -> InputError:
    traits = traits_of(rule)
    if drew or traits.chance:
        cause = "is random" + (f": see {traits.chance}" if traits.chance else "")
        fix = "Break ties by position, and charge a lottery's expected value."
    else:
        cause = "gave two answers to the same bids"
        cause += f": it keeps something in {traits.write}" if traits.write else ""
        fix = "Keep nothing from one auction for the next, and leave nothing to chance."
    return InputError(
        f"The rule {rule.name} {cause}. It must answer the same bids the same way each time. {fix}"
    )


def _profile(v: Floats, c: Floats, owner: Ints) -> Profiles:
    bids = v[None], c[None]
    return Profiles(*bids, *bids, owner, np.full(len(v), -1), owner[None], int(owner.max()) + 1)


def _cleared(rule: Rule, profile: Profiles, supply: Supply) -> Ledger | None:
    """None if the rule fails, which is for the real work to report, should it meet such bids."""
    ledger = blank_ledger(profile, Detail.PAYMENTS, 0)
    with suppress(InputError), interruptible():
        settle_one(rule, supply, Books(profile, supply, 0, ledger), 0)
        return ledger
    return None


def _states(traits: Traits) -> list[bytes]:
    """Of the shared generators and the rule's own. A draw shows here, however rare its effect."""
    own = [each for each in traits.generators if not isinstance(each, random.SystemRandom)]
    shared = random.getstate(), np.random.get_state()  # noqa: NPY002
    return [pickle.dumps(each) for each in (*shared, *own)]
