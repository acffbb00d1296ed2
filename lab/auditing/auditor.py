"""Judge one property: try markets until one breaks it, or the budget is spent."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain, islice
from typing import TYPE_CHECKING, Literal

import numpy as np

from lab.auditing.aim import Aim
from lab.auditing.coverage import Coverage
from lab.auditing.evidence import Counterexample, counterexample
from lab.auditing.hunt import STEERED, Hunt
from lab.auditing.instance import Instance, Unit
from lab.auditing.lies import TOO_LARGE, Searcher
from lab.auditing.precedents import PRECEDENT, PRECEDENTS
from lab.auditing.properties import PROPERTIES, Fault, Trial, truthful_outcome
from lab.auditing.shrink import shrink
from lab.interrupts import stop_if_interrupted
from lab.rules.base import Rule
from lab.supply import Supply
from lab.text import counted
from lab.tracing.witnesses import UNFORESEEN

if TYPE_CHECKING:
    from lab.proof.decide import Decision

_WORK = 35_000  # pieces and clearings for each property, at an effort of 1
_FEW_LSES = 6  # a counterexample this small is kept
_MOST_FAULTS = 3  # or else the smallest of this many
_DRAWS_A_MARKET = 20  # a narrow aim may refuse most of the markets that the hunt makes
_RETRIES = 3
_DECIDED = "One market decides it."


@dataclass(frozen=True)
class Verdict:
    """`held` says only that no fault was found in the `markets` tried, of these `kinds`.

    A market counts only if the property was tested in it. With none, it is `untested`.
    """

    status: Literal["broken", "held", "proved", "untested"]
    meaning: str
    markets: int
    kinds: dict[str, int]
    scope: str
    counterexample: Counterexample | None

    @property
    def evidence(self) -> str:
        """The story, if there is one, and whatever limits the verdict."""
        if self.counterexample is None:
            return self.scope
        return self.counterexample.story + self.scope.removeprefix(_DECIDED)


class Auditor:
    def __init__(self, rule: Rule, aim: Aim, effort: float) -> None:
        self.searcher, self.coverage = Searcher(rule, aim), Coverage(rule)
        self.aim, self.effort = aim, effort
        self._broken_by_one: list[
            Instance
        ] = []  # where a lone lie gained, which other lies try first

    def judge(
        self, name: str, rng: np.random.Generator, progress: Callable[[float], object]
    ) -> Verdict:
        wanted, searcher = PROPERTIES[name], self.searcher
        most = max(round(wanted.markets * self.effort), 1)
        start = searcher.work
        kinds = Counter[str]()
        doubts = list[str]()
        faults = list[Fault]()
        for kind, trial in islice(self._trials(name, rng), _DRAWS_A_MARKET * (most + 5)):
            if trial:
                kinds[kind] += 1
                doubts += [trial.doubt] if trial.doubt else []
            if trial and trial.fault and (fault := self._shrunk(name, trial.fault)):
                faults.append(fault)
                if len(fault.instance.owners) <= _FEW_LSES or len(faults) == _MOST_FAULTS:
                    break
            done = max(kinds.total() / most, (searcher.work - start) / (_WORK * self.effort))
            progress(min(done, 1.0))
            if done >= 1 and (kinds or done >= _DRAWS_A_MARKET):
                break
        if not faults:
            status: Literal["held", "untested"] = "held" if kinds else "untested"
            scope = self._scope(name, kinds.total(), doubts)
            return Verdict(status, wanted.meaning, kinds.total(), dict(kinds), scope, None)
        fault = min(faults, key=lambda each: len(each.instance.units))
        if name == "truthful":  # more than once, since each property adapts it at random
            self._broken_by_one += [fault.instance] * _RETRIES
        return self._broken(name, fault, dict(kinds))

    def with_proof(self, name: str, held: Verdict, supply: Supply, decision: "Decision") -> Verdict:
        """A solver's counterexample counts only if it shows the fault when it is really cleared."""
        if decision.proved:
            return replace(held, status="proved", scope=decision.statement)
        statement = decision.statement
        if types := decision.counterexample:
            units = tuple(Unit(k, v, c) for k, (v, c) in enumerate(types) if v or c)
            deviators = (
                tuple(unit.owner for unit in units) if PROPERTIES[name].fewest_deviators else ()
            )
            instance = Instance(units, tuple(supply.p.tolist()), deviators)
            trial = (
                PROPERTIES[name].test(self.searcher, instance)
                if self.aim.admits(instance)
                else None
            )
            if trial and trial.fault and (fault := self._shrunk(name, trial.fault)):
                return self._broken(name, fault, {**held.kinds, "the solver's": 1})
            why = "is not on the tick" if self.aim.tick else "did not show in a real clearing"
            statement = f"Not proved: the solver gave a counterexample, which {why}."
        return replace(held, scope=f"{held.scope} {statement}")

    def _trials(self, name: str, rng: np.random.Generator) -> Iterator[tuple[str, Trial | None]]:
        """None for a market in which the property could not be tested."""
        wanted, coverage = PROPERTIES[name], self.coverage
        hunt = Hunt(rng, coverage.constants)
        known = ((STEERED, instance) for instance in self._broken_by_one)
        precedents = ((PRECEDENT, instance) for instance in PRECEDENTS.get(name, ()))
        for kind, made in chain(known, precedents, hunt.markets()):
            stop_if_interrupted()
            drawn = self._fitted(made, rng)
            instance = drawn
            if drawn and kind != PRECEDENT:
                instance = self._fitted(wanted.adapt(drawn, rng), rng)
            if not (drawn and instance and wanted.suits(instance)):
                yield kind, None
                continue
            left, self.searcher.pieces = coverage.left, []
            with coverage.watching():
                trial = wanted.test(self.searcher, instance)
            if coverage.left < left:
                hunt.kept += [drawn, *self._as_types(drawn, rng)]
            clear = partial(truthful_outcome, self.searcher, drawn)
            if not (trial and trial.fault) and coverage.is_first_to_run_a_line(clear):
                hunt.follow_up(drawn)
            # With other types or fewer LSEs, it is no longer of the kind that it was made as.
            yield kind if drawn == made else "altered to fit", trial

    def _fitted(self, instance: Instance, rng: np.random.Generator) -> Instance | None:
        """Within the researcher's aim, and no larger than the rule can afford."""
        instance = instance.cut_to(self.searcher.cost.most_units)
        if self.aim.words and not self.aim.admits(instance):
            instance = self.aim.fitted(instance, rng)
        return instance if self.aim.admits(instance) else None

    def _as_types(self, instance: Instance, rng: np.random.Generator) -> Iterator[Instance]:
        """The market with a bid from the last trace as a type, so that the rivals meet it too."""
        if pieces := self.searcher.pieces:
            piece = pieces[rng.integers(len(pieces))]
            v, gamma = map(float, piece.region.centre(piece.deviation.objective.scale / 8)[:2])
            k = min(piece.deviation.moving_units[0], len(instance.units) - 1)
            yield instance.with_unit(k, Unit(instance.units[k].owner, v, gamma - v))

    def _shrunk(self, name: str, fault: Fault) -> Fault | None:
        for each in (shrink(fault, PROPERTIES[name], self.searcher), fault):
            if each.lie is None or self.searcher.stands(each.instance, each.lie):
                return each
        return None

    def _broken(self, name: str, fault: Fault, kinds: dict[str, int]) -> Verdict:
        scope = _DECIDED
        if fault.lie and fault.lie.lone_doubt:
            scope += (
                " That supposes that no better lone bid was missed, and those were only sampled: "
                f"{fault.lie.lone_doubt}."
            )
        shown = counterexample(name, fault, self.searcher.rule)
        scope = f"{scope} {self.aim.words}"
        meaning = PROPERTIES[name].meaning
        return Verdict("broken", meaning, sum(kinds.values()), kinds, scope.strip(), shown)

    def _scope(self, name: str, markets: int, doubts: list[str]) -> str:
        wanted, most_units = PROPERTIES[name], self.searcher.cost.most_units
        bids = "every joint bid" if wanted.is_joint else "every bid of every LSE"
        why = next((doubt for doubt in doubts if doubt != TOO_LARGE), TOO_LARGE)
        if refuted := [doubt for doubt in doubts if doubt.endswith(UNFORESEEN)]:
            # A trace that was wrong in one market cannot be trusted in the others.
            why, doubts = refuted[0], refuted[:1] * markets
        sentences = [f"No fault in {counted(markets, 'market')}, which is no proof."]
        if not markets:
            sentences = ["No market was found in which it could be tested."]
        elif wanted.covers:
            sentences.append(f"In each, {wanted.covers}.")
        elif not wanted.fewest_deviators:
            sentences.append("Each was cleared with truthful bids.")
        elif not doubts:
            sentences.append(f"In each, {bids} was covered.")
        elif len(doubts) == markets:
            sentences.append(f"In each, the bids were only sampled: {why}.")
        else:
            sentences.append(f"In {markets - len(doubts):,} of them {bids} was covered.")
            sentences.append(f"In the other {len(doubts):,} the bids were only sampled: {why}.")
        if most_units:
            sentences.append(f"The rule is slow, so no market had more than {most_units} units.")
        return " ".join([*sentences, self.aim.words]).strip()
