"""Put questions to a rule, and refuse an answer that cannot be."""

import math
from collections.abc import Sequence
from functools import partial
from operator import index
from typing import Any

import numpy as np

from lab.arrays import Floats, Ints
from lab.auction import selection
from lab.auction.allocation import Allocation, Chooser, Offer, Winner, is_withheld
from lab.auction.seller import Seller
from lab.errors import InputError
from lab.ledger import Profiles
from lab.plugins.blame import blame
from lab.rules.base import Rule, overrides
from lab.supply import Supply

_SHOWN = 12
_ROUNDING = 1e-9


def offers(v: Floats, c: Floats, owner: Ints) -> list[Offer]:
    return list(map(Offer, v.tolist(), c.tolist(), owner.tolist()))


def chooser(rule: Rule) -> Chooser:
    return partial(_selected, rule) if overrides(rule, "select") else selection.select


def allocate(rule: Rule, bids: Sequence[Offer], supply: Supply) -> Allocation:
    return Allocation(bids, supply, chooser(rule))


def allocation_with(rule: Rule, profile: Profiles, supply: Supply, ranks: Ints) -> Allocation:
    """That of a profile which has been settled, and gave its units these ranks."""
    bids = offers(profile.bid_v[0], profile.bid_c[0], profile.owner)
    return Allocation(bids, supply, chooser(rule), winning_units(ranks))


def winning_units(ranks: Ints) -> list[int]:
    return np.argsort(ranks)[np.count_nonzero(ranks == 0) :].tolist()


def payers(rule: Rule, allocation: Allocation) -> list[tuple[int, int]]:
    """The units that settle, with their ranks: the winners in order, then any losers, with 0."""
    ranked = [(unit, rank) for rank, unit in enumerate(allocation.order, start=1)]
    if not overrides(rule, "loser_pays"):
        return ranked
    losers = sorted(set(range(len(allocation.bids))) - set(allocation.order))
    return ranked + [(unit, 0) for unit in losers if not is_withheld(allocation.bids[unit])]


def payments(
    rule: Rule, allocation: Allocation, unit: int, rank: int, outputs: Sequence[int]
) -> tuple[float, list[float]]:
    """What one of the payers pays day-ahead, and what it gets at each output if it won."""
    if not rank:
        return amounts(rule, "loser_pays", allocation.loser(unit))[0], []
    winner = allocation.winner(rank)
    return amounts(rule, "day_ahead", winner)[0], amounts(rule, "real_time", winner, outputs)


def amounts(rule: Rule, method: str, bid: Any, outputs: Sequence[int] | None = None) -> list[float]:
    """What the method says of a winner or a loser: once, or for each output."""
    ask, allocation = getattr(rule, method), bid.allocation
    try:
        answers = [ask(bid)] if outputs is None else [ask(bid, w) for w in outputs]
    except _Invalid:
        raise
    except Exception as error:
        raise _failed(rule, method, error, allocation.bids, allocation.supply) from error
    try:
        numbers = list(map(float, answers))
        if math.isfinite(sum(numbers)):
            return numbers
    except (TypeError, ValueError, OverflowError):
        pass
    k = next((k for k, answer in enumerate(answers) if not _is_finite(answer)), 0)
    fault = f"gave {answers[k]!r}, which is not a finite number, {_to(bid, outputs and outputs[k])}"
    raise _invalid(rule, method, fault, "Return a number.", allocation.bids, allocation.supply)


def farm_amount(rule: Rule, farm: Seller, w: int) -> float:
    try:
        answer = rule.farm_gets(farm, w)
    except _Invalid:
        raise
    except Exception as error:
        allocation = farm.allocation
        asked = f"farm_gets, for {farm.name!r} with an announced mean of {farm.announced_mean:g},"
        raise _failed(rule, asked, error, allocation.bids, allocation.supply) from error
    if _is_finite(answer):
        return float(answer)
    whom = f"to {farm.name!r}, which delivers {farm.delivered} of w = {w}"
    fault, allocation = f"gave {answer!r}, which is not a finite number, {whom}", farm.allocation
    raise _invalid(rule, "farm_gets", fault, "Return a number.", allocation.bids, allocation.supply)


def shares(rule: Rule, allocation: Allocation, outputs: Sequence[int]) -> list[list[float]]:
    """Each winner's share of a unit, at each output."""
    winners, market = allocation.winners, (allocation.bids, allocation.supply)
    found = [amounts(rule, "served", winner, outputs) for winner in winners]
    for w, column in zip(outputs, zip(*found, strict=True), strict=False):
        if not -_ROUNDING <= min(column) <= max(column) <= 1 + _ROUNDING:
            k = max(range(len(column)), key=lambda k: abs(column[k] - 0.5))
            fault = f"gave the share {column[k]:g} {_to(winners[k], w)}"
            raise _invalid(rule, "served", fault, "Return one from 0 to 1.", *market)
        if sum(column) > w + _ROUNDING * len(column):
            fault = f"delivered {sum(column):g} units when W = {w}"
            raise _invalid(rule, "served", fault, "Deliver no more than W.", *market)
    return found


class _Invalid(InputError):
    """Already names its method and its market, so a method that called that one passes it on."""


def _selected(rule: Rule, bids: list[Offer], supply: Supply) -> list[int]:
    try:
        answer = rule.select(list(bids), supply)
        given = list(answer) if hasattr(answer, "__iter__") else None
    except Exception as error:
        raise _failed(rule, "select", error, bids, supply) from error
    if given is None or isinstance(answer, set | frozenset):
        fault = f"gave {answer!r}, which is no list"
    elif odd := [k for k in given if not _is_position(k, len(bids))]:
        fault = f"gave {odd[0]!r}, which is no position among its {len(bids)} bids"
    elif len(set(given)) < len(given):
        fault = f"chose the bid at position {next(k for k in given if given.count(k) > 1)} twice"
    else:
        return list(map(index, given))
    fix = "Return each winner's position once, counted from 0, in the order of service."
    raise _invalid(rule, "select", fault, fix, bids, supply)


def _is_position(given: Any, count: int) -> bool:
    return hasattr(type(given), "__index__") and not isinstance(given, bool) and 0 <= given < count


def _is_finite(answer: Any) -> bool:
    try:
        return math.isfinite(float(answer))
    except (TypeError, ValueError, OverflowError):
        return False


def _to(bid: Any, w: object) -> str:
    who = f"the winner of rank {bid.rank}" if isinstance(bid, Winner) else "the loser"
    return f"to {who} ({bid.v!r}, {bid.c!r})" + ("" if w is None else f" at w = {w}")


def _invalid(
    rule: Rule, method: str, fault: str, fix: str, bids: Sequence[Offer], supply: Supply
) -> InputError:
    return _Invalid(f"The rule {rule.name}: {method} {fault}. {fix} {_market(bids, supply)}")


def _failed(
    rule: Rule, method: str, error: Exception, bids: Sequence[Offer], supply: Supply
) -> InputError:
    return _Invalid(f"{blame(f'The rule {rule.name}: {method}', error)}. {_market(bids, supply)}")


def _market(bids: Sequence[Offer], supply: Supply) -> str:
    def listed(items: list[str], count: int) -> str:
        rest = f" and {count - _SHOWN:,} more" if count > _SHOWN else ""
        return ", ".join(items) + rest

    pairs = listed([f"({bid.v!r}, {bid.c!r})" for bid in bids[:_SHOWN]], len(bids))
    chances = listed([f"{float(p):.4g}" for p in supply.p[:_SHOWN]], len(supply.p))
    return f"The market has the bids (v, c) = {pairs or 'none'}, and the supply {chances}."
