"""A symmetric Bayes-Nash equilibrium, checked apart from its search, and what it yields."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from threadpoolctl import threadpool_limits

from lab.arrays import Floats
from lab.bids import Bid, Vary, check_bids, check_vary
from lab.clearing import repeatable_rule
from lab.equilibria.game import Game
from lab.equilibria.judge import judge, why_not
from lab.equilibria.ordered import order_of, solve_in_order
from lab.equilibria.solver import first_guess, solve
from lab.equilibria.strategy import TRUTH, BidFunction
from lab.equilibria.tables import Tabulator
from lab.errors import notify, whole_number
from lab.prior import Prior, require_prior
from lab.risk import check_risk_aversion
from lab.rules import RuleLike, label_of
from lab.rules.base import setting
from lab.supply import Supply, require_supply

MAX_LSES = 100
_GLANCE = 8  # times less effort than the last check
Stage = Callable[[int, int], Callable[[float], None]]


@dataclass(frozen=True)
class Equilibrium:
    """It is an equilibrium only if `converged`. Otherwise it is merely where the search ended.

    Regrets are shares of the mean best payoff. `regret` is an estimate of the mean over types, and
    errs high. `regret_at_least` is a bound from below, at 97.5% confidence. `worst_regret` is an
    estimate, for the worst of the types that were tried. Deviations are over W, within a market.
    `intervals` has the 95% sampling interval of each mean, for this bid function. Beyond that,
    the revenue may be `revenue_error` from an equilibrium's. `reason` says why it did not
    converge.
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
    revenue_error: float = np.inf
    reason: str | None = None
    truthful: bool = False  # whether the bids are the types

    def bid(self, v: float, c: float) -> Bid:
        """What an LSE of this type bids."""
        return Bid(*(axis.item() for axis in self.bids([v], [c])))

    def bids(self, v: ArrayLike, c: ArrayLike) -> Floats:
        """v̂ and ĉ, for arrays of types."""
        values, costs = np.broadcast_arrays(np.asarray(v, float), np.asarray(c, float))
        check_bids(values, costs, lambda _: "The type")
        if not self.converged:
            notify(f"No equilibrium was found under {self.rule}. These bids may not be one.")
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

    It has converged if, on fresh draws, the mean regret is at most `tolerance` and the revenue is
    within 3% of an equilibrium's. `effort` multiplies the number of draws. `progress` gets (done,
    total).
    """
    require_prior(prior)
    count = whole_number("The number of LSEs", lses, 1, MAX_LSES)
    attitude = check_risk_aversion(risk_aversion), check_vary(vary)
    rule = repeatable_rule(rule, prior.market(count, require_supply("supply", supply), seed=0))
    game = Game(prior, count, supply, rule, *attitude)
    setting("tolerance", tolerance)
    setting("effort", effort, 1e-4, 1_000)
    searching, checking = np.random.default_rng(whole_number("seed", seed, 0)).spawn(2)

    def stage(start: int, end: int) -> Callable[[float], None]:
        return lambda share: progress(int(start + share * (end - start)), 100) if progress else None

    with threadpool_limits(1):  # its products are too small to share out, and must not vary
        tabulator = Tabulator(game, first_guess(game).rivals(game, 200, searching))
        glances = []
        for strategy in _candidates(tabulator, searching, effort, stage):
            glance = judge(tabulator, strategy, searching, effort / _GLANCE, tolerance, _no_report)
            glances.append(glance)
            if glance.faults <= 1:
                break
        best = min(glances, key=lambda each: (each.faults, each.regret.mean))
        found = judge(tabulator, best.strategy, checking, effort, tolerance, stage(80, 100))
        reason = None if found.converged else why_not(tabulator, found, glances[-1].strategy)
    estimates = found.yields.estimates
    means: dict[str, Any] = {name: mean for name, (mean, _, _) in estimates.items()}
    return Equilibrium(
        label_of(game.rule),
        found.converged,
        *found.regret[:4],
        **means,
        intervals={name: (low, high) for name, (_, low, high) in estimates.items()},
        game=game,
        _strategy=found.strategy,
        revenue_error=found.distance + found.margin,
        reason=reason,
        truthful=found.strategy is TRUTH,
    )


def _candidates(
    tabulator: Tabulator, rng: np.random.Generator, effort: float, stage: Stage
) -> Iterator[BidFunction]:
    """The cheapest first. The search stops at one that a glance finds nothing against."""
    yield TRUTH
    if order := order_of(tabulator.game, rng):
        yield solve_in_order(tabulator, order, rng, effort, stage(5, 20))
    yield solve(tabulator, rng, effort, False, stage(20, 55))
    yield solve(tabulator, rng, effort, True, stage(55, 80))


def _no_report(share: float) -> None:
    """A glance is too short to show in a progress bar."""
