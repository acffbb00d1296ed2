"""A fault, cleared again from scratch and told in words."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from lab.arrays import Floats
from lab.auditing.farm_lies import FarmLie
from lab.auditing.lies import MARGIN
from lab.auditing.properties import Fault, balances, expected_balances
from lab.bids import Bid, as_report
from lab.clearing import clear, outcome_of
from lab.errors import InputError
from lab.farms import Farms, farms_of
from lab.market import Market, Reports, price_scale
from lab.outcome import Outcome
from lab.rules.base import Rule, overrides
from lab.settlement.repeatable import not_repeatable
from lab.supply import Supply
from lab.text import bid_text, number, rounded_bids, without_dust

Bids = dict[str, Bid | tuple[Bid, ...]]


@dataclass(frozen=True)
class Counterexample:
    """`clear(market, rule, bids=bids)` shows it.

    If there are `bids`, they earn their senders `gain` more than the truth, or with a shill more
    than any lone bid. Otherwise everybody is truthful, and `gain` is the loss that the property
    forbids: of `lse`, of the generator, of the operator or of welfare; at the output `w`, or in
    expectation. If there is a `farm`, that gets `gain` more than its honest payoff in
    `clear(market.with_supply(announced), rule, belief=delivered)`.
    """

    market: Market
    lse: str | None
    bids: Bids
    gain: float
    risk_aversion: float
    w: int | None
    story: str
    farm: str | None = None
    announced: Supply | None = None
    delivered: Supply | None = None

    @property
    def bid(self) -> Bid | tuple[Bid, ...] | None:
        """That of `lse`."""
        return self.bids.get(self.lse or "")


def counterexample(name: str, fault: Fault, rule: Rule) -> Counterexample:
    any_lie = fault.lie or fault.farm_lie
    market = any_lie.market if any_lie else fault.instance.market()
    narrator = _Narrator(market, rule, fault.instance.risk_aversion)
    bids: Bids = {}
    of_a_farm: dict[str, Any] = {}
    if farm_lie := fault.farm_lie:
        _, position, announced, delivered = farm_lie
        farm = farms_of(market.supply).names[position]
        lse, of_a_farm = "", {"farm": farm, "announced": announced, "delivered": delivered}
        gain, story = narrator.of_a_farms_lie(farm_lie)
    elif lie := fault.lie:
        bids = _by_name(market, lie.units, lie.v, lie.c)
        lone = None if lie.lone is None else _by_name(market, lie.units[:1], lie.lone.v, lie.lone.c)
        lse = next(iter(bids))
        gain, story = narrator.of_a_lie(bids, lone, bool(lie.lone_doubt))
    else:
        lse = "" if fault.lse is None else market.names[fault.lse]
        gain, story = narrator.of_the_truth(name, fault.lse, fault.w)
    if gain <= MARGIN * narrator.scale / 2:
        raise not_repeatable(rule)
    story = f"{narrator.setting()} {story}"
    aversion = fault.instance.risk_aversion
    return Counterexample(market, lse or None, bids, gain, aversion, fault.w, story, **of_a_farm)


def _by_name(market: Market, units: list[int], v: Floats, c: Floats) -> Bids:
    owners = market.owner[units]
    return {
        market.names[k]: as_report(v[owners == k], c[owners == k])
        for k in dict.fromkeys(owners.tolist())
    }


class _Narrator:
    def __init__(self, market: Market, rule: Rule, aversion: float) -> None:
        self.market, self.rule, self.aversion = market, rule, aversion
        self.scale = price_scale(market)
        self.outputs = market.supply.possible[0].tolist()

    def setting(self) -> str:
        market = self.market
        types = np.column_stack((market.v, market.c))
        lses = _joined([f"{name} {self._type(types[market.units(name)])}" for name in market.names])
        setting = f"As (v, c), {lses}. W is {_distribution(market.supply)}."
        if isinstance(farms := market.supply, Farms):
            by_farm = zip(farms.names, farms.outputs.T.tolist(), strict=True)
            setting += f" Of that, {'; '.join(f'{n} makes {_either(x)}' for n, x in by_farm)}."
        return setting

    def _type(self, units: Floats) -> str:
        """To its own size, so that a small one does not read as (0, 0). Only a shill has that."""
        return f"has {bid_text(units, np.abs(units).max())}" if units.any() else "wants nothing"

    def of_a_lie(self, bids: Bids, lone: Bids | None, sampled: bool) -> tuple[float, str]:
        lses = [self.market.index(name) for name in bids]
        honest, lying = (self._cleared(b) for b in (lone, bids))
        before, after = (
            float(x.certainty_equivalent(self.aversion)[lses].sum()) for x in (honest, lying)
        )
        worth = "values that at" if self.aversion else "expects"

        def told(outcome: Outcome, shown: list[int], total: float) -> str:
            fates = "; ".join(self._fate(outcome, lse) for lse in shown)
            who = "it" if len(shown) == 1 else "the pair"
            return f"{fates}. So {who} {worth} {self._amount(total)}."

        start = "Telling the truth"
        if lone is not None:
            best = "the best lone bid that was found" if sampled else "its best lone bid"
            start = f"With {best}, {self._bids(lone, False)}"
        if self.aversion:
            start = f"{next(iter(bids))}'s risk aversion is {number(self.aversion)}. {start}"
        return after - before, (
            f"{start}, {told(honest, lses if lone is None else lses[:1], before)} If instead "
            f"{self._bids(bids, True)}, {told(lying, lses, after)} The gain is "
            f"{self._amount(after - before)}.{self._digits_that_matter(bids, before, after)}"
        )

    def _digits_that_matter(self, bids: Bids, before: float, after: float) -> str:
        """The bids in full, if the rounded ones of the story would lose the gain."""
        rounded = {name: rounded_bids(report, self.scale) for name, report in bids.items()}
        lses = [self.market.index(name) for name in bids]
        with suppress(InputError):
            worth = self._cleared(rounded).certainty_equivalent(self.aversion)[lses].sum()
            if worth > (before + after) / 2:
                return ""
        units = np.vstack([np.reshape(report, (-1, 2)) for report in bids.values()]).tolist()
        return f" It needs the unrounded {_joined([f'({v!r}, {c!r})' for v, c in units])}."

    def of_the_truth(self, name: str, lse: int | None, w: int | None) -> tuple[float, str]:
        outcome = self._cleared(None)
        when = "in expectation" if w is None else f"when W = {w}"
        fates = "; ".join(
            self._fate(outcome, k) for k in (range(len(self.market)) if lse is None else [lse])
        )
        if name == "efficient":
            best = clear(self.market)
            loss = best.expected_welfare - outcome.expected_welfare
            ending = (
                f"{self._service(outcome)}, for an expected welfare of "
                f"{self._amount(outcome.expected_welfare)}. Had {self._service(best, True)}, it "
                f"would be {self._amount(best.expected_welfare)}."
            )
            return loss, f"With truthful bids {ending}"
        if lse is None:
            both = expected_balances(outcome) if w is None else balances(outcome)[:, w]
            loss, who = -both.min(), ("the generator", "the operator")[both.argmin()]
            if overrides(self.rule, "farm_gets"):
                fates += (
                    f". In all the LSEs pay {self._amount(both.sum())}, and the generator gets "
                    f"{self._amount(both[0])}"
                )
        else:
            loss = -(outcome.expected_payoff[lse] if w is None else outcome.payoff[lse, w])
            who = self.market.names[lse]
        story = f"With truthful bids {fates}. So {who} loses {self._amount(loss)} {when}."
        return float(loss), story

    def of_a_farms_lie(self, lie: FarmLie) -> tuple[float, str]:
        _, k, announced, delivered = lie
        truth, honest = farms_of(self.market.supply), self._cleared(None)
        lying = outcome_of(self.market.with_supply(announced), self.rule, None, delivered, False)
        possible, is_alone = truth.chances > 0, len(truth.names) == 1
        moves = []
        if announced is not self.market.supply and is_alone:
            moves.append(f"announces that W is {_distribution(announced)}")
        elif announced is not self.market.supply:
            moves.append(f"announces {_either(farms_of(announced).outputs[:, k].tolist())}")
        if delivered is not self.market.supply:
            moves.append(f"delivers {_either(lying.farms.outputs[possible, k].tolist())}")

        def told(outcome: Outcome) -> str:
            gets = _either([self._amount(x) for x in outcome.farm_payoff[k, possible]])
            expects = self._amount(outcome.expected_farm_payoff[k])
            return f"{self._service(outcome)}, and it gets {gets}. So it expects {expects}."

        gain = float(lying.expected_farm_payoff[k] - honest.expected_farm_payoff[k])
        return gain, (
            f"If {'the farm' if is_alone else truth.names[k]} is honest, {told(honest)} If instead "
            f"it {', and '.join(moves)}, {told(lying)} The gain is {self._amount(gain)}."
        )

    def _cleared(self, bids: Reports | None) -> Outcome:
        """By the rule's own Python, whatever found the fault."""
        return outcome_of(self.market, self.rule, bids, None, compiled=False)

    def _fate(self, outcome: Outcome, lse: int) -> str:
        name, ranks = self.market.names[lse], outcome.ranks[lse]
        pays, gets = outcome.day_ahead[lse], outcome.real_time[lse, self.outputs]
        noun = "ranks" if len(ranks) > 1 else "rank"
        parts = [f"wins {noun} {_joined(ranks)}" if ranks else "is not selected"]
        if ranks or self._amount(pays) != "0":
            parts.append(f"{'is paid' if pays < 0 else 'pays'} {self._amount(abs(pays))} day-ahead")
        if without_dust(gets, self.scale).any():
            at = f" at W = {_joined(self.outputs)}" if len(gets) > 1 else ""
            parts.append(f"in real time gets {_joined([self._amount(x) for x in gets])}{at}")
        return f"{name} {_joined(parts)}"

    def _service(self, outcome: Outcome, supposing: bool = False) -> str:
        winners = [self.market.names[winner.lse] for winner in outcome.winners]
        verb = "been" if supposing else "are" if len(winners) > 1 else "is"
        shared = any(0 < share < 1 for w in self.outputs for share in outcome.shares(w))
        how = ""
        if shared:
            how = " to share the output"
        elif len(winners) > 1:
            how = ", in that order"
        return f"{_joined(winners) or 'nobody'} {verb} selected{how}"

    def _bids(self, bids: Bids, named: bool) -> str:
        def one(name: str, report: Any) -> str:
            text = bid_text(report, self.scale)
            if not named:
                return text
            return f"{name} bids {text}" if np.any(report) else f"{name} stays out"

        return _joined([one(*entry) for entry in bids.items()])

    def _amount(self, value: float) -> str:
        return number(without_dust(value, self.scale, 8), 5, grouped=False)


def _distribution(supply: Supply) -> str:
    outputs, chances = supply.possible
    if len(outputs) == 1:
        return f"sure to be {outputs[0]}"
    return f"{_either(outputs.tolist())}, with chances {_joined([number(p, 4) for p in chances])}"


def _either(items: Any) -> str:
    return _joined(items, "or")


def _joined(items: Any, last: str = "and") -> str:
    words = list(map(str, items))
    return f"{', '.join(words[:-1])} {last} {words[-1]}" if len(words) > 1 else "".join(words)
