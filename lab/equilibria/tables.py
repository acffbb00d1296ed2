"""The terms of every bid on a grid, against many draws of rivals, by the quickest valid way."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lab.arrays import Floats
from lab.clearing import cores
from lab.equilibria.game import Game
from lab.kernels.patches import add_patches
from lab.kernels.selection import presort
from lab.kernels.strips import strips_in_profiles
from lab.market import Market
from lab.objective import Objective
from lab.rules.base import overrides
from lab.settlement import Profiles, twin_of
from lab.settlement.traits import traits_of
from lab.settlement.vectorised import stays_vectorised
from lab.tracing.deviation import Deviation
from lab.tracing.pieces import Piece, Trace, propose_pieces
from lab.tracing.witnesses import trace

_PILOT_DRAWS, _MOST_PIECES = 200, 300
_DRAWS_A_WITNESS = 16  # for a plain rule; any other has every trace checked
_VECTORISED_TRIAL = 2_000  # markets
_SHARES = 4  # fixed, so that the sum is the same on any number of cores


class Grid(NamedTuple):
    """Some v̂, for each of some ĉ."""

    v: Floats
    c: Floats

    @property
    def is_even(self) -> bool:
        return len(self.v) < 3 or bool(np.allclose(np.diff(self.v), self.v[1] - self.v[0], 1e-9, 0))

    @property
    def bids(self) -> tuple[Floats, Floats]:
        return np.tile(self.v, len(self.c)), self.c.repeat(len(self.v))


class Patches(NamedTuple):
    """As `add_patches` takes them."""

    sides: Floats
    forms: Floats
    left_over: Floats  # the draws of rivals whose trace is not exact, which have to be cleared


class Tabulator:
    """Risk-neutral terms are affine on patches of the plane, which saves clearing each bid.

    The patches are the paper's cells, if a trial finds the rule affine in them; else the pieces of
    its trace, if that is exact and beats clearing. `microseconds` gives rough costs, by which the
    work is sized with no clock.
    """

    def __init__(self, game: Game, pilot: Floats) -> None:
        self.game, rule = game, game.rule
        self._compiled = bool(twin_of(rule))
        has_cells = not (overrides(rule, "select") or overrides(rule, "served"))
        is_plain = traits_of(rule).is_plain
        self.one_clearing = _microseconds_a_clearing(game)
        self._patches: Callable[[Floats, int], Patches] | None = None
        self._one_draw = np.inf
        if game.risk_aversion:
            return
        if (
            has_cells
            and not overrides(rule, "loser_pays")
            and self._is_affine_in_cells(pilot[:, :_PILOT_DRAWS])
        ):
            self._patches, self._one_draw = self._cells, game.lses * (0.7 + 3 * self.one_clearing)
        elif not any(self._trace(each, 0).reason for each in pilot.swapaxes(0, 1)[:10]):
            self._patches = self._traced
            self._one_draw = (300.0 if is_plain else 2_000.0) * game.lses

    def microseconds(self, grid: Grid) -> float:
        """For each draw."""
        by_patches = self._one_draw if grid.is_even else np.inf
        return min(by_patches, self.one_clearing * len(grid.v) * len(grid.c))

    def table(self, grid: Grid, rivals: Floats, row: int) -> Floats:
        v, c = grid.bids
        v, c = v * (v + c >= 0), c * (v + c >= 0)
        if self._patches is None or self.microseconds(grid) < self._one_draw or not grid.is_even:
            return self.clear(v, c, rivals, row)
        patches = self._patches
        step = grid.v[1] - grid.v[0] if len(grid.v) > 1 else 1.0

        def summed(part: Floats) -> Floats:
            changes = np.zeros((len(grid.c), len(grid.v) + 1, 3, 2))
            cleared: Floats | float = 0.0
            for start in range(0, part.shape[1], 2_000):
                sides, forms, left_over = patches(part[:, start : start + 2_000], row)
                add_patches(sides, forms, grid.v[0], step, grid.c, changes)
                if draws := left_over.shape[1]:
                    cleared += self.game.clear(v, c, left_over, row) * draws
            level, slope = np.moveaxis(changes.cumsum(axis=1)[:, :-1], -1, 0)
            return (level + slope * grid.v[:, None]).reshape(-1, 3) + cleared

        table = self._mean(summed, rivals)
        return np.where(np.abs(table) > 1e-11 * self.game.scale, table, 0.0)

    def clear(self, v: Floats, c: Floats, rivals: Floats, row: int) -> Floats:
        return self._mean(lambda part: self.game.clear(v, c, part, row) * part.shape[1], rivals)

    def _mean(self, summed: Callable[[Floats], Floats], rivals: Floats) -> Floats:
        parts = np.array_split(rivals, min(_SHARES, rivals.shape[1]), axis=1)
        if not self._compiled or cores() == 1:
            return np.sum(list(map(summed, parts)), axis=0) / rivals.shape[1]
        with ThreadPoolExecutor(cores()) as pool:
            return np.sum(list(pool.map(summed, parts)), axis=0) / rivals.shape[1]

    def _cells(self, rivals: Floats, row: int) -> Patches:
        faced, (low, high, intercept, slope), reach = self._strips(rivals, row)
        first, second = low + reach / 4, low + 3 * reach / 4
        v = intercept + slope * second + self.game.scale / 8
        base, right, up = (
            self._terms_at(faced, row, *bid)
            for bid in ((v, first), (v + self.game.scale, first), (v, second))
        )
        by_v, by_gamma = (right - base) / self.game.scale, (up - base) / (second - first)[:, None]
        level = base - by_v * v[:, None] - by_gamma * first[:, None]
        sides = np.ones((len(low), 3, 3))
        sides[:, 0, 2], sides[:, 1, :2], sides[:, 1, 2] = -low, -1, high
        sides[:, 2, 0] = 1 - slope
        sides[:, 2, 1] = -slope
        sides[:, 2, 2] = -intercept - 1e-9 * self.game.scale
        return Patches(sides, np.stack((by_v + by_gamma, by_gamma, level), axis=-1), rivals[:, :0])

    def _strips(self, rivals: Floats, row: int) -> tuple[Floats, Floats, Floats]:
        v, c = faced = np.insert(rivals, row, 0.0, axis=2)
        strips, draws = strips_in_profiles(v, c, presort(v, c), self.game.supply.shortfall)
        return (
            faced.take(draws, axis=1),
            strips.T,
            np.minimum(strips[:, 1] - strips[:, 0], self.game.scale),
        )

    def _terms_at(self, faced: Floats, row: int, v: Floats, gamma: Floats) -> Floats:
        faced[0, :, row], faced[1, :, row] = v, gamma - v
        return self.game.terms(faced, row)

    def _is_affine_in_cells(self, rivals: Floats) -> bool:
        rng = np.random.default_rng(0)
        forms = self._cells(rivals, 0).forms
        faced, (low, _, intercept, slope), reach = self._strips(rivals, 0)
        for _ in range(8):
            gamma = low + reach * rng.uniform(0.01, 0.99, len(low))
            v = intercept + slope * gamma + self.game.scale * rng.uniform(0.01, 1, len(low)) ** 2
            expected = np.einsum("ijk,ki->ij", forms, [v, gamma - v, np.ones(len(v))])
            if not np.allclose(
                self._terms_at(faced, 0, v, gamma), expected, 0, 1e-6 * self.game.scale
            ):
                return False
        return True

    def _trace(self, rivals: Floats, row: int, witnessed: bool = True) -> Trace:
        v, c = np.insert(rivals, row, [0.0, 1.0], axis=1)
        market = Market(v, c, self.game.supply)
        deviation = Deviation(Objective(market, np.array([row]), self.game.rule))
        if witnessed or not deviation.traits.is_plain:
            return trace(deviation, _MOST_PIECES)
        return propose_pieces(deviation, deviation.domain(), _MOST_PIECES)

    def _traced(self, rivals: Floats, row: int) -> Patches:
        traces = [
            self._trace(each, row, witnessed=k % _DRAWS_A_WITNESS == 0)
            for k, each in enumerate(rivals.swapaxes(0, 1))
        ]
        sound = (piece for each in traces if not each.reason for piece in each.pieces)
        pieces = [piece for piece in sound if piece.answers and not piece.region.is_flat]
        sides = np.zeros((len(pieces), max((len(p.region.corners) for p in pieces), default=0), 3))
        for own, piece in zip(sides, pieces, strict=True):
            lines = piece.region.sides()
            own[: len(lines)] = lines
        forms = np.array([_forms(piece) for piece in pieces]).reshape(-1, 3, 3)
        for each in (sides, forms):  # from (v̂, γ̂) to (v̂, ĉ)
            each[..., 0] += each[..., 1]
        return Patches(sides, forms, rivals[:, [bool(each.reason) for each in traces]])


def _microseconds_a_clearing(game: Game) -> float:
    """Roughly, from its LSEs, the outputs that count, and the way in which the rule is run."""
    compiled, levels = twin_of(game.rule), len(game.supply.p)
    if game.risk_aversion:
        size = (game.lses + 3.0 * levels) * (8 if overrides(game.rule, "served") else 1)
    else:
        size = game.lses if compiled else game.lses + 0.3 * levels
    if compiled:
        return 0.025 * size
    types = game.prior.sample((_VECTORISED_TRIAL, game.lses), seed=0)
    trial = Profiles.of_single_units(*types, *types)
    is_quick = traits_of(game.rule).is_plain and stays_vectorised(game.rule, trial, game.supply)
    return (0.15 if is_quick else 9) * size


def _forms(piece: Piece) -> Floats:
    """x, y and t, from the payoff of the type (0, 1): with and without its payments."""
    shares = [entry for entry in piece.answers if entry[0].method == "served"]
    value, payoff = (
        np.array([*each.expected.slopes, each.expected.k])
        for each in (replace(piece, answers=shares), piece)
    )
    return np.array([(0, 0, piece.rank > 0), -value, value - payoff])
