"""Why a bid was selected or left out, with its numbers, and in no symbols."""

import lab
from lab.auction.allocation import Offer
from lab.rules.base import overrides
from lab.text import counted, number

_MOST_BIDS = 60  # for which the alternatives are worked out


def amount(value: float) -> str:
    return number(round(value, 9), 4).replace("-", "−")


def why_selected(outcome: lab.Outcome, bids: list[Offer], unit: int, who: str = "it") -> str:
    """`bids` has each unit's bid, and `who` is the subject of the sentences."""
    order, rule = [winner.unit for winner in outcome.winners], outcome.rule
    verdict = "selected" if unit in order else "left out"
    if bids[unit].v == 0 == bids[unit].c:
        return "A bid of nothing stays out."
    if type(rule) in (lab.Firm, lab.ProRata) and order:
        lowest = amount(min(bids[k].v for k in order))
        return (
            f"This rule sells {counted(len(order), 'unit')} to the highest values. The lowest that "
            f"won was {lowest}, so {who} was {verdict}."
        )
    price = rule.price if type(rule) is lab.Reserve else 0.0
    if (overrides(rule, "select") and not price) or len(bids) > _MOST_BIDS:
        return f"By the rule, {who} was {verdict}."
    lowered = [bid._replace(v=bid.v - price, c=bid.c + price) for bid in bids]
    rank, adds, costs = _account(lowered, order, unit, outcome.market.supply)
    bid, risk = bids[unit], f"{outcome.market.supply.chance_below(rank):.0%}"
    value = amount(bid.v) + (f" − {amount(price)} (the reserve price)" if price else "")
    at_stake = f"({amount(bid.v)} {'−' if bid.c < 0 else '+'} {amount(abs(bid.c))})"
    start = (
        f"In place {rank} of the queue the power fails to come {risk} of the time. So there {who} "
        f"{'adds' if unit in order else 'would add'} {value} − {risk} × {at_stake} = {amount(adds)}"
    )
    if abs(costs) < 1e-9 or (adds <= 0 and unit not in order):
        return f"{start}. That is {'above' if unit in order else 'not above'} 0: {verdict}."
    if unit in order:
        than = f"at least the {amount(costs)} that it costs"
    else:
        than = f"no more than the {amount(costs)} that it would cost"
    return f"{start}. That is {than} the others by pushing them back or out: {verdict}."


def _account(
    bids: list[Offer], order: list[int], unit: int, supply: lab.Supply
) -> tuple[int, float, float]:
    """Its rank, what it adds there, and what that costs the others.

    A loser's are for its best way in. With or without one bid, the best selection differs by at
    most one other bid.
    """

    def queue(units: list[int]) -> list[int]:
        return sorted(units, key=lambda k: (-bids[k].gamma, k))

    def welfare(units: list[int]) -> float:
        ranked = enumerate(units, start=1)
        return sum(bids[k].v - bids[k].gamma * supply.chance_below(rank) for rank, k in ranked)

    if unit in order:
        present, rest = order, [k for k in order if k != unit]
        losers = [k for k in range(len(bids)) if k not in order]
        absent = max([rest, *(queue([*rest, k]) for k in losers)], key=welfare)
    else:
        ways_in = (queue([unit, *(k for k in order if k != out)]) for out in (None, *order))
        present, absent = max(ways_in, key=welfare), order
    rank = present.index(unit) + 1
    adds = bids[unit].v - bids[unit].gamma * supply.chance_below(rank)
    return rank, adds, welfare(absent) - (welfare(present) - adds)
