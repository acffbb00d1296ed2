"""The searches that an audit runs: brief ones, since it runs thousands, with their work counted."""

from typing import NamedTuple

import numpy as np

from lab.arrays import Floats
from lab.auditing.sketch import Sketch
from lab.market import Market, with_worthless_units
from lab.rules.base import Rule
from lab.search.cell_search import best_in_cells
from lab.search.joint import best_joint_bids
from lab.search.objective import Candidate, Objective
from lab.search.traced import best_in_pieces
from lab.settlement import accelerator_of
from lab.tracing.deviation import Deviation
from lab.tracing.pieces import Piece
from lab.tracing.witnesses import trace

_MOST_PIECES = 1_000
_JOINT_EFFORT, _COMPILED_EFFORT = 60, 1_000
_COMPILED_COST = 0.01  # of a clearing, beside one in Python


class Lie(NamedTuple):
    """Bids for the liars' `units`. With a shill, `gain` is over the best `lone` bid."""

    market: Market
    owners: tuple[int, ...]
    units: list[int]
    v: Floats
    c: Floats
    gain: float
    lone: Candidate | None = None


class Prober:
    """`work` counts pieces and clearings, so that a budget gives the same result on any machine."""

    def __init__(self, rule: Rule) -> None:
        self.rule, self._accelerator = rule, accelerator_of(rule)
        self.work = 0.0
        self.inexact: list[str] = []  # why, for each lone search that was only a lower bound
        self.pieces: list[Piece] = []  # of the latest trace

    def alone(self, sketch: Sketch) -> Lie | None:
        market, lies = sketch.market(), []
        for owner in sketch.suspects:
            objective = self._objective(market, sketch, [owner])
            truthful, best, _ = self._best_lone_bid(objective)
            lies.append(
                Lie(market, (owner,), objective.units.tolist(), *best[:2], best.payoff - truthful)
            )
        return max(lies, key=lambda lie: lie.gain, default=None)

    def together(self, sketch: Sketch) -> Lie:
        market = sketch.market()
        objective = self._objective(market, sketch, list(sketch.suspects))
        truth = objective.truth()
        best = self._best_joint_bids(objective, truth)
        return Lie(
            market, sketch.suspects, objective.units.tolist(), *best[:2], best.payoff - truth.payoff
        )

    def with_shill(self, sketch: Sketch) -> Lie | None:
        """None unless the best lone bid is known for sure: only then is the shill to thank."""
        market = sketch.market()
        objective = self._objective(market, sketch, list(sketch.suspects))
        _, lone, exact = self._best_lone_bid(objective)
        if not exact:
            return None
        arena = with_worthless_units(market, [f"{sketch.name(sketch.suspects[0])}'s shill"])
        both = Objective(arena, np.append(objective.units, len(market.v)), self.rule)
        start = both.best_of(np.append(lone.v, 0.0)[None], np.append(lone.c, 0.0)[None])
        best = self._best_joint_bids(both, start)
        return Lie(
            arena, sketch.suspects, both.units.tolist(), *best[:2], best.payoff - lone.payoff, lone
        )

    def _objective(self, market: Market, sketch: Sketch, owners: list[int]) -> Objective:
        units = np.flatnonzero([unit.owner in owners for unit in sketch.units])
        return Objective(market, units, self.rule, risk_aversion=sketch.risk_aversion)

    def _best_lone_bid(self, objective: Objective) -> tuple[float, Candidate, bool]:
        reason = None
        if best_at := getattr(self._accelerator, "best_at", None):
            truthful, best, unbounded = best_in_cells(objective, flat=best_at == "anywhere")
        else:
            traced = trace(Deviation(objective), most_pieces=_MOST_PIECES)
            truthful, best, unbounded, reason = best_in_pieces(traced)
            self.pieces = traced.pieces
            self.work += len(traced.pieces) * (5 if objective.risk_aversion else 1)
            if reason:
                self.inexact.append(reason)
                best = objective.better(best, best_in_cells(objective, flat=False)[1])
        self._count(objective)
        return truthful, best, not (unbounded or reason)

    def _best_joint_bids(self, objective: Objective, start: Candidate) -> Candidate:
        effort = _COMPILED_EFFORT if self._accelerator else _JOINT_EFFORT
        best = best_joint_bids(objective, start, seed=0, most=effort)
        self._count(objective)
        if getattr(self._accelerator, "best_at", None):
            return best
        # The structured moves miss a thin flaw, so each unit is traced too, with the rest truthful.
        for k in range(len(objective.units)):
            traced = trace(Deviation(objective, (k,)), most_pieces=_MOST_PIECES)
            best = objective.better(best, best_in_pieces(traced).best)
            self.work += 3 * len(traced.pieces)
        return best

    def _count(self, objective: Objective) -> None:
        self.work += objective.evaluations * (_COMPILED_COST if self._accelerator else 1)
