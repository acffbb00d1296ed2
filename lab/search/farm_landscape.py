"""A farm's payoffs along the two ways in which it can deviate, for figures and pages."""

from typing import NamedTuple

import numpy as np

from lab.arrays import Floats, Ints
from lab.clearing import repeatable_for_farms
from lab.farms import Farm, Farms
from lab.market import Market
from lab.rules import RuleLike
from lab.search.farm_payoffs import FarmPayoffs

_MOST_SHIFTS = 41


class FarmLandscape:
    """It announces its true output plus a `shift`, in every scenario, but never less than 0."""

    def __init__(self, market: Market, farm: Farm, rule: RuleLike) -> None:
        self.rule = repeatable_for_farms(rule, market)
        self.payoffs = payoffs = FarmPayoffs(market, farm, self.rule)
        self.name, self._units = payoffs.truth.names[payoffs.farm], len(market.v)
        self.most_output = int(payoffs.outputs[payoffs.truth.chances > 0].max())
        self.honest = payoffs.delivering_all(market.supply)

    @property
    def shifts(self) -> Ints:
        """From nothing at all, to as much as the LSEs want."""
        lowest = -min(self.most_output, self._units)
        spaced = np.linspace(lowest, self._units, _MOST_SHIFTS).round().astype(np.int64)
        return np.unique(np.append(spaced, 0))

    def announced(self, shift: int) -> Farms:
        payoffs = self.payoffs
        return payoffs.truth.with_outputs(payoffs.farm, np.maximum(payoffs.outputs + shift, 0))

    def payments(self, shift: int = 0) -> Floats:
        """For each delivery from 0. The other farms deliver what they do when it has its most."""
        deliveries = np.arange(self.most_output + 1)
        others = np.full(len(deliveries), self.others_at_most)
        return self.payoffs.sale(self.announced(shift)).gets(self.payoffs.farm, deliveries, others)

    @property
    def others_at_most(self) -> int:
        """The other farms' output in the likeliest of the scenarios in which it has its most."""
        payoffs = self.payoffs
        windiest = payoffs.truth.chances * (payoffs.outputs == self.most_output)
        return payoffs.others.item(windiest.argmax())

    def gains(self) -> "Gains":
        announcements = list(map(self.announced, self.shifts.tolist()))
        return Gains(
            np.array(list(map(self.payoffs.delivering_all, announcements))) - self.honest,
            np.array(list(map(self.payoffs.spilling, announcements))) - self.honest,
        )


class Gains(NamedTuple):
    """Over honesty, for each shift."""

    delivering_all: Floats
    spilling: Floats
