"""The auction takes the generator's word for the supply. What does a false one earn it?"""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from lab.clearing import clear, repeatable_for_farms
from lab.errors import whole_number
from lab.market import Market, price_scale
from lab.outcome import Outcome
from lab.rules import RuleLike, label_of
from lab.search.announcements import announcements_of, clearings_for, climb
from lab.search.farm_payoffs import FarmPayoffs
from lab.search.farm_response import reporter
from lab.supply import Supply
from lab.tolerance import NOISE


@dataclass(frozen=True)
class Announcement:
    """Announcing `supply` earns the generator `gain` more, when W follows the market's own.

    The LSEs bid truthfully. Announcements are only sampled, so the gain is a lower bound and never
    `exact`. `honest` and `lying` are the two outcomes, both judged by the true supply.
    """

    rule: str
    supply: Supply
    gain: float
    exact: bool
    honest: Outcome = field(repr=False, compare=False)
    lying: Outcome = field(repr=False, compare=False)


def best_announcement(
    market: Market,
    rule: RuleLike = "svcg",
    *,
    seed: int = 0,
    progress: Callable[[int, int], None] | None = None,
) -> Announcement:
    """The best that is found among sure, shifted and random announcements, and climbs from them.

    Several farms count as one generator, which delivers all. `farm_response` also tries spilling.
    """
    truth = Supply(market.supply.p)
    market = market.with_supply(truth)
    rule = repeatable_for_farms(rule, market)
    rng = np.random.default_rng(whole_number("seed", seed, 0))
    noise, total = NOISE * price_scale(market), clearings_for(market, rule)
    payoffs = FarmPayoffs(market, 0, rule, reporter(progress, total))
    found, best = climb(announcements_of(market, 0), payoffs.delivering_all, total, rng, noise)
    honest = clear(market, rule)
    supply = found if best > honest.expected_farm_payoff.item() + noise else truth
    lying = clear(market.with_supply(supply), rule, belief=truth)
    gain = lying.expected_farm_payoff.item() - honest.expected_farm_payoff.item()
    return Announcement(label_of(rule), supply, gain, exact=False, honest=honest, lying=lying)
