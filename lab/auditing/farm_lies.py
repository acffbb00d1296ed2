"""The audit's brief searches on the sellers' side. The LSEs, and the other farms, are honest."""

from functools import partial
from typing import NamedTuple

import numpy as np

from lab.auditing.instance import Instance
from lab.auditing.lies import MARGIN, Searcher
from lab.market import Market, price_scale
from lab.search.announcements import announcements_of, climb
from lab.search.farm_payoffs import FarmPayoffs
from lab.supply import Supply

_CLIMB = 36  # announcements in each market, beyond the simple ones


class FarmLie(NamedTuple):
    market: Market
    farm: int
    announced: Supply
    delivered: Supply


def gainful_spill(searcher: Searcher, instance: Instance) -> FarmLie | None:
    """Every delivery of every farm is tried."""
    market = instance.market()
    for farm in range(1 + len(instance.others)):
        payoffs, truth = _payoffs(searcher, market, farm), market.supply
        if payoffs.spilling(truth) > _enough(payoffs, market):
            return FarmLie(market, farm, truth, payoffs.best_deliveries(truth))
    return None


def gainful_forecast(searcher: Searcher, instance: Instance) -> FarmLie | None:
    """A sample of each farm's announcements."""
    market = instance.market()
    lies = (_false_forecast(searcher, market, farm) for farm in range(1 + len(instance.others)))
    return next(filter(None, lies), None)


def _false_forecast(searcher: Searcher, market: Market, farm: int) -> FarmLie | None:
    """It may spill too, unless that pays by itself: a lie that needs both must not go unseen."""
    rng = np.random.default_rng(0)
    payoffs, space = _payoffs(searcher, market, farm), announcements_of(market, farm)
    enough = _enough(payoffs, market)
    may_spill = payoffs.spilling(market.supply) <= enough
    height = payoffs.spilling if may_spill else payoffs.delivering_all
    for point in space.starts(rng, 0):
        if height(space.supply(point)) > enough:
            rounded = map(space.supply, (*space.plainer(point), point))
            announced = next(each for each in rounded if height(each) > enough)
            break
    else:
        announced, best = climb(space, height, _CLIMB, rng, MARGIN * price_scale(market))
        if best <= enough:
            return None
    if payoffs.delivering_all(announced) > enough:
        return FarmLie(market, farm, announced, market.supply)
    return FarmLie(market, farm, announced, payoffs.best_deliveries(announced))


def _payoffs(searcher: Searcher, market: Market, farm: int) -> FarmPayoffs:
    return FarmPayoffs(market, farm, searcher.rule, partial(searcher.count_clearing, len(market.v)))


def _enough(payoffs: FarmPayoffs, market: Market) -> float:
    return payoffs.delivering_all(market.supply) + MARGIN * price_scale(market)
