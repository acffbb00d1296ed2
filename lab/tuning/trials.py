"""What a rule yields on given draws of types, under the bids that its LSEs would make."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from lab.arrays import Floats
from lab.auditing.scorecard import audit
from lab.clearing import BatchOutcome, clear_batch
from lab.equilibria.bayes_nash import Equilibrium, equilibrium
from lab.errors import InputError, unknown
from lab.intervals import mean_interval
from lab.ledger import Profiles
from lab.plugins.blame import blame
from lab.prior import Prior
from lab.rules.base import Rule
from lab.settlement import settle
from lab.supply import Supply

Goal = str | Callable[[BatchOutcome], Any]
_GOALS = {"revenue": "expected_revenue", "welfare": "expected_welfare"}
_QUICK_AUDIT, _QUICK_EQUILIBRIUM = 0.05, 0.2  # efforts
_CLOSE = 0.01  # a regret
_FOLDS = 20


@dataclass(frozen=True)
class Setting:
    """The market in which rules are tried."""

    prior: Prior
    lses: int
    supply: Supply
    seed: int
    effort: float

    def has_a_lie(self, rule: Rule) -> bool:
        found = audit(
            rule, seed=self.seed, properties=["truthful"], effort=_QUICK_AUDIT * self.effort,
            prior=self.prior, max_lses=self.lses,
        )  # fmt: skip
        return found.properties["truthful"].status != "held"

    def equilibrium(self, rule: Rule) -> Equilibrium:
        """A quick search, and a full one if that came close but could not be sure."""
        for share in (_QUICK_EQUILIBRIUM, 1.0):
            found = equilibrium(
                self.prior, self.lses, self.supply, rule, seed=self.seed, effort=share * self.effort
            )
            if found.converged or found.regret_at_least > _CLOSE:
                break
        return found

    def clear(
        self, rule: Rule, types: tuple[Floats, Floats], bids: Equilibrium | None
    ) -> BatchOutcome:
        """Without an equilibrium, the bids are truthful."""
        if bids is None:
            return clear_batch(*types, self.supply, rule)
        v, c = bids.bids(*types)
        ledger = settle(rule, Profiles.of_single_units(v, c, *types), self.supply, self.supply)
        return BatchOutcome(ledger.welfare, ledger.payoff)


def checked_goal(goal: Goal) -> str:
    """Its name."""
    if callable(goal):
        return getattr(goal, "__name__", "goal").replace("<lambda>", "goal")
    if goal not in _GOALS:
        raise unknown("goal", goal, _GOALS, ", or give a function of a batch")
    return goal


def score(goal: Goal, batch: BatchOutcome) -> float:
    return float(_asked(goal, batch).mean())


def score_interval(goal: Goal, batch: BatchOutcome) -> tuple[float, float, float]:
    """A goal that is one number for the whole batch gets its interval from parts of that."""
    values = _asked(goal, batch)
    if values.ndim:
        return mean_interval(values)
    markets = len(batch.expected_welfare)
    # Each part is repeated up to the batch's size, so that a total keeps its scale.
    parts = (np.resize(part, markets) for part in np.array_split(np.arange(markets), _FOLDS))
    folds = (BatchOutcome(batch.expected_welfare[k], batch.expected_payoff[k]) for k in parts)
    mean, _, high = mean_interval(np.array([score(goal, fold) for fold in folds]))
    return values.item(), values.item() - (high - mean), values.item() + (high - mean)


def _asked(goal: Goal, batch: BatchOutcome) -> Floats:
    if isinstance(goal, str):
        return getattr(batch, _GOALS[goal])
    try:
        values = np.asarray(goal(batch), float)
    except Exception as error:
        raise blame("The goal", error) from error
    fix = "The goal must give a finite number for each market, or one for the whole batch."
    if values.shape not in ((), batch.expected_welfare.shape):
        raise InputError(f"{fix} It gave the shape {values.shape}.")
    if not np.isfinite(values).all():
        raise InputError(
            f"{fix} It gave None, NaN or infinity. Check that it returns its result. To rule a "
            "setting out, give a large negative number."
        )
    return values
