"""Whether a bid function is an equilibrium, and if it is not, why."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lab.equilibria.envelope import revenue_error
from lab.equilibria.solver import bid_grid
from lab.equilibria.strategy import BidFunction
from lab.equilibria.tables import Tabulator
from lab.equilibria.verify import Regret, verify
from lab.equilibria.yields import ACCURACY, Yields, measure_yields
from lab.text import number

_NO_REGRET, _SECOND_LOOK = 1e-9, 6
_AT_THE_CEILING, _MANY = 0.85, 0.05


@dataclass(frozen=True)
class Judgement:
    """`distance` is how far the revenue seems to be from an equilibrium's, within a `margin`."""

    strategy: BidFunction
    regret: Regret
    yields: Yields
    distance: float
    margin: float
    tolerance: float

    @property
    def converged(self) -> bool:
        is_close = self.distance + self.margin <= ACCURACY * self.yields.money
        return self.regret.mean <= self.tolerance and is_close and self.yields.is_precise

    @property
    def faults(self) -> float:
        """Up to 1 if nothing is known against it. For choosing among glances."""
        off = max(self.distance - self.margin / 2, 0) / (ACCURACY * self.yields.money)
        regret = (self.regret.mean + 3 * self.regret.at_least) / 2
        return max(regret / (self.tolerance or _NO_REGRET), 2 * off)


def judge(
    tabulator: Tabulator,
    strategy: BidFunction,
    rng: np.random.Generator,
    effort: float,
    tolerance: float,
    progress: Callable[[float], None],
) -> Judgement:
    regret = verify(tabulator, strategy, rng, effort, progress)
    if regret.at_least < tolerance / 2 < regret.mean:  # it may be only noise
        regret = verify(tabulator, strategy, rng, _SECOND_LOOK * effort, lambda _: progress(1))
    yields = measure_yields(tabulator, strategy, rng, effort, regret.at_least <= tolerance)
    distance, margin = 0.0, 0.0
    if regret.at_least > tolerance:
        distance = np.inf
    elif regret.mean > _NO_REGRET:
        precision = ACCURACY * yields.money / 5
        distance, margin = revenue_error(tabulator, strategy, regret, rng, effort, precision)
    return Judgement(strategy, regret, yields, distance, margin, tolerance)


def why_not(tabulator: Tabulator, found: Judgement, last: BidFunction) -> str:
    """To follow "No equilibrium was found:". `last` is where the boldest search ended."""
    game, regret = tabulator.game, found.regret
    types = np.array(game.prior.sample(10_000, seed=0))
    bids, grid = last(*types), bid_grid(tabulator, last)
    for k, name in enumerate("vc"):
        ceiling = _AT_THE_CEILING * grid[k].max()
        share = np.mean((bids[k] > ceiling) & (bids[k] > types[k] + 0.1 * game.top))
        if game.free[k] and share > _MANY:
            return (
                f"bids race upward: {share:.0%} of the types bid a {name} near the solver's "
                f"ceiling of {number(grid[k].max(), 3)}. Overstating it seems to win at no cost, "
                "so there may be no equilibrium without a cap on bids"
            )
    if regret.mean > found.tolerance and regret.by_a_hair > 0.5:
        return (
            "many LSEs make the same bid, and each gains by beating it by a hair. An equilibrium "
            "may need them to bid at random"
        )
    if regret.at_least > found.tolerance:
        return f"the bids did not settle, and the mean regret stays at {regret.mean:.1%}"
    if found.distance - found.margin > ACCURACY * found.yields.money / 2:
        return (
            f"the mean regret is only {regret.mean:.1%}, but the revenue is about "
            f"{found.distance / found.yields.money:.0%} from what an equilibrium with these "
            "winners would give"
        )
    if not found.yields.is_precise:
        return "welfare or revenue is too uncertain after all the draws, as under a heavy tail"
    return f"there were too few draws to show that the revenue is right within {ACCURACY:.0%}"
