"""Which of the deviators' bids move in a trace, and what the rule is asked about them."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from lab.arrays import Floats
from lab.auction.allocation import Allocation, Offer
from lab.objective import Objective
from lab.rules.base import overrides
from lab.settlement import answers
from lab.settlement.traits import traits_of
from lab.text import number
from lab.tolerance import TOLERANCE
from lab.tracing.polytope import all_pairs_of_bids
from lab.tracing.region import ALL_BIDS, line_of

Point = Sequence[Any]  # v̂ and γ̂ of each bid that moves
Bids = list[tuple[float, float]]  # v̂ and ĉ of each of the deviators' units


class Question(NamedTuple):
    """What to ask the rule about a unit, and what each answer is worth to the deviators."""

    method: str
    unit: int
    rank: int  # 0 for a loser
    worth: float
    each_w: bool


class Deviation:
    """One or two of the objective's units are `moving`. Its others tell the truth, or stay out."""

    def __init__(
        self, objective: Objective, moving: tuple[int, ...] = (0,), others_stay_out: bool = False
    ) -> None:
        self.objective = objective
        self.moving = moving
        self.dimensions = 2 * len(moving)
        self.traits = traits_of(objective.rule)
        self.has_shares = overrides(objective.rule, "served")
        self.units: list[int] = objective.units.tolist()
        self.moving_units = [self.units[k] for k in moving]
        self.types = list(zip(objective.true_v.tolist(), objective.true_c.tolist(), strict=True))
        self.outputs, self.chances = (each.tolist() for each in objective.belief.possible)
        self.standing = [(0.0, 0.0)] * len(self.units) if others_stay_out else self.types
        market = objective.market
        self.offers = answers.offers(market.v, market.c, market.owner)
        self.offers = self.offers_with(self.standing)
        # Two bids are traced in floats, where a tie's tolerance would make a sliver of every tie.
        self.tie = TOLERANCE * objective.scale if len(moving) > 1 else 0.0
        self.lookups: dict[Any, Any] = {}  # kept from one trace of it to the next

    def domain(self) -> Any:
        """All the bids that may be made, or None if there are none but staying out."""
        region: Any = ALL_BIDS if len(self.moving) == 1 else all_pairs_of_bids(self.objective.scale)
        if self.objective.vary == "both":
            return region
        for axis, k in enumerate(self.moving):
            (v, c), slopes = self.types[k], [0.0] * self.dimensions
            line = (-1, 1, -c) if self.objective.vary == "v" else (1, 0, -v)
            slopes[2 * axis : 2 * axis + 2] = line[:2]
            held = line_of(*line) if len(self.moving) == 1 else (*slopes, line[2])
            region = region and region.on(held)
        return region

    def bids_at(self, point: Point) -> Bids:
        bids, vary = list(self.standing), self.objective.vary
        for axis, k in enumerate(self.moving):
            v, gamma, (true_v, true_c) = point[2 * axis], point[2 * axis + 1], self.types[k]
            if vary == "v":
                bids[k] = max(float(v), -true_c), true_c
            elif vary == "c":
                bids[k] = true_v, max(float(gamma - true_v), -true_v)
            else:
                bids[k] = float(v), float(gamma - v)
        return bids

    def bids_staying_out(self) -> Bids:
        return [(0.0, 0.0) if k in self.moving else bid for k, bid in enumerate(self.standing)]

    def shown(self, bids: Bids) -> str:
        """Those that move, to nine digits."""
        pairs = ([number(price, 9, grouped=False) for price in bids[k]] for k in self.moving)
        return " and ".join(f"({v}, {c})" for v, c in pairs)

    def point_of(self, bids: Sequence[tuple[float, float]] | Floats) -> Point:
        return [float(x) for k in self.moving for x in (bids[k][0], bids[k][0] + bids[k][1])]

    def offers_with(self, bids: Sequence[tuple[float, float]]) -> list[Offer]:
        offers = list(self.offers)
        for unit, bid in zip(self.units, bids, strict=True):
            offers[unit] = Offer(*bid, offers[unit].lse)
        return offers

    def ranks(self, allocation: Allocation) -> tuple[int, ...]:
        order = allocation.order
        return tuple([order.index(unit) + 1 if unit in order else 0 for unit in self.units])

    def questions(self, allocation: Allocation, in_full: bool = False) -> list[Question]:
        """`in_full`, or if it may remember, the rule is asked all that a real clearing asks."""
        shares, payments, in_full = [], [], in_full or self.traits.remembers
        for unit, rank in answers.payers(self.objective.rule, allocation):
            is_own = unit in self.units
            if not (is_own or in_full):
                continue
            if not rank:
                payments.append(Question("loser_pays", unit, 0, -1.0 * is_own, False))
                continue
            if self.has_shares:
                gamma = sum(self.types[self.units.index(unit)]) if is_own else 0.0
                shares.append(Question("served", unit, rank, gamma, True))
            payments.append(Question("day_ahead", unit, rank, -1.0 * is_own, False))
            payments.append(Question("real_time", unit, rank, 1.0 * is_own, True))
        # Most rules branch in `day_ahead`, and a fork repeats only what comes after it.
        return shares + (payments if in_full else payments[::-1])

    def ask(self, allocation: Allocation, question: Question) -> list[Any]:
        method = getattr(self.objective.rule, question.method)
        bid = allocation.winner(question.rank) if question.rank else allocation.loser(question.unit)
        return [method(bid, w) for w in self.outputs] if question.each_w else [method(bid)]
