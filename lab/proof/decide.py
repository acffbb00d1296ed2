"""Is the truth best, and never a loss, for all types and bids of N single-unit LSEs?

The rule is run on unknown bids, once for each way through it. On each way an LSE's expected payoff
is linear, so "some type gains by some lie" is a question of linear real arithmetic.

No symmetry is assumed: the rule is run for each row that the LSE may have, and each order of its
rivals' γ̂. But the unknowns are named by that order, so a rule that treats the rows alike gives much
the same ways each time. One question about all of them together then usually settles it.
"""

import math
import time
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial
from itertools import pairwise, permutations
from typing import Any, NamedTuple

import numpy as np

from lab.auction.allocation import Allocation, Offer
from lab.errors import InputError
from lab.plugins.blame import place_of_error
from lab.plugins.habits import habits_of
from lab.rules.base import Rule, overrides
from lab.settlement import answers
from lab.supply import Supply
from lab.text import counted, number

try:
    import z3
except ImportError:
    raise InputError(
        'A proof needs its extra. In the bidlab folder, run: pip install ".[proof]"'
    ) from None

from lab.proof.paths import Explorer, Undecided, as_meant, terms_of

MAX_LSES = 8
_SHOWN_LEVELS = 12


class Decision(NamedTuple):
    statement: str
    proved: bool = False
    witness: list[tuple[float, float]] | None = None  # each LSE's (v, c)


def decide(
    rule: Rule,
    lses: int,
    supply: Supply,
    names: list[str],
    time_limit: float,
    progress: Callable[[float], object],
) -> dict[str, Decision]:
    explorer, decided = Explorer(time.monotonic() + time_limit), dict[str, Decision]()
    try:
        if doubt := habits_of(rule).doubt:
            raise Undecided(doubt)
        for name, witness in _witnesses(explorer, rule, lses, supply, names, progress):
            decided[name] = Decision("", witness=witness)
        chances = ", ".join(number(p, 4) for p in supply.p[:_SHOWN_LEVELS]) + ", …" * (
            len(supply.p) > _SHOWN_LEVELS
        )
        rest = Decision(
            f"Proved for all types and bids of {counted(lses, 'single-unit LSE')} on the supply "
            f"{chances}: risk-neutral, believing that supply, with ties and negative c, in exact "
            "arithmetic. It says nothing of other sizes or supplies.",
            proved=True,
        )
    except Undecided as why:
        timed_out = time.monotonic() >= explorer.deadline
        rest = Decision(
            "Not proved: "
            f"{f'the solver timed out after {number(time_limit)} seconds' if timed_out else why}."
        )
    except Exception as error:
        cause = error.__cause__ or error
        rest = Decision(
            f"Not proved: {place_of_error(cause)} raises {type(cause).__name__} on some bids."
        )
    return {name: decided.get(name, rest) for name in names}


class _Seating(NamedTuple):
    """One order of the rows. Each way is its conditions, and what the LSE gets on it."""

    bids: list[Any]
    given: list[Any]
    ways: list[tuple[list[Any], tuple[Any, ...]]]


def _witnesses(
    explorer: Explorer,
    rule: Rule,
    lses: int,
    supply: Supply,
    names: list[str],
    progress: Callable[[float], object],
) -> Iterator[tuple[str, list[tuple[float, float]]]]:
    """For each property that fails. Unknown 0 is the LSE's bid; the rest follow by falling γ̂."""
    v, gamma = ([explorer.unknown(f"{price}{k}") for k in range(lses)] for price in ("v", "gamma"))
    valid = [explorer.term(x.terms) >= 0 for x in (*v, *gamma)]
    gaps = [explorer.term((ahead - behind).terms) for ahead, behind in pairwise(gamma[1:])]
    explorer.solver.add(*valid)
    names, seatings = list(names), list[_Seating]()
    for rows in permutations(range(lses)):
        bids: list[Any] = [Offer(v[k], gamma[k] - v[k], rows[k]) for k in np.argsort(rows)]
        given = [
            gap >= 0 if a < b else gap > 0
            for gap, (a, b) in zip(gaps, pairwise(rows[1:]), strict=True)
        ]
        ways = list(explorer.ways(partial(_settled, explorer, rule, bids, supply, rows[0]), given))
        seatings.append(_Seating(bids, valid + given, ways))
        progress(0.8 * len(seatings) / math.factorial(lses))
        for name in list(names) if len(seatings) == 1 else ():  # most flaws show at once
            if witness := _witness(explorer, seatings[0], name):
                names.remove(name)
                yield name, witness
        if not names:
            return
    distinct = {
        (*(c.get_id() for c in way[0]), way[1]): way for each in seatings for way in each.ways
    }
    together = _Seating(bids, valid + [gap >= 0 for gap in gaps], list(distinct.values()))
    for name in names:
        if _witness(explorer, together, name, rounded=False):
            found = (_witness(explorer, seating, name) for seating in seatings[1:])
            if witness := next(filter(None, found), None):
                yield name, witness


def _settled(
    explorer: Explorer, rule: Rule, bids: list[Any], supply: Supply, own: int
) -> tuple[Any, ...]:
    # Under the paper's selection, with no charge on losers, (0, 0) is a bid like any other.
    if overrides(rule, "select") or overrides(rule, "loser_pays"):
        bids = [bid if bid.v + bid.gamma > 0 else Offer(0.0, 0.0, bid.lse) for bid in bids]
    return _terms(explorer, rule, answers.allocate(rule, bids, supply), own)


def _terms(explorer: Explorer, rule: Rule, allocation: Allocation, own: int) -> tuple[Any, ...]:
    """Whether it wins, the share that it expects to lose, and its expected net payment."""
    nothing = explorer.unknown("") * 0
    if own not in allocation.order:
        withheld = type(allocation.bids[own].v) is float
        return (
            0,
            0,
            frozenset(terms_of(0 if withheld else rule.loser_pays(allocation.loser(own))).items()),
        )
    winner = allocation.winner(allocation.order.index(own) + 1)
    pays, lost = nothing + rule.day_ahead(winner), nothing
    for w, p in zip(*(x.tolist() for x in allocation.supply.possible), strict=True):
        pays -= (nothing + rule.real_time(winner, w)) * as_meant(p)
        lost += (nothing + 1 - rule.served(winner, w)) * as_meant(p)
    if any(lost.terms):
        explorer.stop("the share that is served moves with the bids, which is not linear")
    return 1, lost.terms.get("", 0), frozenset(pays.terms.items())


def _witness(
    explorer: Explorer, seating: _Seating, name: str, rounded: bool = True
) -> list[tuple[float, float]] | None:
    (bids, given, ways), context = seating, explorer.context
    v, gamma, lie_v, lie_gamma, honest, lying = z3.Reals(
        "v0 gamma0 lie_v lie_gamma honest lying", context
    )
    by_terms: dict[Any, list[Any]] = {}
    for conditions, terms in ways:
        by_terms.setdefault(terms, []).append(z3.And(*conditions, context))
    truths, lies = [], []
    as_lie = (v, lie_v), (gamma, lie_gamma)
    for (wins, lost, pays), conditions in by_terms.items():
        reached, value = z3.Or(conditions), wins * v - z3.RealVal(lost, context) * gamma
        paid = explorer.term(dict(pays))
        truths.append(z3.And(reached, honest == value - paid))
        lies.append(
            z3.And(z3.substitute(reached, *as_lie), lying == value - z3.substitute(paid, *as_lie))
        )
    solver = z3.SolverFor("QF_LRA", ctx=context)
    solver.add(*given, z3.Or(truths))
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
