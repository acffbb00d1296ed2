"""Settle one profile by the rule's own Python: the statement that all else answers to."""

from lab.auction.allocation import Allocation
from lab.interrupts import stop_if_interrupted
from lab.rules.base import Rule, overrides
from lab.settlement import answers
from lab.settlement.books import Books
from lab.supply import Supply


def settle_one(
    rule: Rule, supply: Supply, books: Books, profile: int, only_booked: bool = False
) -> None:
    """Asks for the selection, the shares, each winner's payments by rank, and then each loser's.

    A rule may count on that order, and pass its working from one call to the next. If it is known
    not to, `only_booked` saves asking about the units that have no account.
    """
    allocation = allocation_of(rule, supply, books, profile)
    shares = answers.shares(rule, allocation, books.outputs) if overrides(rule, "served") else None
    accounts = books.of(books.profiles.accounts, profile, slice(None)).tolist()
    for rank, unit in enumerate(allocation.order, start=1):
        books.deliver(profile, unit, rank, shares[rank - 1] if shares else None)
    for unit, rank in answers.payers(rule, allocation):
        if accounts[unit] >= 0:
            books.charge(
                profile, unit, *answers.payments(rule, allocation, unit, rank, books.outputs)
            )
        elif not only_booked:
            answers.payments(rule, allocation, unit, rank, books.outputs)
    stop_if_interrupted()


def allocation_of(rule: Rule, supply: Supply, books: Books, profile: int) -> Allocation:
    profiles = books.profiles
    bids = answers.offers(profiles.bid_v[profile], profiles.bid_c[profile], profiles.owner)
    return answers.allocate(rule, bids, supply)
