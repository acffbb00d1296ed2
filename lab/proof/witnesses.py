"""The paths that the solver reasoned about are a proposal, until real clearings bear them out."""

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
from lab.proof.outcomes import Path, PathOutcome, RowOrder, outcome_on_path
from lab.proof.paths import Explorer, Undecided
from lab.rules.base import Rule
from lab.settlement import Detail, Profiles, settle
from lab.settlement.traits import traits_of
from lab.supply import Supply
from lab.text import bid_text
from lab.tolerance import NOISE

_FREE_MARKETS = 60
_MOST_COMPARED = 300  # paths that are run step by step, for a rule that is not plain
_OFF_THE_TIE = 1e-5


class _Real(NamedTuple):
    wins: int
    lost: float
    pays: float


class Witnesses:
    """Raises Undecided, with the line, if the rule does on floats what no path says it does."""

    def __init__(self, explorer: Explorer, rule: Rule, supply: Supply) -> None:
        self.explorer, self.rule, self.supply = explorer, rule, supply
        self.traits = traits_of(rule)
        self._rng = np.random.default_rng(0)
        self._models: dict[tuple[int, ...], dict[str, Fraction] | None] = {}

    def try_free_markets(self, lses: int) -> None:
        """These owe nothing to the solver, and have no ties."""
        for k in range(_FREE_MARKETS):
            bids = self._rng.random((lses, 2)) * (1, 1.5) * (100, 100, 1, 1e4)[k % 4]
            self._try(bids, k % lses, step_by_step=self.traits.unusual)

    def try_every_path(self, row_orders: list[RowOrder]) -> Iterator[None]:
        """A market on each path is cleared. It yields after each order of the rows."""
        paths = sum(len(row_order.paths) for row_order in row_orders)
        compared = _MOST_COMPARED / paths if self.traits.unusual else 0
        for row_order in row_orders:
            for path in row_order.paths:
                self._try_path(row_order, path, step_by_step=self._rng.random() < compared)
            yield

    def _try_path(self, row_order: RowOrder, path: Path, step_by_step: bool) -> None:
        values = self._model_of(row_order, path)
        bids = np.array([[_at(x.terms, values) for x in (b.v, b.gamma)] for b in row_order.bids])
        real = self._cleared(bids, row_order.own)
        said = _in_floats(path.outcome, values)
        if not _same(real, said, bids):
            # The solver likes ties. In floats one may fall the other way, at no cost to a bidder.
            own = bids[row_order.own]
            is_a_tie = abs(_payoff(real, own) - _payoff(said, own)) <= NOISE * bids.max()
            if not is_a_tie:
                self._try(bids, row_order.own, step_by_step=False)
        elif not step_by_step:
            return
        shift = _OFF_THE_TIE * (bids.max() or 1.0) * self._rng.random(bids.shape)
        self._try(bids + shift, row_order.own, step_by_step)

    def _model_of(self, row_order: RowOrder, path: Path) -> dict[str, Fraction]:
        """Where it can be, one with no price at 0 and no two γ̂ alike. All orders share it."""
        explorer = self.explorer
        key = tuple(each.get_id() for each in path.conditions)
        if key not in self._models:
            gammas = [z3.Real(f"gamma{k}", explorer.context) for k in range(len(row_order.bids))]
            values = [z3.Real(f"v{k}", explorer.context) for k in range(len(row_order.bids))]
            apart = [ahead > behind for ahead, behind in pairwise(gammas[1:])]
            positive = [price > 0 for price in (*values, *gammas)]
            self._models[key] = self._solve(*path.conditions, *apart, *positive)
        return self._models[key] or self._solve(*path.conditions, *row_order.given) or {}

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

        def run(shown: list[Any]) -> PathOutcome:
            remembers = self.traits.remembers
            return outcome_on_path(self.explorer, self.rule, shown, self.supply, own, remembers)

        agree = _same(self._cleared(bids, own), _in_floats(run(exact), {}), bids)
        if agree and not step_by_step:
            return
        runs = lambda: run(offers), lambda: run(exact)
        if difference := first_difference(self.traits.codes, *runs, bids.max()):
            raise Undecided(difference)
        if not agree:
            shown = bid_text([offer[:2] for offer in offers], bids.max() or 1.0)
            raise Undecided(
                f"{self.traits.beginning}: the bids {shown} are settled differently in a real "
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


def _in_floats(outcome: PathOutcome, values: dict[str, Fraction]) -> _Real:
    return _Real(outcome.wins, float(outcome.lost), _at(outcome.pays, values))


def _payoff(outcome: _Real, own: Floats) -> float:
    return outcome.wins * own[0] - outcome.lost * own[1] - outcome.pays


def _same(real: _Real, said: _Real, bids: Floats) -> bool:
    return (
        real.wins == said.wins
        and abs(real.lost - said.lost) <= NOISE
        and math.isclose(real.pays, said.pays, rel_tol=NOISE, abs_tol=NOISE * bids.max())
    )
