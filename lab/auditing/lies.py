"""The searches that an audit runs: brief ones, since it runs thousands, with their work counted."""

from typing import NamedTuple

import numpy as np

from lab.arrays import Floats
from lab.auditing.aim import Aim
from lab.auditing.cost import Cost
from lab.auditing.instance import Instance
from lab.auditing.ticks import best_on_tick
from lab.market import Market, with_worthless_units
from lab.objective import Candidate, Objective
from lab.rules.base import Rule
from lab.search.blackbox import grid_bids
from lab.search.cell_search import best_in_cells
from lab.search.exact import best_by_cells, best_of_two_bids, trace_two_bids
from lab.search.joint import best_joint_bids
from lab.search.response import search
from lab.search.traced import Finding, best_in_pieces
from lab.settlement import twin_of
from lab.tolerance import NOISE
from lab.tracing.deviation import Deviation
from lab.tracing.pieces import Piece, Trace
from lab.tracing.witnesses import trace

# A fault has to stand well clear of rounding: this share of the market's largest price.
MARGIN = 20 * NOISE

_MOST_PIECES = {1: 1_000, 2: 3_000}  # by the number of bids that move
_SMALL_MARKET = 4  # units, a shill's among them, up to which every joint bid is covered
_JOINT_EFFORT, _COMPILED_EFFORT = 60, 1_000
_COMPILED_COST = 0.01  # of a clearing, beside one in Python
_LONE_GRID = 15

TOO_LARGE = f"there were more than two bids, or more than {_SMALL_MARKET} units"
_OFF_THE_TICK = "a bid off the tick gains, and only the bids on the tick near it were tried"


class Lie(NamedTuple):
    """The best bids found for the liars' `units`. With a shill, `gain` is over the `lone` bid."""

    market: Market
    owners: tuple[int, ...]
    units: list[int]
    v: Floats
    c: Floats
    gain: float
    doubt: str | None  # why a better lie may have been missed
    lone: Candidate | None = None
    lone_doubt: str | None = None


class Searcher:
    """`work` counts pieces and clearings, so that a budget gives the same result on any machine."""

    def __init__(self, rule: Rule, aim: Aim) -> None:
        self.rule, self.aim, self.cost = rule, aim, Cost(rule)
        self._compiled = bool(twin_of(rule))
        self.work = 0.0
        self.pieces: list[Piece] = []  # of the latest traces

    def alone(self, instance: Instance) -> Lie:
        market, lies = instance.market(), []
        for owner in instance.deviators:
            objective = self._objective(market, instance, [owner])
            found = self._on_tick(objective, self._best_lone_bid(objective))
            lies.append(_lie(objective, (owner,), found))
        doubt = next((lie.doubt for lie in lies if lie.doubt), None)
        return max(lies, key=lambda lie: lie.gain)._replace(doubt=doubt)

    def together(self, instance: Instance) -> Lie:
        objective = self._objective(instance.market(), instance, list(instance.deviators))
        found = self._on_tick(objective, self._best_joint_bids(objective, objective.truth()))
        return _lie(objective, instance.deviators, found)

    def with_shill(self, instance: Instance) -> Lie | None:
        """None if a lone bid gains without limit: no shill can then be shown to add to it."""
        market = instance.market()
        single = self._objective(market, instance, list(instance.deviators))
        alone = self._best_lone_bid(single)
        if alone.unbounded:
            return None
        lone = self._on_tick(single, alone).best
        arena = with_worthless_units(market, [f"{instance.name(instance.deviators[0])}'s shill"])
        both = Objective(arena, np.append(single.units, len(market.v)), self.rule)
        start = both.best_of(np.append(lone.v, 0.0)[None], np.append(lone.c, 0.0)[None])
        found = self._on_tick(
            both, self._best_joint_bids(both, start)._replace(truthful=lone.payoff)
        )
        ceiling = alone.best
        if alone.reason and found.best.payoff > ceiling.payoff:
            ceiling = self._look_harder(single, ceiling, found.best)
            lone = self._on_tick(single, alone._replace(best=ceiling)).best
        lie = _lie(both, instance.deviators, found._replace(truthful=lone.payoff))
        # Off the tick a lone bid may do better than any that was found on it.
        is_the_shills = found.best.payoff > ceiling.payoff + MARGIN * both.scale
        doubt = alone.reason or lie.doubt or (_OFF_THE_TICK if lie.gain > both.noise else None)
        gain = lie.gain if is_the_shills else 0.0
        return lie._replace(gain=gain, doubt=doubt, lone=lone, lone_doubt=alone.reason)

    def stands(self, instance: Instance, lie: Lie) -> bool:
        """Whether a shill is still to thank, once the lone bids have had a full search."""
        if lie.lone is None or not lie.lone_doubt:
            return True
        single = self._objective(instance.market(), instance, list(instance.deviators))
        best = search(single, "auto", seed=0)[0].best
        self._count(single)
        return best.payoff + MARGIN * single.scale < lie.lone.payoff + lie.gain

    def count_clearing(self, units: int) -> None:
        self.work += units * self.cost.weight(units)

    def _objective(self, market: Market, instance: Instance, owners: list[int]) -> Objective:
        units = np.flatnonzero([unit.owner in owners for unit in instance.units])
        return Objective(market, units, self.rule, risk_aversion=instance.risk_aversion)

    def _best_lone_bid(self, objective: Objective) -> Finding:
        self.pieces = []
        if self.aim.tick or not (found := best_by_cells(objective)):
            found = best_in_pieces(self._trace(Deviation(objective)))
        if found.reason:
            in_cells = best_in_cells(objective, flat=False)[1]
            found = found._replace(best=objective.better(found.best, in_cells))
        self._count(objective)
        return found

    def _look_harder(self, single: Objective, lone: Candidate, joint: Candidate) -> Candidate:
        """On a grid, and at each of the two bids by itself."""
        lone = single.better(lone, single.best_of(joint.v[:, None], joint.c[:, None]))
        lone = single.better(lone, single.best_of(*grid_bids(single, _LONE_GRID)))
        self._count(single)
        return lone

    def _best_joint_bids(self, objective: Objective, start: Candidate) -> Finding:
        self.pieces = []
        found = Finding(start.payoff, start, False, TOO_LARGE)
        if len(objective.units) == 2 and len(objective.market.v) <= _SMALL_MARKET:
            traces = trace_two_bids(objective, self._most_pieces(objective, 2))
            found = best_of_two_bids(list(map(self._noted, traces)), start)
        if found.reason:
            found = found._replace(best=self._sample_joint_bids(objective, found.best))
        self._count(objective)
        return found

    def _sample_joint_bids(self, objective: Objective, start: Candidate) -> Candidate:
        effort = _COMPILED_EFFORT if self._compiled else _JOINT_EFFORT
        best = best_joint_bids(objective, start, seed=0, most=effort)
        if getattr(twin_of(self.rule), "best_at", None):
            return best
        # The structured moves miss a thin flaw, so each unit is traced too, with the rest truthful.
        for k in range(len(objective.units)):
            best = best_in_pieces(self._trace(Deviation(objective, (k,))), best).best
        return best

    def _on_tick(self, objective: Objective, found: Finding) -> Finding:
        """If no bid at all gains, then none on the tick does."""
        if not self.aim.tick or found.best.payoff <= found.truthful + objective.noise:
            return found
        best = best_on_tick(objective, self.aim.tick, found.best, self.pieces)
        self._count(objective)
        return found._replace(best=best, reason=found.reason or _OFF_THE_TICK)

    def _trace(self, deviation: Deviation) -> Trace:
        return self._noted(trace(deviation, self._most_pieces(deviation.objective, 1)))

    def _most_pieces(self, objective: Objective, bids: int) -> int:
        return max(_MOST_PIECES[bids] // self.cost.weight(len(objective.market.v)), 100)

    def _noted(self, traced: Trace) -> Trace:
        deviation, objective = traced.deviation, traced.deviation.objective
        effort = (5 if objective.risk_aversion else 1) * (1 if deviation.traits.is_plain else 4)
        self.work += traced.work * effort * self.cost.weight(len(objective.market.v))
        self.pieces += traced.pieces
        return traced

    def _count(self, objective: Objective) -> None:
        each = _COMPILED_COST if self._compiled else self.cost.weight(len(objective.market.v))
        self.work += objective.evaluations * each
        objective.evaluations = 0


def _lie(objective: Objective, owners: tuple[int, ...], found: Finding) -> Lie:
    v, c, payoff = found.best
    units = objective.units.tolist()
    return Lie(objective.market, owners, units, v, c, payoff - found.truthful, found.reason)
