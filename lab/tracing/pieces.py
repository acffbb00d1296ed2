"""Trace one bid, or two, through a rule: the pieces that it makes, and the payoff on each."""

import math
import sys
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from lab.arrays import Floats
from lab.auction.allocation import Allocation, Offer
from lab.interrupts import interruptible
from lab.plugins.blame import place_of_error
from lab.risk import certainty_equivalent
from lab.rules.base import overrides
from lab.settlement import answers
from lab.tracing.affine import Affine
from lab.tracing.deviation import Deviation, Question
from lab.tracing.lookup import SelectionLookup
from lab.tracing.tracer import OverBudget, Slopes, Tracer

_STEPS_WORTH_A_PIECE = 60


class Expected(NamedTuple):
    slopes: Slopes
    k: float
    size: float  # of the slopes that went into it, which may have cancelled


@dataclass
class Piece:
    """Unless it is `guessed`, all the bids in the region take one way through the rule."""

    deviation: Deviation
    region: Any
    ranks: tuple[int, ...]  # of the deviators' units; 0 for a loser
    answers: list[tuple[Question, list[Any]]]
    guessed: bool = False

    @property
    def rank(self) -> int:
        """Of the first unit that moves."""
        return self.ranks[self.deviation.moving[0]]

    @cached_property
    def expected(self) -> Expected:
        """The expected payoff."""
        belief, slopes = self.deviation.objective.belief, [0.0] * self.deviation.dimensions
        k = sum(v - gamma * belief.chance_below(rank) for v, gamma, rank in self._values)
        size = 0.0
        for question, amounts in self.answers:
            chances = self.deviation.chances if question.each_w else (1.0,)
            for chance, amount in zip(chances, amounts, strict=True):
                weight = chance * question.worth
                if type(amount) is Affine:
                    for axis, slope in enumerate(amount.slopes):
                        slopes[axis] += weight * slope
                        size += abs(weight * slope)
                    amount = amount.k
                k += weight * amount
        return Expected(tuple(slopes), float(k), size)

    @cached_property
    def by_output(self) -> Floats:
        """A row of slopes and a constant for each output that the deviators think possible."""
        outputs = np.array(self.deviation.outputs)
        flat = (0.0,) * self.deviation.dimensions
        forms = np.zeros((len(outputs), len(flat) + 1))
        for v, gamma, rank in self._values:
            forms[:, -1] += v - gamma * (outputs < rank)
        for question, amounts in self.answers:
            rows = [(*x.slopes, x.k) if type(x) is Affine else (*flat, x) for x in amounts]
            forms += question.worth * np.array(rows, float)
        return forms

    def worth(self, points: Floats) -> Floats:
        """The payoff, or its certainty equivalent, at rows of v̂ and γ̂."""
        objective = self.deviation.objective
        if not objective.risk_aversion:
            return points @ self.expected.slopes + self.expected.k
        payoffs = points @ self.by_output[:, :-1].T + self.by_output[:, -1]
        return certainty_equivalent(payoffs, objective.belief.possible[1], objective.risk_aversion)

    @property
    def _values(self) -> list[tuple[float, float, int]]:
        """Each winning unit's v and γ, and the W that serves it, unless `served` says otherwise."""
        winning = [
            (*type_, r) for type_, r in zip(self.deviation.types, self.ranks, strict=True) if r
        ]
        if self.deviation.has_shares:
            return [(-c, 0.0, 0) for _, c, _ in winning]
        return [(v, v + c, rank) for v, c, rank in winning]


class Trace(NamedTuple):
    """With no `reason` against it, the pieces cover every bid and are exact."""

    deviation: Deviation
    pieces: list[Piece]
    reason: str | None
    faulty: list[Any]  # the regions where the rule gave no sound answer
    work: int  # its pieces, or more if they took much arithmetic


def propose_pieces(deviation: Deviation, domain: Any, most_pieces: int) -> Trace:
    """What the rule does on stand-ins. `lab.tracing.witnesses` says whether to believe it."""
    objective = deviation.objective
    tracer = Tracer(objective.scale, sys._getframe(), most_pieces, deviation.tie)
    tracer.lookups = deviation.lookups
    bids, pieces, faulty = standin_bids(deviation, tracer), [], []
    tracer.forks = _first_cuts(deviation, domain)
    replacements: dict[tuple[int, ...], dict[str, Any]] = {}
    with interruptible():
        while tracer.forks and not tracer.spent:
            tracer.region, tracer.progress = tracer.forks.pop()
            try:
                pieces.append(_follow(deviation, tracer, bids, replacements))
            except OverBudget:
                break
            except Exception as error:
                cause = error.__cause__ or error
                faulty.append(tracer.region)
                why = f"{place_of_error(cause)}: it cannot be traced ({type(cause).__name__})"
                tracer.reason = tracer.reason or why
    tracer.pin([objective.scale] * deviation.dimensions)  # for any amount that the rule has kept
    work = max(len(pieces) + len(faulty), tracer.steps // _STEPS_WORTH_A_PIECE)
    return Trace(deviation, pieces, tracer.reason, faulty, work)


def standin_bids(deviation: Deviation, tracer: Tracer) -> list[Offer]:
    bids = list(deviation.offers)
    axes = np.eye(deviation.dimensions).tolist()
    for k, unit in enumerate(deviation.moving_units):
        v, gamma = (Affine(tuple(axes[axis]), 0.0, tracer) for axis in (2 * k, 2 * k + 1))
        true_v, true_c = deviation.types[deviation.moving[k]]
        bid: Any = {"both": (v, gamma - v), "v": (v, true_c), "c": (true_v, gamma - true_v)}
        bid_v, bid_c = bid[deviation.objective.vary]
        bids[unit] = Offer(bid_v, bid_c, bids[unit].lse)
    return bids


def _first_cuts(deviation: Deviation, domain: Any) -> list[tuple[Any, Any]]:
    """For one bid under the paper's selection, each cell's winners are known beforehand."""
    objective = deviation.objective
    if domain is None:
        return []
    if deviation.dimensions > 2 or overrides(objective.rule, "select"):
        return [(domain, None)]
    if None not in deviation.lookups:
        v, gamma = np.array([(bid.v, bid.gamma) for bid in deviation.offers]).T
        deviation.lookups[None] = SelectionLookup(
            v, gamma, deviation.moving_units[0], objective.market.supply
        )
    cells = deviation.lookups[None].regions(domain)
    return [(region, (order, [], False)) for region, order in cells][::-1]


def _follow(
    deviation: Deviation,
    tracer: Tracer,
    bids: list[Offer],
    replacements: dict[tuple[int, ...], dict[str, Any]],
) -> Piece:
    """One way through the rule. What it had answered before a fork holds on both sides of it."""
    rule, supply = deviation.objective.rule, deviation.objective.market.supply
    order, done, tracer.guessed = tracer.progress or (None, [], False)
    if deviation.traits.remembers and overrides(rule, "select"):
        order = None
    if deviation.traits.remembers:  # it has to be asked everything again
        done = []
    allocation = Allocation(bids, supply, answers.chooser(rule), order)
    selected = tuple(allocation.order)
    unit, *others = deviation.moving_units
    # Who would replace a lone bid that moves is not up to that bid, so it is worked out once.
    facts = (
        {} if others or unit not in selected else vars(allocation.winner(selected.index(unit) + 1))
    )
    facts.update(replacements.get(selected, ()))
    for question in deviation.questions(allocation)[len(done) :]:
        tracer.progress = allocation.order, done, tracer.guessed
        done = [*done, (question, deviation.ask(allocation, question))]
    replacements[selected] = {key: facts[key] for key in ("theta", "replacement") if key in facts}
    own = [(question, amounts) for question, amounts in done if question.worth]
    piece = Piece(deviation, tracer.region, deviation.ranks(allocation), own, tracer.guessed)
    if not math.isfinite(sum(piece.expected.slopes) + piece.expected.k):
        raise ValueError("an amount is not finite")
    return piece
