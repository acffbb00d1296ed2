"""The audit: each property is broken, held or proved."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain, islice
from typing import TYPE_CHECKING, Literal

import numpy as np

from lab.auditing.coverage import Coverage, Line
from lab.auditing.evidence import Counterexample, counterexample
from lab.auditing.hunt import STEERED, Hunt
from lab.auditing.lies import Prober
from lab.auditing.properties import PROPERTIES, Fault, Property, truthful_outcome
from lab.auditing.shrink import shrink
from lab.auditing.sketch import Sketch, Unit
from lab.clearing import repeatable_rule
from lab.errors import InputError, unknown, whole_number
from lab.examples import example
from lab.rules import RuleLike, label_of
from lab.supply import Supply, require_supply
from lab.text import counted

if TYPE_CHECKING:
    import pandas as pd

PROVABLE = ("truthful", "rational")
_WORK = 35_000  # pieces and clearings for each property, at an effort of 1
_BLACKBOARD, _SECOND_TRIES = 6, 3


@dataclass(frozen=True)
class Verdict:
    """`held` says only that no fault was found in the `markets` tried, of these `kinds`."""

    status: Literal["broken", "held", "proved"]
    meaning: str
    markets: int
    kinds: dict[str, int]
    scope: str
    counterexample: Counterexample | None


@dataclass(frozen=True)
class Audit:
    rule: str
    seed: int
    properties: dict[str, Verdict]
    unreached: tuple[Line, ...]  # the rule's lines that no market made it run

    def to_frame(self) -> pd.DataFrame:
        """A row for each property."""
        import pandas as pd

        rows = [
            (
                self.rule,
                name,
                v.status,
                v.markets,
                v.counterexample.story if v.counterexample else v.scope,
            )
            for name, v in self.properties.items()
        ]
        return pd.DataFrame(rows, columns=["rule", "property", "status", "markets", "evidence"])


def audit(
    rule: RuleLike,
    *,
    seed: int = 0,
    properties: Sequence[str] | None = None,
    effort: float = 1.0,
    prove: int | None = None,
    supply: Supply | None = None,
    time_limit: float = 300.0,
    progress: Callable[[int, int], None] | None = None,
) -> Audit:
    """Hunt for a market that breaks each of the `properties`, by default all ten.

    `effort` multiplies the number of markets. With `prove` and `supply`, a solver also decides
    `truthful` and `rational` for all types and bids of that many single-unit LSEs, within
    `time_limit` seconds. `progress` gets (done, total).
    """
    rule, names = (
        repeatable_rule(rule, example("four")),
        checked_properties(PROPERTIES if properties is None else properties),
    )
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
        supply = require_supply("supply", supply)
    auditor, verdicts = _Auditor(Prober(rule), Coverage(rule), effort), {}
    total = 100 * (len(names) + (prove is not None))

    def report(step: int, share: float) -> None:
        if progress:
            progress(int(100 * (step + share)), total)

    for k, name in enumerate(names):
        rng = np.random.default_rng([seed, list(PROPERTIES).index(name)])
        verdicts[name] = auditor.judge(name, rng, partial(report, k))
    standing = [name for name in PROVABLE if name in names and verdicts[name].status == "held"]
    if prove and supply and standing:
        decisions = decide(
            rule, Claim(prove, supply), standing, time_limit, partial(report, len(names))
        )
        for name, decision in decisions.items():
            verdicts[name] = auditor.with_proof(name, verdicts[name], supply, *decision)
    report(0, total / 100)
    return Audit(label_of(rule), seed, verdicts, auditor.coverage.unreached)


def checked_properties(names: Sequence[str] | dict[str, Property]) -> list[str]:
    given = [names] if isinstance(names, str) else list(names)
    for name in given:
        if name not in PROPERTIES:
            raise unknown("property", name, PROPERTIES)
    return [name for name in PROPERTIES if name in given]


class _Auditor:
    def __init__(self, prober: Prober, coverage: Coverage, effort: float) -> None:
        self.prober, self.coverage, self.effort = prober, coverage, effort
        self._leads: list[Sketch] = []  # where a lone lie gained, which other lies try first

    def judge(
        self, name: str, rng: np.random.Generator, progress: Callable[[float], object]
    ) -> Verdict:
        wanted, prober = PROPERTIES[name], self.prober
        most, start = max(round(wanted.markets * self.effort), 1), prober.work
        kinds, faults = Counter[str](), list[Fault]()
        prober.inexact.clear()
        for kind, fault in islice(self._trials(wanted, rng), most):
            kinds[kind] += 1
            if fault:
                faults.append(shrink(fault, wanted, prober))
                if len(faults[-1].sketch.owners) <= _BLACKBOARD or len(faults) == _SECOND_TRIES:
                    break
            done = max(kinds.total() / most, (prober.work - start) / (_WORK * self.effort))
            progress(min(done, 1.0))
            if done >= 1:
                break
        if faults:
            fault = min(faults, key=lambda each: len(each.sketch.units))
            self._leads += [fault.sketch] * 3 * (name == "truthful")
            return self._broken(name, fault, kinds.total(), dict(kinds))
        return Verdict(
            "held",
            wanted.meaning,
            kinds.total(),
            dict(kinds),
            self._scope(wanted, kinds.total()),
            None,
        )

    def with_proof(
        self,
        name: str,
        held: Verdict,
        supply: Supply,
        statement: str,
        proved: bool,
        witness: list[tuple[float, float]] | None,
    ) -> Verdict:
        """A solver's witness counts only if it shows the fault when it is really cleared."""
        if proved:
            return replace(held, status="proved", scope=statement)
        if witness:
            wanted, units = (
                PROPERTIES[name],
                tuple(Unit(k, *pair) for k, pair in enumerate(witness)),
            )
            sketch = Sketch(
                units, tuple(supply.p.tolist()), tuple(range(len(units))) * wanted.group[0]
            )
            if fault := wanted.find(self.prober, sketch):
                fault = shrink(fault, wanted, self.prober)
                return self._broken(
                    name, fault, held.markets + 1, {**held.kinds, "the solver's": 1}
                )
            statement = (
                "Not proved: the solver gave a counterexample, which did not show in floats."
            )
        return replace(held, scope=f"{held.scope} {statement}")

    def _trials(
        self, wanted: Property, rng: np.random.Generator
    ) -> Iterator[tuple[str, Fault | None]]:
        hunt, coverage = Hunt(rng, self.coverage.constants), self.coverage
        for kind, drawn in chain(((STEERED, lead) for lead in self._leads), hunt.markets()):
            sketch, left = wanted.adapt(drawn, rng), coverage.left
            if len(sketch.suspects) < wanted.group[0]:
                continue
            self.prober.pieces = []
            with coverage.watching():
                fault = wanted.find(self.prober, sketch)
            if coverage.left < left:
                hunt.kept += [drawn, *self._as_types(drawn, rng)]
            if not fault and coverage.is_first_to_run_a_line(
                partial(truthful_outcome, self.prober, drawn)
            ):
                hunt.follow_up(drawn)
            yield kind, fault

    def _as_types(self, sketch: Sketch, rng: np.random.Generator) -> Iterator[Sketch]:
        """The market with a bid from the last trace as a type, so that the rivals meet it too."""
        if pieces := self.prober.pieces:
            piece = pieces[rng.integers(len(pieces))]
            v, gamma = map(float, piece.region.centre(piece.deviation.objective.scale / 8))
            k = min(int(piece.deviation.objective.units[0]), len(sketch.units) - 1)
            yield sketch.with_unit(k, Unit(sketch.units[k].owner, v, gamma - v))

    def _broken(self, name: str, fault: Fault, markets: int, kinds: dict[str, int]) -> Verdict:
        shown = counterexample(name, fault, self.prober.rule)
        return Verdict(
            "broken", PROPERTIES[name].meaning, markets, kinds, "One market decides it.", shown
        )

    def _scope(self, wanted: Property, markets: int) -> str:
        inexact = self.prober.inexact
        if not wanted.group[0]:
            how = "Each was cleared with truthful bids."
        elif wanted.markets <= PROPERTIES["coalition-proof"].markets:
            how = "In each, the joint bids were only sampled."
        elif inexact:
            how = f"In {counted(len(inexact), 'search')} the bids were only sampled: {inexact[0]}."
        else:
            how = "In each, every bid of every LSE was covered."
        return f"No fault in {counted(markets, 'market')}, which is no proof. {how}"
