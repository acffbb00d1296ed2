"""The question that is put to the solver: is there a type that gains by a lie, or loses?"""

import math
from fractions import Fraction
from itertools import product
from typing import Any

import z3

from lab.proof.outcomes import PathOutcome, RowOrder
from lab.proof.paths import Explorer, as_meant, terms_of

Types = list[tuple[float, float]]  # each LSE's (v, c)
Ranges = tuple[tuple[float, float], tuple[float, float]]  # of v, and of c


def true_types(explorer: Explorer, v: list[Any], gamma: list[Any], ranges: Ranges | None) -> Any:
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


def can_fail(explorer: Explorer, row_order: RowOrder, name: str, types: Any) -> bool:
    """Whether the property of that name fails for some of the `types`."""
    return explorer.model(_failure(explorer, row_order, name, types)) is not None


def counterexample(explorer: Explorer, row_order: RowOrder, name: str, types: Any) -> Types | None:
    solver = _failure(explorer, row_order, name, types)
    model = explorer.model(solver)
    if model is None:
        return None
    # The audit leaves a rival of (0, 0) out of its market, and the fault may go with it.
    all_bid = [explorer.term(terms_of(bid.v + bid.gamma)) > 0 for bid in row_order.bids]
    if (better := explorer.model(solver, *all_bid)) is not None:
        solver.add(*all_bid)
        model = better
    for bid in row_order.bids:
        for price in (bid.v, bid.gamma):
            model = _with_float(explorer, solver, model, explorer.term(terms_of(price)))

    def value_of(amount: Any) -> float:
        return float(model.eval(explorer.term(terms_of(amount)), True).as_fraction())

    return [(value_of(bid.v), value_of(bid.c)) for bid in row_order.bids]


def _failure(explorer: Explorer, row_order: RowOrder, name: str, types: Any) -> Any:
    """A solver whose solutions are the counterexamples."""
    context = explorer.context
    v, gamma, lie_v, lie_gamma = z3.Reals("v0 gamma0 lie_v lie_gamma", context)
    honest, lying = z3.Reals("honest lying", context)  # the two expected payoffs
    as_lie = (v, lie_v), (gamma, lie_gamma)
    paths_to: dict[PathOutcome, list[Any]] = {}
    for conditions, outcome in row_order.paths:
        paths_to.setdefault(outcome, []).append(z3.And(*conditions, context))
    truths, lies = [], []
    for outcome, paths in paths_to.items():
        reached = z3.Or(paths)
        value = outcome.wins * v - z3.RealVal(outcome.lost, context) * gamma
        paid = explorer.term(dict(outcome.pays))
        truths.append(z3.And(reached, honest == value - paid))
        paid_if_lying = z3.substitute(paid, *as_lie)
        lies.append(z3.And(z3.substitute(reached, *as_lie), lying == value - paid_if_lying))
    solver = z3.SolverFor("QF_LRA", ctx=context)
    solver.add(*row_order.given, types, z3.Or(truths))
    if name == "truthful":
        solver.add(lie_v >= 0, lie_gamma >= 0, z3.Or(lies), lying > honest)
    else:
        solver.add(honest < 0)
    return solver


def _with_float(explorer: Explorer, solver: Any, model: Any, price: Any) -> Any:
    """Fix the price at a binary fraction, if one will do: a tie among thirds is none in floats."""
    value = model.eval(price, True).as_fraction()
    for parts, rounded in product((1, 16, 4_096), (math.ceil, math.floor)):
        is_there = price == z3.RealVal(Fraction(rounded(value * parts), parts), explorer.context)
        if (moved := explorer.model(solver, is_there)) is not None:
            solver.add(is_there)
            return moved
    return model
