"""Is the truth best, and never a loss, for all types and bids of N single-unit LSEs?

The rule is run on unknown bids, once for each path through it. On each, an LSE's expected payoff
is linear, so "some type gains by some lie" is a question of linear real arithmetic.

No symmetry is assumed: the rule is run for each row that the LSE may have, and each order of its
rivals' γ̂. But the unknowns are named by that order, so a rule that treats the rows alike gives much
the same paths each time. One question about all of them together then usually settles it.
"""

import math
import time
from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise, permutations
from typing import Any, NamedTuple

import numpy as np

from lab.auction.allocation import Offer
from lab.interrupts import interruptible
from lab.plugins.blame import place_of_error
from lab.proof.outcomes import Path, RowOrder, outcome_on_path
from lab.proof.paths import TIMED_OUT, Explorer, Undecided
from lab.proof.query import Ranges, Types, can_fail, counterexample, true_types
from lab.proof.witnesses import Witnesses
from lab.rules.base import Rule
from lab.settlement.traits import traits_of
from lab.supply import Supply
from lab.text import counted, number, range_text

MAX_LSES = 8
_SHOWN_LEVELS = 12


class Decision(NamedTuple):
    statement: str
    proved: bool = False
    counterexample: Types | None = None


class Claim(NamedTuple):
    """The markets that a proof is about."""

    lses: int
    supply: Supply
    ranges: Ranges | None = None  # of the types, if not all of them


def decide(
    rule: Rule,
    claim: Claim,
    names: list[str],
    time_limit: float,
    progress: Callable[[float], object],
) -> dict[str, Decision]:
    explorer = Explorer(time.monotonic() + time_limit)
    decided = dict[str, Decision]()
    try:
        if doubt := traits_of(rule).doubt:
            raise Undecided(doubt)
        with interruptible():
            for name, types in _counterexamples(explorer, rule, claim, names, progress):
                decided[name] = Decision("", counterexample=types)
        rest = Decision(_statement(claim), proved=True)
    except Undecided as why:
        timed_out = f"the solver timed out after {number(time_limit)} seconds"
        rest = Decision(f"Not proved: {timed_out if str(why) == TIMED_OUT else why}.")
    except Exception as error:
        cause = error.__cause__ or error
        rest = Decision(
            f"Not proved: {place_of_error(cause)} raises {type(cause).__name__} on some bids."
        )
    return {name: decided.get(name, rest) for name in names}


def _statement(claim: Claim) -> str:
    chances = [number(p, 4) for p in claim.supply.p]
    if len(chances) > _SHOWN_LEVELS:
        chances[_SHOWN_LEVELS:] = ["…"]
    types, covered = "all types and bids", "ties and negative c"
    if claim.ranges:
        v, c = map(range_text, claim.ranges)
        types, covered = f"all types with v {v} and c {c}, and all bids,", "ties"
    return (
        f"Proved for {types} of {counted(claim.lses, 'single-unit LSE')} on the supply "
        f"{', '.join(chances)}: risk-neutral, believing that supply, with {covered}, in exact "
        "arithmetic. It says nothing of other sizes or supplies."
    )


def _counterexamples(
    explorer: Explorer,
    rule: Rule,
    claim: Claim,
    names: list[str],
    progress: Callable[[float], object],
) -> Iterator[tuple[str, Types]]:
    """For each property that fails. Unknown 0 is the LSE's bid; the rest follow by falling γ̂."""
    lses = claim.lses
    witnesses = Witnesses(explorer, rule, claim.supply)
    v, gamma = ([explorer.unknown(f"{price}{k}") for k in range(lses)] for price in ("v", "gamma"))
    valid = [explorer.term(x.terms) >= 0 for x in (*v, *gamma)]
    gaps = [explorer.term((ahead - behind).terms) for ahead, behind in pairwise(gamma[1:])]
    explorer.solver.add(*valid)
    types = true_types(explorer, v, gamma, claim.ranges)
    names, row_orders = list(names), list[RowOrder]()
    for rows in permutations(range(lses)):
        bids: list[Any] = [Offer(v[k], gamma[k] - v[k], rows[k]) for k in np.argsort(rows)]
        given = [
            gap >= 0 if a < b else gap > 0
            for gap, (a, b) in zip(gaps, pairwise(rows[1:]), strict=True)
        ]
        remembers = witnesses.traits.remembers
        run = partial(outcome_on_path, explorer, rule, bids, claim.supply, rows[0], remembers)
        paths = list(map(Path._make, explorer.paths(run, given)))
        row_orders.append(RowOrder(bids, rows[0], valid + given, paths))
        progress(0.6 * len(row_orders) / math.factorial(lses))
        if len(row_orders) == 1:  # most flaws show at once
            witnesses.try_free_markets(lses)
            for name in list(names):
                if found := counterexample(explorer, row_orders[0], name, types):
                    names.remove(name)
                    yield name, found
        if not names:
            return
    distinct = {
        (*(condition.get_id() for condition in path.conditions), path.outcome): path
        for row_order in row_orders
        for path in row_order.paths
    }
    together = RowOrder(bids, 0, valid + [gap >= 0 for gap in gaps], list(distinct.values()))
    for name in list(names):
        if can_fail(explorer, together, name, types):
            each = (
                counterexample(explorer, row_order, name, types) for row_order in row_orders[1:]
            )
            if found := next(filter(None, each), None):
                names.remove(name)
                yield name, found
    if not names:
        return
    for done, _ in enumerate(witnesses.try_every_path(row_orders), start=1):
        progress(0.7 + 0.3 * done / len(row_orders))
