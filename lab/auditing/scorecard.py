"""The audit: each property is broken, held or proved, unless it could not be tested."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from lab.auditing.aim import Aim
from lab.auditing.auditor import Auditor, Verdict
from lab.auditing.coverage import Line
from lab.auditing.properties import PROPERTIES, Property
from lab.clearing import repeatable_for_farms
from lab.errors import InputError, unknown, whole_number
from lab.examples import example
from lab.interrupts import interruptible
from lab.prior import Prior
from lab.rules import RuleLike, label_of
from lab.supply import Supply, require_supply

if TYPE_CHECKING:
    import pandas as pd

PROVABLE = ("truthful", "rational")


@dataclass(frozen=True)
class Audit:
    rule: str
    seed: int
    properties: dict[str, Verdict]
    unreached: tuple[Line, ...]  # the rule's lines that no market made it run
    restrictions: str = ""  # on the markets and the bids, in a sentence

    def to_frame(self) -> pd.DataFrame:
        """A row for each property."""
        import pandas as pd

        rows = [
            (self.rule, name, v.status, v.markets, v.evidence)
            for name, v in self.properties.items()
        ]
        return pd.DataFrame(rows, columns=["rule", "property", "status", "markets", "evidence"])


def audit(
    rule: RuleLike,
    *,
    seed: int = 0,
    properties: Sequence[str] | None = None,
    effort: float = 1.0,
    prior: Prior | None = None,
    max_lses: int | None = None,
    tick: float | None = None,
    prove: int | None = None,
    supply: Supply | None = None,
    time_limit: float = 300.0,
    progress: Callable[[int, int], None] | None = None,
) -> Audit:
    """Hunt for a market that breaks each of the `properties`, by default all of them.

    `effort` multiplies the number of markets. They can be restricted to the types that a `prior`
    can draw, to `max_lses` LSEs, and to types and bids that are multiples of a `tick`.

    With `prove` and `supply`, a solver also decides `truthful` and `rational` for all types and
    bids of that many single-unit LSEs, within `time_limit` seconds. `progress` gets (done, total).
    """
    rule = repeatable_for_farms(rule, example("two-farms"))
    aim = Aim(prior, max_lses, tick)
    names = checked_properties(PROPERTIES if properties is None else properties)
    whole_number("seed", seed, 0)
    if not (isinstance(effort, int | float) and 0 < effort <= 1_000):
        raise InputError(f"effort must be above 0 and at most 1,000, not {effort!r}.")
    if (prove is None) != (supply is None):
        raise InputError(
            "A proof needs both the number of LSEs and a supply: --prove 3 --supply 0.2,0.3,0.5."
        )
    if prove is not None:
        from lab.proof.decide import MAX_LSES, Claim, decide

        whole_number("The number of LSEs to prove it for", prove, 1, MAX_LSES)
        if prove > (max_lses or MAX_LSES):
            raise InputError(
                f"A proof for {prove} LSEs is outside --max-lses {max_lses}. Raise it."
            )
        supply = require_supply("supply", supply)
    total = 100 * (len(names) + (prove is not None))

    def report(step: int, share: float) -> None:
        if progress:
            progress(int(100 * (step + share)), total)

    with interruptible():
        auditor, verdicts = Auditor(rule, aim, effort), {}
        for k, name in enumerate(names):
            rng = np.random.default_rng([seed, list(PROPERTIES).index(name)])
            verdicts[name] = auditor.judge(name, rng, partial(report, k))
        standing = [name for name in PROVABLE if name in names and verdicts[name].status == "held"]
        if prove and supply and standing:
            claim = Claim(prove, supply, aim.ranges)
            proving = partial(report, len(names))
            for name, decision in decide(rule, claim, standing, time_limit, proving).items():
                verdicts[name] = auditor.with_proof(name, verdicts[name], supply, decision)
    report(0, total / 100)
    return Audit(label_of(rule), seed, verdicts, auditor.coverage.unreached, aim.words)


def checked_properties(names: Sequence[str] | dict[str, Property]) -> list[str]:
    given = [names] if isinstance(names, str) else list(names)
    for name in given:
        if name not in PROPERTIES:
            raise unknown("property", name, PROPERTIES)
    return [name for name in PROPERTIES if name in given]
