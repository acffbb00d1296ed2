"""A symmetric Bayes-Nash equilibrium, checked apart from its search, and what it yields."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from threadpoolctl import threadpool_limits

from lab.arrays import Floats
from lab.bids import Bid, Vary, check_bids, check_vary
from lab.clearing import clear_batch, repeatable_rule
from lab.equilibria.game import Game
from lab.equilibria.solver import first_guess, solve
from lab.equilibria.strategy import BidFunction
from lab.equilibria.tables import Tabulator
from lab.equilibria.verify import verify
from lab.errors import InputError, notify, whole_number
from lab.intervals import mean_interval
from lab.prior import Prior
from lab.risk import check_risk_aversion, deviation
from lab.rules import RuleLike, label_of
from lab.rules.base import setting
from lab.settlement import Detail, Profiles, settle
from lab.supply import Supply, require_supply

MAX_LSES = 100
_MICROSECONDS, _MOST_MARKETS, _CELLS_AT_ONCE = 2e6, 100_000, 2_000_000


@dataclass(frozen=True)
class Equilibrium:
    """It is an equilibrium only if `converged`. Otherwise it is merely where the search ended.

    Regrets are shares of the mean best payoff. `regret` is an estimate of the mean over types, and
    errs high. `regret_at_least` is a bound from below, at 97.5% confidence. `worst_regret` is an
    estimate, for the worst of the types that were tried. Deviations are over W, within a market.
    `intervals` has the 95% sampling interval of each mean, for this bid function.
    """

    rule: str
    converged: bool
    regret: float
    regret_at_least: float
    worst_regret: float
    worst_type: Bid
    expected_welfare: float
    optimal_welfare: float
    expected_revenue: float
    expected_payoff: float  # of one LSE
    revenue_deviation: float
    payoff_deviation: float
    intervals: dict[str, tuple[float, float]]
    game: Game = field(repr=False, compare=False)
    _strategy: BidFunction = field(repr=False, compare=False)

    def bid(self, v: float, c: float) -> Bid:
        """What an LSE of this type bids."""
        return Bid(*(axis.item() for axis in self.bids([v], [c])))

    def bids(self, v: ArrayLike, c: ArrayLike) -> Floats:
        """v̂ and ĉ, for arrays of types."""
        values, costs = np.broadcast_arrays(np.asarray(v, float), np.asarray(c, float))
        check_bids(values, costs, lambda _: "The type")
        if not self.converged:
            notify(f"No equilibrium was found under {self.rule}. These bids are not one.")
        return self._strategy(values, costs)

    def chance(self, v: ArrayLike, c: ArrayLike) -> Floats:
        """Each type's chance of being selected, estimated on 400 draws of its rivals."""
        bids = self.bids(v, c)
        rivals = self._strategy.rivals(self.game, 400, np.random.default_rng(0))
        neutral = replace(self.game, risk_aversion=0.0)
        return neutral.clear(bids[0].ravel(), bids[1].ravel(), rivals, 0)[:, 0].reshape(
            bids[0].shape
        )


def equilibrium(
    prior: Prior,
    lses: int,
    supply: Supply,
    rule: RuleLike = "svcg",
    *,
    risk_aversion: float = 0.0,
    vary: Vary = "both",
    seed: int = 0,
    tolerance: float = 0.02,
    effort: float = 1.0,
    progress: Callable[[int, int], None] | None = None,
) -> Equilibrium:
    """One bid function for `lses` single-unit LSEs, each of which knows only its own type.

    It has converged if the mean regret, on fresh draws, is at most `tolerance`. `effort` multiplies
    the number of draws. `progress` gets (done, total).
    """
    if not isinstance(prior, Prior):
        raise InputError(f"prior must be a lab.Prior, not {type(prior).__name__}.")
    count = whole_number("The number of LSEs", lses, 1, MAX_LSES)
    attitude = check_risk_aversion(risk_aversion), check_vary(vary)
    rule = repeatable_rule(rule, prior.market(count, require_supply("supply", supply), seed=0))
    game = Game(prior, count, supply, rule, *attitude)
    setting("tolerance", tolerance)
    setting("effort", effort, 1e-4, 1_000)
    searching, checking, measuring = np.random.default_rng(whole_number("seed", seed, 0)).spawn(3)

    def stage(start: int, end: int) -> Callable[[float], None]:
        return lambda share: progress(int(start + share * (end - start)), 100) if progress else None

    with threadpool_limits(1):  # its products are too small to share out, and must not vary
        tabulator = Tabulator(game, first_guess(game).rivals(game, 200, searching))
        strategy = solve(tabulator, searching, effort, False, stage(0, 55))
        glance = verify(tabulator, strategy, searching, effort / 8, stage(55, 60))
        if glance.at_least > tolerance / 2:
            bolder = solve(tabulator, searching, effort, True, stage(60, 78))
            if verify(tabulator, bolder, searching, effort / 8, stage(78, 80)).mean < glance.mean:
                strategy = bolder
        regret = verify(tabulator, strategy, checking, effort, stage(80, 100))
        markets = _MICROSECONDS / (tabulator.one_clearing * (count + len(supply.p)))
        samples = _yields(
            game, strategy, max(int(effort * min(markets, _MOST_MARKETS)), 100), measuring
        )
    estimates = {name: mean_interval(sample) for name, sample in samples.items()}
    means: dict[str, Any] = {name: mean for name, (mean, _, _) in estimates.items()}
    return Equilibrium(
        label_of(game.rule),
        regret.mean <= tolerance,
        *regret,
        **means,
        intervals={name: (low, high) for name, (_, low, high) in estimates.items()},
        game=game,
        _strategy=strategy,
    )


def _yields(
    game: Game, strategy: BidFunction, markets: int, rng: np.random.Generator
) -> dict[str, Floats]:
    supply = game.supply
    parts = []
    step = max(_CELLS_AT_ONCE // (game.lses * len(supply.p)), 1)
    for start in range(0, markets, step):
        v, c = game.prior.sample((min(step, markets - start), game.lses), rng)
        bid_v, bid_c = strategy(v, c)
        profiles = Profiles.of_single_units(bid_v, bid_c, v, c)
        ledger = settle(game.rule, profiles, supply, supply, Detail.EACH_W)
        revenue = ledger.day_ahead.sum(axis=1)[:, None] - ledger.real_time.sum(axis=1)
        parts.append(
            {
                "expected_welfare": ledger.welfare,
                "optimal_welfare": clear_batch(v, c, supply, "pay-as-bid").expected_welfare,
                "expected_revenue": revenue @ supply.p,
                "expected_payoff": ledger.payoff.mean(axis=1),
                "revenue_deviation": deviation(revenue, supply.p),
                "payoff_deviation": deviation(ledger.realised, supply.p).mean(axis=1),
            }
        )
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
