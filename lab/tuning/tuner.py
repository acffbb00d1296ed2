"""Find a rule's best settings, measure them afresh, and audit the result."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from lab.auditing.scorecard import Audit, audit
from lab.equilibria.bayes_nash import MAX_LSES, Equilibrium
from lab.errors import notify, whole_number
from lab.interrupts import interruptible
from lab.prior import Prior, require_prior
from lab.rules import RuleLike
from lab.rules.base import Rule, setting
from lab.settlement import twin_of
from lab.supply import Supply, require_supply
from lab.text import counted
from lab.tuning.search import Search, Tried
from lab.tuning.space import Space
from lab.tuning.trials import Goal, Setting, checked_goal, score, score_interval

if TYPE_CHECKING:
    import pandas as pd

_COMPILED_BIDS, _PYTHON_BIDS = 1_200_000, 15_000  # in one batch, by default
FRESH = 4  # times as many draws measure the winner


@dataclass(frozen=True)
class Tuning:
    """The best `settings` that were found, and the `rule` with them.

    `value` is the goal's mean on fresh draws, with its 95% sampling `interval`; `revenue` and
    `welfare` are from the same draws. The bids were truthful if `equilibrium` is None. `tried` has
    a row for each setting that was spread over the ranges, and for the winner, on shared draws.
    """

    settings: dict[str, Any]
    rule: Rule
    goal: str
    value: float
    interval: tuple[float, float]
    revenue: float
    welfare: float
    draws: int
    equilibrium: Equilibrium | None = field(repr=False, compare=False)
    audit: Audit = field(repr=False, compare=False)
    tried: pd.DataFrame = field(repr=False, compare=False)


def tune(
    rule: RuleLike,
    settings: Mapping[str, Any],
    prior: Prior,
    lses: int,
    supply: Supply,
    *,
    goal: Goal = "revenue",
    seed: int = 0,
    draws: int | None = None,
    effort: float = 1.0,
    progress: Callable[[int, int], None] | None = None,
) -> Tuning:
    """The `settings`, each a range (low, high) or some choices, with the highest mean `goal`.

    That is "revenue", "welfare", or a function of a `BatchOutcome`. Settings are compared on the
    same `draws` markets of `lses` single-unit LSEs. They bid the truth where the audit finds no
    lie, and otherwise as in an equilibrium. `effort` multiplies the work of both.
    """
    space, name = Space(rule, settings), checked_goal(goal)
    market = Setting(
        require_prior(prior),
        whole_number("The number of LSEs", lses, 1, MAX_LSES),
        require_supply("supply", supply),
        whole_number("seed", seed, 0),
        setting("effort", effort, 0.01, 100),
    )
    if draws is None:
        is_compiled = twin_of(space.rule(space.settings(np.zeros(len(settings)))))
        draws = (_COMPILED_BIDS if is_compiled else _PYTHON_BIDS) // lses
    whole_number("draws", draws, 20, 50_000_000 // (FRESH * lses))
    choosing, measuring = np.random.default_rng(seed).spawn(2)
    types = prior.sample((draws, lses), choosing)

    def report(start: int, end: int, done: float, total: float = 1) -> None:
        if progress:
            progress(int(start + (end - start) * done / total), 100)

    with interruptible():
        # If the full audit finds a lie that the quick ones missed, no setting is trusted.
        for has_a_lie in (market.has_a_lie, lambda _: True):
            best, spread = Search(
                space, market, goal, types, has_a_lie, partial(report, 0, 60)
            ).run()
            winner = space.rule(best.settings)
            verdicts = audit(
                winner, seed=seed, effort=effort, prior=prior, max_lses=lses,
                progress=partial(report, 60, 100),
            )  # fmt: skip
            if best.bids or verdicts.properties["truthful"].status == "held":
                break
        fresh = market.clear(winner, prior.sample((FRESH * draws, lses), measuring), best.bids)
    if skipped := sum(bool(np.isnan(each.value)) for each in spread):
        notify(
            f"{counted(skipped, 'setting')} had no equilibrium that was found, and may be better."
        )
    value, low, high = score_interval(goal, fresh)
    revenue, welfare = score("revenue", fresh), score("welfare", fresh)
    tried = _table([*(each for each in spread if each is not best), best])
    return Tuning(
        best.settings, winner, name, value, (low, high), revenue, welfare, draws, best.bids,
        verdicts, tried,
    )  # fmt: skip


def _table(tried: list[Tried]) -> pd.DataFrame:
    import pandas as pd

    def bids(each: Tried) -> str:
        if each.bids is None:
            return "truthful"
        return "equilibrium" if each.bids.converged else "no equilibrium found"

    rows = [
        (each.settings, each.value, each.revenue, each.welfare, bids(each), each is tried[-1])
        for each in sorted(tried, key=lambda each: each.point.tolist())
    ]
    return pd.DataFrame(rows, columns=["settings", "value", "revenue", "welfare", "bids", "best"])
