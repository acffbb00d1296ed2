"""What a farm gains by spilling, by a false forecast, and by both."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import count

import numpy as np

from lab.clearing import outcome_of, repeatable_for_farms
from lab.errors import whole_number
from lab.farms import Farm
from lab.interrupts import interruptible, stop_if_interrupted
from lab.market import Market, price_scale
from lab.outcome import Outcome
from lab.rules import RuleLike, label_of
from lab.rules.base import setting
from lab.search.announcements import announcements_of, clearings_for, climb
from lab.search.farm_payoffs import FarmPayoffs
from lab.supply import Supply
from lab.tolerance import NOISE


@dataclass(frozen=True)
class FarmResponse:
    """One farm's gains over honesty, while the LSEs and the other farms are honest.

    `spill_gain`, with an honest forecast, is exact. `forecast_gain`, with all its output delivered,
    and `gain`, from both together, are lower bounds: announcements are sampled. So `exact`, which
    is about `gain`, is False.

    `spilling`, `misreporting` and `best` are the clearings that give those three gains over
    `honest`. In each, `market.supply` is what is announced and `belief` what is delivered.
    """

    farm: str
    rule: str
    truthful_payoff: float
    spill_gain: float
    forecast_gain: float
    gain: float
    exact: bool
    honest: Outcome = field(repr=False, compare=False)
    spilling: Outcome = field(repr=False, compare=False)
    misreporting: Outcome = field(repr=False, compare=False)
    best: Outcome = field(repr=False, compare=False)

    @property
    def announced(self) -> Supply:
        return self.best.market.supply

    @property
    def delivered(self) -> Supply:
        return self.best.belief


def farm_response(
    market: Market,
    farm: Farm = 0,
    rule: RuleLike = "svcg",
    *,
    seed: int = 0,
    effort: float = 1.0,
    progress: Callable[[int, int], None] | None = None,
) -> FarmResponse:
    """The farm knows the scenario when it delivers, and can deliver any part of its output.

    A lone farm may announce any distribution. One of several announces an output for each scenario.
    `effort` multiplies the number of announcements that are tried.
    """
    rule = repeatable_for_farms(rule, market)
    rng = np.random.default_rng(whole_number("seed", seed, 0))
    noise = NOISE * price_scale(market)
    total = math.ceil(clearings_for(market, rule) * setting("effort", effort, 1e-3, 1_000))
    payoffs = FarmPayoffs(market, farm, rule, reporter(progress, 2 * total))
    space, truth, k = announcements_of(market, payoffs.farm), market.supply, payoffs.farm

    def cleared(announced: Supply, spills: bool) -> Outcome:
        """By the rule's own Python, unless the market is large."""
        delivered = payoffs.best_deliveries(announced) if spills else truth
        is_large = len(market.v) * len(truth.p) > 100_000
        return outcome_of(market.with_supply(announced), rule, None, delivered, compiled=is_large)

    def better(first: Outcome, second: Outcome) -> Outcome:
        ahead = second.expected_farm_payoff[k] - first.expected_farm_payoff[k]
        return second if ahead > noise else first

    with interruptible():
        honest = cleared(truth, spills=False)
        spilling = better(honest, cleared(truth, spills=True))
        false, _ = climb(space, payoffs.delivering_all, total, rng, noise)
        misreporting = better(honest, cleared(false, spills=False))
        for_spilling, _ = climb(space, payoffs.spilling, total, rng, noise)
        best = better(spilling, misreporting)
        for announced in (false, for_spilling):
            best = better(best, cleared(announced, spills=True))
    truthful = honest.expected_farm_payoff.item(k)
    return FarmResponse(
        farm=payoffs.truth.names[k],
        rule=label_of(rule),
        truthful_payoff=truthful,
        spill_gain=spilling.expected_farm_payoff.item(k) - truthful,
        forecast_gain=misreporting.expected_farm_payoff.item(k) - truthful,
        gain=best.expected_farm_payoff.item(k) - truthful,
        exact=False,
        honest=honest,
        spilling=spilling,
        misreporting=misreporting,
        best=best,
    )


def reporter(progress: Callable[[int, int], None] | None, total: int) -> Callable[[], None]:
    """To be called for each of about `total` clearings."""
    clearings = count(1)

    def report() -> None:
        stop_if_interrupted()
        if (done := next(clearings)) % 100 == 0 and progress:
            progress(min(done, total), total)

    return report
