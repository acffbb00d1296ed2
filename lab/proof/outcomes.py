"""What a rule gives one LSE, on unknown bids or on real ones."""

from fractions import Fraction
from typing import Any, NamedTuple

from lab.auction.allocation import Allocation, Offer
from lab.proof.paths import Explorer, Linear, as_meant, terms_of
from lab.rules.base import Rule, overrides
from lab.settlement import answers
from lab.supply import Supply


class PathOutcome(NamedTuple):
    """A type (v, γ) expects `wins`·v − `lost`·γ − `pays` from it."""

    wins: int
    lost: Fraction
    pays: frozenset[tuple[str, Fraction]]  # net, as the terms of a sum of unknowns


class Path(NamedTuple):
    conditions: list[Any]
    outcome: PathOutcome


class RowOrder(NamedTuple):
    """One order of the rows, and every path through the rule for the LSE in the row `own`."""

    bids: list[Any]
    own: int
    given: list[Any]
    paths: list[Path]


def outcome_on_path(
    explorer: Explorer, rule: Rule, bids: list[Any], supply: Supply, own: int, remembers: bool
) -> PathOutcome:
    """A rule that `remembers` is asked about every unit, in the order of a real clearing."""
    # Under the paper's selection, with no charge on losers, (0, 0) is a bid like any other.
    if overrides(rule, "select") or overrides(rule, "loser_pays"):
        bids = [bid if bid.v + bid.gamma > 0 else Offer(0.0, 0.0, bid.lse) for bid in bids]
    allocation = answers.allocate(rule, bids, supply)
    payers = [each for each in answers.payers(rule, allocation) if remembers or each[0] == own]
    shares = {unit: _expected(explorer, rule.served, allocation, r) for unit, r in payers if r}
    pays = {unit: _net_payment(explorer, rule, allocation, unit, rank) for unit, rank in payers}
    if own not in shares:
        return PathOutcome(0, Fraction(), frozenset(terms_of(pays.get(own, 0)).items()))
    if any(shares[own].terms):
        explorer.stop("the share that is served moves with the bids, which is not linear")
    certain = sum(map(as_meant, supply.possible[1].tolist()), Fraction())
    return PathOutcome(
        1, certain - shares[own].terms.get("", 0), frozenset(pays[own].terms.items())
    )


def _net_payment(
    explorer: Explorer, rule: Rule, allocation: Allocation, unit: int, rank: int
) -> Linear:
    if not rank:
        return explorer.constant(0) + rule.loser_pays(allocation.loser(unit))
    day_ahead = explorer.constant(0) + rule.day_ahead(allocation.winner(rank))
    return day_ahead - _expected(explorer, rule.real_time, allocation, rank)


def _expected(explorer: Explorer, method: Any, allocation: Allocation, rank: int) -> Linear:
    total = zero = explorer.constant(0)
    for w, p in zip(*(each.tolist() for each in allocation.supply.possible), strict=True):
        total += (zero + method(allocation.winner(rank), w)) * as_meant(p)
    return total
