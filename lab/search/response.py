"""Can one LSE beat the truth?"""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, get_args

import numpy as np

from lab.bids import Bid, Vary, as_report
from lab.clearing import repeatable_rule
from lab.errors import InputError, unknown, whole_number
from lab.interrupts import interruptible
from lab.limits import MAX_UNITS
from lab.market import LSE, Market, Reports, with_worthless_units
from lab.objective import Candidate, Objective
from lab.rules import RuleLike, label_of
from lab.rules.base import overrides
from lab.search.blackbox import bids_at, evolve, grid_bids
from lab.search.cell_search import best_in_cells
from lab.search.cells import Cell, list_cells
from lab.search.exact import best_by_cells, best_of_two_bids, trace_two_bids
from lab.search.joint import best_joint_bids
from lab.search.moves import single_unit_moves
from lab.search.traced import Finding, best_in_pieces
from lab.settlement.reading import numbers_in
from lab.settlement.traits import traits_of
from lab.supply import Supply
from lab.tracing.deviation import Deviation
from lab.tracing.witnesses import trace

Method = Literal["auto", "exact", "black-box"]
_METHODS = get_args(Method)
_MOST_PRICES = 40
_BLACK_BOX_CLEARINGS = 2_400


@dataclass(frozen=True)
class BestResponse:
    """`best_bid` earns `gain` more than the truth when cleared, and is the truth if none does.

    If `exact`, no bid earns more; otherwise the gain is a lower bound, and either `reason` says
    why, or it is `unbounded`: it keeps growing with the size of the bid. Under risk aversion,
    payoffs are certainty equivalents.
    """

    lse: str
    rule: str
    truthful_payoff: float
    gain: float
    best_bid: Bid | tuple[Bid, ...]
    exact: bool
    reason: str | None
    unbounded: bool
    method: str
    clearings: int
    _objective: Objective = field(repr=False, compare=False)

    @property
    def best_payoff(self) -> float:
        return self.truthful_payoff + self.gain

    @cached_property
    def cells(self) -> tuple[Cell, ...]:
        """The winning regions of the bid plane. Empty for several units, or another selection."""
        objective = self._objective
        has_cells = len(objective.units) == 1 and not overrides(objective.rule, "select")
        return list_cells(objective.market, objective.units.item()) if has_cells else ()


def best_response(
    market: Market,
    lse: LSE,
    rule: RuleLike = "svcg",
    *,
    bids: Reports | None = None,
    belief: Supply | None = None,
    risk_aversion: float = 0.0,
    vary: Vary = "both",
    extra_units: int | None = None,
    method: Method = "auto",
    seed: int = 0,
) -> BestResponse:
    """The misreport that earns one LSE most.

    Rivals bid as in `bids`, or else truthfully. The LSE expects W to follow `belief`, or else
    the announced supply. `vary="v"` or `"c"` keeps the other dimension truthful. It may bid for
    `extra_units` that it has no use for: by default none if it has one unit, else one.

    The answer is exact for one unit under a rule that is piecewise linear in the bid. So it is for
    two with `method="exact"`, which is slower, and adds no extra unit by default. Everything else
    also runs an optimiser, seeded by `seed`. `method="black-box"` uses only a grid and that.
    """
    if method not in _METHODS:
        raise unknown("method", method, _METHODS)
    name = market.names[market.index(lse)]
    market = facing(market, [name], bids)
    units = market.units(name)
    own_units = len(units)
    extra = int(own_units > 1 and method != "exact") if extra_units is None else extra_units
    if whole_number("extra_units", extra, 0, MAX_UNITS):
        market = with_worthless_units(market, [name] * extra)
        units = market.units(name)
    objective = Objective(market, units, repeatable_rule(rule, market), belief, risk_aversion, vary)
    whole_number("seed", seed, 0)

    (truthful, best, unbounded, reason), how = search(objective, method, seed)

    used = slice(None) if len(units) == own_units else _without_idle_extras(best, own_units)
    return BestResponse(
        lse=name,
        rule=label_of(objective.rule),
        truthful_payoff=truthful,
        gain=best.payoff - truthful,
        best_bid=as_report(best.v[used], best.c[used]),
        exact=not (unbounded or reason),
        reason=reason,
        unbounded=unbounded,
        method=how,
        clearings=objective.evaluations,
        _objective=objective,
    )


def search(
    objective: Objective, method: str, seed: int, start: Candidate | None = None
) -> tuple[Finding, str]:
    """The best bids for the objective's units, and how they were found."""
    units = len(objective.units)
    if units == 1 and method != "black-box" and (found := best_by_cells(objective)):
        return found, "cells"
    if units > 2 and method == "exact":
        raise InputError(
            f"The exact search covers one bid or two, and this has {units:,}. Search a pair of "
            "single-unit LSEs, an LSE with two units, or one with a single unit and one shill; "
            "or leave the method at auto, which samples the bids."
        )
    truth = objective.truth()
    with interruptible():
        if method == "black-box":
            best = _black_box(objective, truth, seed)
            why = "a black-box search only samples the bids"
            found = Finding(truth.payoff, best, False, why)
            how = "grid and optimiser"
        elif units == 1:
            found, how = _trace_one_bid(objective, seed)
        elif method == "exact":
            sampled = best_joint_bids(objective, start or truth, seed)
            found = best_of_two_bids(trace_two_bids(objective), sampled)
            how = "tracing both bids"
        else:
            best = best_joint_bids(objective, start or truth, seed)
            why = "the bids of several units are only sampled"
            found = Finding(truth.payoff, best, False, why)
            how = "structured moves and optimiser"
    objective.confirm(truth, found.best)
    return found, how


def facing(market: Market, deviators: list[str], bids: Reports | None) -> Market:
    """The market as the deviators meet it: their rivals' bids stand in for the rivals' types."""
    if bids is None:
        return market
    if not hasattr(bids, "items"):
        raise InputError("bids must map LSEs to their bids, such as {'A': (55, 40)}.")
    return market.with_types(
        {lse: bid for lse, bid in bids.items() if market.names[market.index(lse)] not in deviators}
    )


def _trace_one_bid(objective: Objective, seed: int) -> tuple[Finding, str]:
    traced = trace(Deviation(objective))
    found = best_in_pieces(traced)
    if not traced.reason:
        return found, "tracing"
    best = _fall_back(objective, found.best, seed)
    return found._replace(best=best), "tracing, cells, grid and optimiser"


def _fall_back(objective: Objective, start: Candidate, seed: int) -> Candidate:
    start = objective.better(start, best_in_cells(objective, flat=False)[1])
    corners = objective.restrict(*single_unit_moves(objective, start, 0, 5_000))
    start = objective.better(start, objective.best_of(*corners))
    rule, market = objective.rule, objective.market
    # Code that cannot be followed may still test for its own numbers, or for a tie.
    prices = [*numbers_in(rule, traits_of(rule).functions), *market.v, *market.c][:_MOST_PRICES]
    start = objective.better(start, objective.best_of(*bids_at(objective, prices)))
    return _black_box(objective, start, seed)


def _black_box(objective: Objective, start: Candidate, seed: int) -> Candidate:
    on_grid = objective.better(start, objective.best_of(*grid_bids(objective)))
    return evolve(objective, on_grid, seed, _BLACK_BOX_CLEARINGS)


def _without_idle_extras(best: Candidate, own_units: int) -> np.ndarray:
    return (np.arange(len(best.v)) < own_units) | (best.v > 0)
