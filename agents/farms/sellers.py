"""All the farms of a model, through one round: they announce, deliver, are paid and learn."""

from functools import partial
from typing import Any, NamedTuple

import mesa
import numpy as np
from numpy.typing import ArrayLike

import lab
from agents.auction import Auction
from agents.farms.agent import FarmAgent
from agents.farms.announcing import MOST_KEPT, Announcing
from agents.farms.records import FarmRecords, FarmRow
from agents.farms.strategy import FarmContext, FarmFeedback
from agents.strategies import StrategyLike
from lab.arrays import Floats, Ints
from lab.errors import listing
from lab.farms import apportioned, delivering
from lab.rules import is_built_in
from lab.settlement.sale import Sale


class Delivery(NamedTuple):
    """Tables have a row for each scenario of `able`, and a last one for what really came."""

    able: lab.Farms
    outputs: Ints
    delivered: Ints
    supply: lab.Supply  # of the total that is delivered


class Sellers:
    def __init__(
        self,
        model: mesa.Model,
        market: lab.Market,
        rule: lab.Rule,
        strategies: list[StrategyLike],
        most_output: int,
        rng: np.random.Generator,
    ) -> None:
        self.records, self._rng, self._announcing = FarmRecords(), rng, Announcing(market.supply)
        self.farms: list[FarmAgent] = []
        truth, units = self._announcing.truth, len(market.v)
        for position, (name, strategy) in enumerate(zip(truth.names, strategies, strict=True)):
            (own,) = rng.spawn(1)
            context = FarmContext(name, units, truth, rule, 0.0, "both", own, position, most_output)
            self.farms.append(FarmAgent(model, strategy, context))
        self._keys: list[Any] = []
        self._sales: dict[tuple, Sale] = {}
        self._sales_are_for: tuple = ()

    def announce(self, forecast: lab.Supply, rule: lab.Rule) -> lab.Supply:
        """The supply that the auction is told, given the farms' honest forecast."""
        if forecast is not self._announcing.forecast:
            self._announcing = Announcing(forecast)
            self._sales.clear()
        announcing, names = self._announcing, tuple(farm.name for farm in self.farms)
        if announcing.truth.names != names:
            raise lab.InputError(
                f"The model's farms are {listing(names)}, but this round's supply has "
                f"{listing(announcing.truth.names)}. Give every round the same farms."
            )
        self._keys = list(announcing.honest)
        for farm in self.farms:
            announcement = farm.announce(announcing.truth, rule)
            try:
                self._keys[farm.position] = announcing.key(announcement)
                announcing.supply(self._with(farm, self._keys[farm.position], announcing.honest))
            except lab.InputError as error:
                raise farm.blame(error) from error
        return announcing.supply(self._keys)

    def deliver(
        self, w: int, by_farm: Ints | None, true_supply: lab.Supply
    ) -> tuple[int, lab.Supply]:
        """The total that is delivered, and its distribution, once the weather has brought w.

        Unless `by_farm` says whose units those are, that is drawn.
        """
        able = delivering(self._announcing.forecast, true_supply)
        outputs = np.vstack((able.outputs, self._split(w, able) if by_farm is None else by_farm))
        delivered = np.column_stack([farm.deliver(outputs) for farm in self.farms])
        if not np.array_equal(delivered[:-1], able.outputs):
            true_supply = lab.Farms.of_checked(delivered[:-1], able.chances, able.names)
        self._delivery = Delivery(able, outputs, delivered, true_supply)
        return int(delivered[-1].sum()), true_supply

    def pay_and_learn(self, number: int, auction: Auction, record: bool) -> None:
        self._forget_stale_sales(auction)
        rows = [self._paid(number, auction, farm) for farm in self.farms]
        self.records.add(rows, (auction.market.supply, self._delivery.supply), record)
        w, output = sum(row.delivered for row in rows), sum(row.output for row in rows)
        for farm, row in zip(self.farms, rows, strict=True):
            what_if: Any = _unseen
            if farm.strategy.sees == "counterfactuals":
                what_if = partial(self._what_if, auction, farm, row.output, w - row.delivered)
            others = output - row.output
            farm.learn(FarmFeedback(w, row.output, others, row.delivered, row.payoff, what_if))

    def _paid(self, number: int, auction: Auction, farm: FarmAgent) -> FarmRow:
        """What it gets, and what honesty would have got it."""
        k, (able, outputs, delivered, _) = farm.position, self._delivery
        own, others = delivered[:, k], delivered.sum(axis=1) - delivered[:, k]
        sale = self._sale(auction, self._keys)
        paid = honest = sale.gets(k, own, others)
        truth = self._with(farm, self._announcing.honest[k], self._keys)
        if truth != self._keys or not np.array_equal(own, outputs[:, k]):
            honest = self._sale(auction, truth).gets(k, outputs[:, k], others)
        return FarmRow(
            number,
            farm.name,
            farm.strategy.name,
            true_mean=able.means.item(k),
            announced_mean=sale.farms.means.item(k),
            output=outputs.item(-1, k),
            delivered=own.item(-1),
            payoff=paid.item(-1),
            expected_payoff=float(paid[:-1] @ able.chances),
            truthful_payoff=float(honest[:-1] @ able.chances),
            truthful_realised_payoff=honest.item(-1),
        )

    def _what_if(
        self,
        auction: Auction,
        farm: FarmAgent,
        output: int,
        others: int,
        announcement: Any,
        own: ArrayLike,
    ) -> Floats:
        keys = self._with(farm, self._announcing.key(announcement), self._keys)
        deliveries = np.atleast_1d(own)
        if (
            deliveries.dtype.kind not in "iu"
            or not 0 <= deliveries.min() <= deliveries.max() <= output
        ):
            raise lab.InputError(
                f"what_if takes this round's other deliveries: whole units, from 0 to {output}."
            )
        beside = np.full(len(deliveries), others)
        return self._sale(auction, keys).gets(farm.position, deliveries, beside)

    def _with(self, farm: FarmAgent, key: Any, keys: list[Any]) -> list[Any]:
        return [*keys[: farm.position], key, *keys[farm.position + 1 :]]

    def _sale(self, auction: Auction, keys: list[Any]) -> Sale:
        if (sale := self._sales.get(tuple(keys))) is None:
            announced, reach = self._announcing.supply(keys), self._announcing.truth
            profile = auction.in_tie_order(auction.own_profile())
            sale = Sale(auction.rule, profile, announced, reach)
            self._sales[tuple(keys)] = sale
        return sale

    def _forget_stale_sales(self, auction: Auction) -> None:
        """A rule with settings or code of its own could have been changed since the last round."""
        market, rule, bids, tie_order = auction
        now = rule, bids.tobytes(), market.owner.tobytes()
        stays = is_built_in(rule) and not vars(rule) and tie_order is None
        if not stays or now != self._sales_are_for or len(self._sales) > MOST_KEPT:
            self._sales.clear()
        self._sales_are_for = now

    def _split(self, w: int, able: lab.Farms) -> Ints:
        chances = np.cumsum(able.chances * (able.totals == w))
        if not chances[-1]:
            return apportioned(np.array([w]), able.means[None])[0]
        return able.outputs[chances.searchsorted(self._rng.random() * chances[-1], "right")]


def _unseen(*_: object) -> Floats:
    raise lab.InputError('For what_if, give the strategy\'s class sees = "counterfactuals".')
