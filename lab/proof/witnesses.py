"""The ways that the solver reasoned about are a proposal, until real clearings bear them out."""

import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import z3

from lab.arrays import Floats
from lab.auction.allocation import Offer
from lab.auction.comparison import first_difference
from lab.proof.paths import Explorer, Undecided
from lab.proof.ways import Deal, Seating, Way, deal_of
from lab.rules.base import Rule
from lab.settlement import Detail, Profiles, settle
from lab.settlement.habits import habits_of
from lab.supply import Supply
from lab.text import bid_text
from lab.tolerance import NOISE

_FREE_MARKETS = 60
_MOST_COMPARED = 300  # ways that are run step by step, for a rule that is not plain
_OFF_THE_TIE = 1e-5


class _Real(NamedTuple):
    wins: int
    lost: float
    pays: float


class Witnesses:
    """Raises Undecided, with the line, if the rule does on floats what no way says it does."""

    def __init__(self, explorer: Explorer, rule: Rule, supply: Supply) -> None:
        self.explorer, self.rule, self.supply = explorer, rule, supply
        self.habits = habits_of(rule)
        self._rng = np.random.default_rng(0)
        self._models: dict[tuple[int, ...], dict[str, Fraction] | None] = {}

    def try_free_markets(self, lses: int) -> None:
        """These owe nothing to the solver, and have no ties."""
        for k in range(_FREE_MARKETS):
            bids = self._rng.random((lses, 2)) * (1, 1.5) * (100, 100, 1, 1e4)[k % 4]
            self._try(bids, k % lses, step_by_step=self.habits.unusual)

    def try_every_way(self, seatings: list[Seating]) -> Iterator[None]:
        """A market on each way is cleared. It yields after each seating."""
        ways = sum(len(seating.ways) for seating in seatings)
        compared = _MOST_COMPARED / ways if self.habits.unusual else 0
        for seating in seatings:
            for way in seating.ways:
                self._try_way(seating, way, step_by_step=self._rng.random() < compared)
            yield

    def _try_way(self, seating: Seating, way: Way, step_by_step: bool) -> None:
        values = self._model_of(seating, way)
        bids = np.array([[_at(x.terms, values) for x in (b.v, b.gamma)] for b in seating.bids])
        real = self._cleared(bids, seating.own)
        said = _in_floats(way.deal, values)
        if not _same(real, said, bids):
            # The solver likes ties. In floats one may fall the other way, at no cost to a bidder.
            own = bids[seating.own]
            is_a_tie = abs(_payoff(real, own) - _payoff(said, own)) <= NOISE * bids.max()
            if not is_a_tie:
                self._try(bids, seating.own, step_by_step=False)
        elif not step_by_step:
            return
        shift = _OFF_THE_TIE * (bids.max() or 1.0) * self._rng.random(bids.shape)
        self._try(bids + shift, seating.own, step_by_step)

    def _model_of(self, seating: Seating, way: Way) -> dict[str, Fraction]:
        """Where it can be, one with no price at 0 and no two γ̂ alike. That suits every seating."""
        explorer = self.explorer
        key = tuple(each.get_id() for each in way.conditions)
        if key not in self._models:
            gammas = [z3.Real(f"gamma{k}", explorer.context) for k in range(len(seating.bids))]
            values = [z3.Real(f"v{k}", explorer.context) for k in range(len(seating.bids))]
            apart = [ahead > behind for ahead, behind in pairwise(gammas[1:])]
            positive = [price > 0 for price in (*values, *gammas)]
            self._models[key] = self._solve(*way.conditions, *apart, *positive)
        return self._models[key] or self._solve(*way.conditions, *seating.given) or {}

    def _solve(self, *conditions: Any) -> dict[str, Fraction] | None:
        model = self.explorer.model(self.explorer.solver, *conditions)
        if model is None:
            return None
        return {unknown.name(): model[unknown].as_fraction() for unknown in model.decls()}

    def _try(self, bids: Floats, own: int, step_by_step: bool) -> None:
        """Rows of (v̂, γ̂), on floats and on stand-ins that are those very prices."""
        offers = [Offer(v, gamma - v, k) for k, (v, gamma) in enumerate(bids.tolist())]
        constant: Any = self.explorer.constant
        exact = [Offer(constant(Fraction(v)), constant(Fraction(c)), k) for v, c, k in offers]

        def run(shown: list[Any]) -> Deal:
            remembers = self.habits.remembers
            return deal_of(self.explorer, self.rule, shown, self.supply, own, remembers)

        agree = _same(self._cleared(bids, own), _in_floats(run(exact), {}), bids)
        if agree and not step_by_step:
            return
        runs = lambda: run(offers), lambda: run(exact)
        if difference := first_difference(self.habits.codes, *runs, bids.max()):
            raise Undecided(difference)
        if not agree:
            shown = bid_text([offer[:2] for offer in offers], bids.max() or 1.0)
            raise Undecided(
                f"{self.habits.beginning}: the bids {shown} are settled differently in a real "
                "clearing than in exact arithmetic"
            )

    def _cleared(self, bids: Floats, own: int) -> _Real:
        """Its type is (0, 1), so that the welfare is minus the share that it expects to lose."""
        everyone, (v, gamma) = np.arange(len(bids)), bids.T[:, None]
        mine, alone = (everyone == own)[None], np.full(len(bids), -1)
        profile = Profiles(v, gamma - v, 0.0 * mine, 1.0 * mine, everyone, alone, mine - 1, 1)
        books = settle(
            self.rule, profile, self.supply, self.supply, Detail.PAYMENTS, compiled=False
        )
        pays = (books.day_ahead - books.expected_real_time).item()
        return _Real(int(books.ranks[0, own] > 0), -books.welfare.item(), pays)


def _at(terms: Any, values: dict[str, Fraction]) -> float:
    return float(sum(x * (values.get(name, 0) if name else 1) for name, x in dict(terms).items()))


def _in_floats(deal: Deal, values: dict[str, Fraction]) -> _Real:
    return _Real(deal.wins, float(deal.lost), _at(deal.pays, values))


def _payoff(deal: _Real, own: Floats) -> float:
    return deal.wins * own[0] - deal.lost * own[1] - deal.pays


def _same(real: _Real, said: _Real, bids: Floats) -> bool:
    return (
        real.wins == said.wins
        and abs(real.lost - said.lost) <= NOISE
        and math.isclose(real.pays, said.pays, rel_tol=NOISE, abs_tol=NOISE * bids.max())
    )
