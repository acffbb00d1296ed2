"""Trace one unit's bid through a rule: the pieces of the plane, and the payoff on each."""

import math
import sys
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from lab.arrays import Floats
from lab.auction.allocation import Allocation, Offer, is_withheld
from lab.plugins.blame import place_of_error, place_text
from lab.plugins.inspection import asks_for_types
from lab.rules.base import Rule, overrides
from lab.search.objective import Objective
from lab.settlement import answers
from lab.tracing.affine import Affine, Follower, OverBudget
from lab.tracing.region import ALL_BIDS, Region, line_of
from lab.tracing.strips import Strips


class Question(NamedTuple):
    """What to ask the rule about a unit, and what each answer is worth to its owner."""

    method: str
    unit: int
    rank: int  # 0 for a loser
    worth: float
    each_w: bool


@dataclass
class Piece:
    """Unless it is `guessed`, every bid in the region takes one way through the rule."""

    region: Region
    rank: int  # of the unit that moves; 0 if it loses
    guessed: bool
    units: list[tuple[float, float, float]]  # each winning one's v and γ, and the W that serves it
    answers: list[tuple[Question, list[Any]]]
    objective: Objective
    moving: int  # among the objective's units

    @cached_property
    def expected(self) -> tuple[float, float, float, float]:
        """The expected payoff as a·v̂ + b·γ̂ + k, and the size of the slopes that went into it."""
        belief = self.objective.belief
        chances, a, b, size = belief.possible[1].tolist(), 0.0, 0.0, 0.0
        k = sum(v - gamma * belief.chance_below(int(rank)) for v, gamma, rank in self.units)
        for question, amounts in self.answers:
            for chance, amount in zip(chances if question.each_w else (1.0,), amounts, strict=True):
                weight = chance * question.worth
                if type(amount) is Affine:
                    a, b, k = a + weight * amount.a, b + weight * amount.b, k + weight * amount.k
                    size += abs(weight) * (abs(amount.a) + abs(amount.b))
                else:
                    k += weight * amount
        return a, b, float(k), size

    @cached_property
    def by_output(self) -> Floats:
        """A row (a, b, k) for each output that the LSE thinks possible."""
        outputs = self.objective.belief.possible[0]
        forms = np.zeros((len(outputs), 3))
        for v, gamma, rank in self.units:
            forms[:, 2] += v - gamma * (outputs < rank)
        for question, amounts in self.answers:
            rows = [(x.a, x.b, x.k) if type(x) is Affine else (0.0, 0.0, x) for x in amounts]
            forms += question.worth * np.array(rows, float)
        return forms


class Trace(NamedTuple):
    """With no `reason` against it, the pieces cover every bid and are exact."""

    pieces: list[Piece]
    reason: str | None
    faulty: list[Region]  # where the rule gave no sound answer


def trace(objective: Objective, k: int = 0, most_pieces: int | None = None) -> Trace:
    """The objective's k-th unit moves, and any others stay truthful."""
    rule, market, unit = objective.rule, objective.market, int(objective.units[k])
    follower, outputs = (
        Follower(objective.scale, sys._getframe(), most_pieces),
        objective.belief.possible[0].tolist(),
    )
    bids = answers.offers(market.v, market.c, market.owner)
    bids[unit], domain = _moving_bid(bids[unit], objective.vary, follower)
    choose = answers.chooser(rule)
    pieces, faulty = [], []
    replacements: dict[
        tuple[int, ...], dict[str, Any]
    ] = {}  # who would replace it is not up to its bid
    if overrides(rule, "select"):
        follower.forks = [(domain, None)] if domain else []
    else:
        cells = Strips(market.v, market.gamma, unit, market.supply).regions(domain)
        follower.forks = [(region, (order, [], False)) for region, order in cells][::-1]
    while follower.forks and not follower.spent:
        # What the rule had answered before the fork holds on both sides of it.
        follower.region, progress = follower.forks.pop()
        order, done, follower.guessed = progress or (None, [], False)
        follower.progress = progress
        try:
            allocation = Allocation(bids, market.supply, choose, order)
            units, questions = _questions(objective, allocation)
            rank = allocation.order.index(unit) + 1 if unit in allocation.order else 0
            own = vars(allocation.winner(rank)) if rank else {}
            own.update(replacements.get(selected := tuple(allocation.order), ()))
            for question in questions[len(done) :]:
                follower.progress = allocation.order, done, follower.guessed
                done = [*done, (question, _ask(rule, allocation, question, outputs))]
            replacements[selected] = {
                key: own[key] for key in ("theta", "replacement") if key in own
            }
            piece = Piece(follower.region, rank, follower.guessed, units, done, objective, k)
            if not math.isfinite(sum(piece.expected)):
                raise ValueError("an amount is not finite")
            pieces.append(piece)
        except OverBudget:
            break
        except Exception as error:
            faulty.append(follower.region)
            why = f"it cannot be traced ({type(error.__cause__ or error).__name__})"
            follower.reason = (
                follower.reason or f"{place_of_error(error.__cause__ or error)}: {why}"
            )
    if place := asks_for_types(type(rule)):
        follower.reason = (
            follower.reason or f"{place_text(*place)}: it may ask for a price's type()"
        )
    return Trace(pieces, follower.reason, faulty)


def _ask(rule: Rule, allocation: Allocation, question: Question, outputs: list[int]) -> list[Any]:
    ask = getattr(rule, question.method)
    bid = allocation.winner(question.rank) if question.rank else allocation.loser(question.unit)
    return [ask(bid, w) for w in outputs] if question.each_w else [ask(bid)]


def _moving_bid(truth: Offer, vary: str, follower: Follower) -> tuple[Offer, Region | None]:
    v: Any = Affine(1.0, 0.0, 0.0, follower)
    gamma: Any = Affine(0.0, 1.0, 0.0, follower)
    if vary == "v":
        return truth._replace(v=v), ALL_BIDS.on(line_of(-1, 1, -truth.c))
    if vary == "c":
        return truth._replace(c=gamma - truth.v), ALL_BIDS.on(line_of(1, 0, -truth.v))
    return truth._replace(v=v, c=gamma - v), ALL_BIDS


def _questions(objective: Objective, allocation: Allocation) -> tuple[list[Any], list[Question]]:
    """Day-ahead comes last: it is what most rules branch in, and a fork repeats only the rest."""
    rule, units, questions = objective.rule, [], []
    for unit, v, c in zip(
        *(x.tolist() for x in (objective.units, objective.true_v, objective.true_c)), strict=True
    ):
        if unit in allocation.order:
            rank = allocation.order.index(unit) + 1
            if overrides(rule, "served"):
                units.append((-c, 0.0, 0))
                questions.append(Question("served", unit, rank, v + c, True))
            else:
                units.append((v, v + c, rank))
            questions.append(Question("real_time", unit, rank, 1.0, True))
            questions.append(Question("day_ahead", unit, rank, -1.0, False))
        elif overrides(rule, "loser_pays") and not is_withheld(allocation.bids[unit]):
            questions.append(Question("loser_pays", unit, 0, -1.0, False))
    return units, questions
