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
from fractions import Fraction
from functools import partial
from itertools import pairwise, permutations
from typing import Any, NamedTuple

import numpy as np

from lab.auction.allocation import Offer
from lab.errors import InputError
from lab.interrupts import interruptible
from lab.plugins.blame import place_of_error
from lab.rules.base import Rule
from lab.settlement.traits import traits_of
from lab.supply import Supply
from lab.text import counted, number, range_text

try:
    import z3
except ImportError:
    raise InputError(
        'A proof needs its extra. In the bidlab folder, run: pip install ".[proof]"'
    ) from None

from lab.proof.outcomes import Path, RowOrder, outcome_on_path
from lab.proof.paths import TIMED_OUT, Explorer, Undecided, as_meant, terms_of
from lab.proof.witnesses import Witnesses

MAX_LSES = 8
_SHOWN_LEVELS = 12


Types = list[tuple[float, float]]  # each LSE's (v, c)
Ranges = tuple[tuple[float, float], tuple[float, float]]  # of v, and of c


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
    types = _true_types(explorer, v, gamma, claim.ranges)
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
                if found := _counterexample(explorer, row_orders[0], name, types):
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
        if _counterexample(explorer, together, name, types, rounded=False):
            each = (
                _counterexample(explorer, row_order, name, types) for row_order in row_orders[1:]
            )
            if found := next(filter(None, each), None):
                names.remove(name)
                yield name, found
    for done, _ in enumerate(witnesses.try_every_path(row_orders) if names else (), start=1):
        progress(0.7 + 0.3 * done / len(row_orders))


def _true_types(explorer: Explorer, v: list[Any], gamma: list[Any], ranges: Ranges | None) -> Any:
    """(0, 0) is no type: it wants nothing, and its truth is to stay out."""
    conditions = [explorer.term((v[0] + gamma[0]).terms) > 0]
    if ranges:
        costs = [loss - value for value, loss in zip(v, gamma, strict=True)]
        for prices, (low, high) in zip((v, costs), ranges, strict=True):
            terms = [explorer.term(price.terms) for price in prices]
            if math.isfinite(low):
                conditions += [x >= z3.RealVal(as_meant(low), explorer.context) for x in terms]
            if math.isfinite(high):
                conditions += [x <= z3.RealVal(as_meant(high), explorer.context) for x in terms]
    return z3.And(conditions)


def _counterexample(
    explorer: Explorer, row_order: RowOrder, name: str, types: Any, rounded: bool = True
) -> Types | None:
    (bids, _, given, paths), context = row_order, explorer.context
    v, gamma, lie_v, lie_gamma, honest, lying = z3.Reals(
        "v0 gamma0 lie_v lie_gamma honest lying", context
    )
    by_terms: dict[Any, list[Any]] = {}
    for conditions, terms in paths:
        by_terms.setdefault(terms, []).append(z3.And(*conditions, context))
    truths, lies = [], []
    as_lie = (v, lie_v), (gamma, lie_gamma)
    for (wins, lost, pays), conditions in by_terms.items():
        reached = z3.Or(conditions)
        value = wins * v - z3.RealVal(lost, context) * gamma
        paid = explorer.term(dict(pays))
        truths.append(z3.And(reached, honest == value - paid))
        lies.append(
            z3.And(z3.substitute(reached, *as_lie), lying == value - z3.substitute(paid, *as_lie))
        )
    solver = z3.SolverFor("QF_LRA", ctx=context)
    solver.add(*given, types, z3.Or(truths))
    if name == "truthful":
        solver.add(lie_v >= 0, lie_gamma >= 0, z3.Or(lies), lying > honest)
    else:
        solver.add(honest < 0)
    model = explorer.model(solver)
    if model is None:
        return None
    # A tie among thirds is none in floats, so each unknown is moved to a binary fraction if it can.
    for price in (
        explorer.term(terms_of(x)) for bid in bids for x in (bid.v, bid.gamma) if rounded
    ):
        value = model.eval(price, True).as_fraction()
        for near in (
            Fraction(to(value * parts), parts)
            for parts in (1, 16, 4_096)
            for to in (math.ceil, math.floor)
        ):
            if (moved := explorer.model(solver, price == z3.RealVal(near, context))) is not None:
                solver.add(price == z3.RealVal(near, context))
                model = moved
                break

    def value_of(amount: Any) -> float:
        return float(model.eval(explorer.term(terms_of(amount)), True).as_fraction())

    return [(value_of(bid.v), value_of(bid.c)) for bid in bids]
