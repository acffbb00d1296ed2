"""Can one LSE beat the truth?"""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, get_args

import numpy as np

from lab.bids import Bid, as_report
from lab.errors import InputError, unknown, whole_number
from lab.limits import MAX_UNITS
from lab.market import LSE, Market, Reports, with_worthless_units
from lab.rules import RuleLike, get_rule, is_built_in
from lab.search.blackbox import evolve, grid_bids
from lab.search.cells import Cell, list_cells
from lab.search.exact import best_in_cells
from lab.search.geometry import threshold_against
from lab.search.joint import best_joint_bids
from lab.search.moves import single_unit_moves
from lab.search.objective import Candidate, Objective, Vary
from lab.supply import Supply

Method = Literal["auto", "black-box"]
_BLACK_BOX_CLEARINGS = 2_400


@dataclass(frozen=True)
class BestResponse:
    """`best_bid` earns `gain` more than the truth when cleared, and is the truth if none does.

    If `exact`, no bid earns more; otherwise the gain is a lower bound. `unbounded` says that
    the gain keeps growing with the size of the bid. Under risk aversion, payoffs are certainty
    equivalents.
    """

    lse: str
    rule: str
    truthful_payoff: float
    gain: float
    best_bid: Bid | tuple[Bid, ...]
    exact: bool
    unbounded: bool
    method: str
    clearings: int
    _objective: Objective = field(repr=False, compare=False)

    @property
    def best_payoff(self) -> float:
        return self.truthful_payoff + self.gain

    @cached_property
    def cells(self) -> tuple[Cell, ...]:
        """The winning regions of the bid plane. Empty for several units, which have no plane."""
        return list_cells(self._objective) if len(self._objective.units) == 1 else ()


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

    The answer is exact for one unit under a built-in rule. Everything else also runs an
    optimiser, seeded by `seed`. `method="black-box"` uses only a grid and that optimiser.
    """
    if method not in get_args(Method):
        raise unknown("method", method, get_args(Method))
    name = market.names[market.index(lse)]
    market = facing(market, [name], bids)
    units = market.units(name)
    own_units = len(units)
    extra = int(own_units > 1) if extra_units is None else extra_units
    if whole_number("extra_units", extra, 0, MAX_UNITS):
        market = with_worthless_units(market, [name] * extra)
        units = market.units(name)
    objective = Objective(market, units, get_rule(rule), belief, risk_aversion, vary)
    whole_number("seed", seed, 0)

    exact = unbounded = False
    if method == "black-box":
        truth = objective.truth()
        truthful, best, how = truth.payoff, _black_box(objective, truth, seed), "grid and optimiser"
    elif len(units) > 1:
        truth = objective.truth()
        truthful, best = truth.payoff, best_joint_bids(objective, truth, seed)
        how = "structured moves and optimiser"
    else:
        threshold = threshold_against(market.v, market.c, units, market.supply)
        truthful, best, unbounded = best_in_cells(objective, threshold)
        exact, how = is_built_in(objective.rule) and not unbounded, "cells"
        if not is_built_in(objective.rule):
            corners = objective.restrict(*single_unit_moves(objective, best, 0, 5_000))
            best = _black_box(objective, objective.better(best, objective.best_of(*corners)), seed)
            how = "cells, grid and optimiser"

    used = slice(None) if len(units) == own_units else _without_idle_extras(best, own_units)
    return BestResponse(
        lse=name,
        rule=objective.rule.name,
        truthful_payoff=truthful,
        gain=best.payoff - truthful,
        best_bid=as_report(best.v[used], best.c[used]),
        exact=exact,
        unbounded=unbounded,
        method=how,
        clearings=objective.evaluations,
        _objective=objective,
    )


def facing(market: Market, deviators: list[str], bids: Reports | None) -> Market:
    """The market as the deviators meet it: their rivals' bids stand in for the rivals' types."""
    if bids is None:
        return market
    if not hasattr(bids, "items"):
        raise InputError("bids must map LSEs to their bids, such as {'A': (55, 40)}.")
    return market.with_types(
        {lse: bid for lse, bid in bids.items() if market.names[market.index(lse)] not in deviators}
    )


def _black_box(objective: Objective, start: Candidate, seed: int) -> Candidate:
    on_grid = objective.better(start, objective.best_of(*grid_bids(objective)))
    return evolve(objective, on_grid, seed, _BLACK_BOX_CLEARINGS)


def _without_idle_extras(best: Candidate, own_units: int) -> np.ndarray:
    return (np.arange(len(best.v)) < own_units) | (best.v > 0)
