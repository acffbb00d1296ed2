"""One unit's bids and what each gains over the truth: the data behind a landscape."""

from functools import cached_property

import numpy as np

from lab.arrays import Floats
from lab.bids import Bid
from lab.clearing import repeatable_rule
from lab.errors import whole_number
from lab.market import LSE, Market, Reports
from lab.objective import Objective
from lab.rules import RuleLike
from lab.rules.base import overrides
from lab.search.cells import Cell, list_cells
from lab.search.moves import single_unit_moves
from lab.search.response import best_response, facing
from lab.search.traced import best_in_pieces
from lab.settlement import twin_of
from lab.supply import Supply
from lab.threshold import threshold_against
from lab.tracing.deviation import Deviation
from lab.tracing.pieces import Piece, Trace
from lab.tracing.witnesses import trace


class Plane:
    """If the LSE has several units, `unit_index` moves and the rest stay truthful."""

    def __init__(
        self,
        market: Market,
        lse: LSE,
        rule: RuleLike,
        bids: Reports | None = None,
        belief: Supply | None = None,
        risk_aversion: float = 0.0,
        unit_index: int = 0,
    ) -> None:
        self.name = market.names[market.index(lse)]
        self.market = market = facing(market, [self.name], bids)
        self.rule = repeatable_rule(rule, market)
        units = market.units(self.name)
        self.unit = unit = whole_number("unit_index", unit_index, 0, len(units) - 1)
        self.objective = Objective(market, units, self.rule, belief, risk_aversion)
        self._truth = self.objective.truth()
        self._moving = units[[unit]]
        self.truthful_payoff = self._truth.payoff
        self.truth = Bid(float(self._truth.v[unit]), float(self._truth.c[unit]))
        self.threshold = threshold_against(market.v, market.c, self._moving, market.supply)
        if len(units) == 1:
            found = best_response(
                market, lse, self.rule, belief=belief, risk_aversion=risk_aversion
            )
            self.best = Bid(*np.ravel(found.best_bid))
            self.best_gain = found.gain
            self.exact, self.unbounded = found.exact, found.unbounded
        else:
            moves = single_unit_moves(self.objective, self._truth, unit, 5_000)
            best = self.objective.best_of(*moves)
            if self.pieces:
                best = self.objective.better(best, best_in_pieces(self.traced).best)
            self.best = Bid(best.v[unit], best.c[unit])
            self.best_gain = best.payoff - self._truth.payoff
            self.exact = self.unbounded = False

    @cached_property
    def cells(self) -> tuple[Cell, ...]:
        """Empty under a rule that has a selection of its own."""
        if overrides(self.rule, "select"):
            return ()
        return list_cells(self.market, self._moving.item())

    @cached_property
    def traced(self) -> Trace:
        return trace(Deviation(self.objective, (self.unit,)))

    @property
    def pieces(self) -> list[Piece]:
        """Those on which the payoff is known exactly. None if the cells say all that they would."""
        if getattr(twin_of(self.rule), "best_at", None):
            return []
        return [piece for piece in self.traced.pieces if not piece.guessed]

    def gain_on(self, piece: Piece, bids: Floats) -> Floats:
        """At rows of (v̂, γ̂)."""
        gains = piece.worth(bids) - self.truthful_payoff
        return np.where(np.abs(gains) > self.objective.noise, gains, 0.0)

    def gain(self, v: Floats, c: Floats) -> Floats:
        """By clearing each bid. NaN where a bid is invalid."""
        valid = (v >= 0) & (c >= -v)
        rows_v, rows_c = (np.tile(truth, (int(valid.sum()), 1)) for truth in self._truth[:2])
        rows_v[:, self.unit], rows_c[:, self.unit] = v[valid], c[valid]
        gains = np.full(v.shape, np.nan)
        gains[valid] = self.objective(rows_v, rows_c) - self._truth.payoff
        gains[np.abs(gains) <= self.objective.noise] = 0.0
        return gains

    def reach(self) -> tuple[float, float]:
        """The highest v̂ and γ̂ worth showing: past the truth, the best bid and the last corner."""
        scale = self.objective.scale
        gamma = max(
            1.25 * self.truth.gamma, 1.15 * self.threshold.corners[-1], 1.08 * self.best.gamma
        )
        gamma = gamma or scale
        entry = float(self.threshold(np.array(gamma)))
        if overrides(self.rule, "select"):
            entry = max(entry, 0.85 * float(self.market.v.max()))
        return max(1.35 * self.truth.v, 1.35 * entry, 1.1 * self.best.v) or scale, gamma
