"""Settle one profile by the rule's own Python: the statement that all else is tested against."""

from lab.auction.allocation import Allocation, is_withheld
from lab.rules.base import Rule, overrides
from lab.settlement import answers
from lab.settlement.books import Books
from lab.supply import Supply


def settle_one(rule: Rule, supply: Supply, books: Books, profile: int) -> None:
    allocation = allocation_of(rule, supply, books, profile)
    shares = answers.shares(rule, allocation, books.outputs) if overrides(rule, "served") else None
    accounts = books.of(books.profiles.accounts, profile, slice(None)).tolist()
    for rank, unit in enumerate(allocation.order, start=1):
        books.deliver(profile, unit, rank, shares[rank - 1] if shares else None)
        if accounts[unit] >= 0:
            charge_winner(rule, allocation, books, profile, rank)
    if overrides(rule, "loser_pays"):
        for unit in sorted(set(range(len(accounts))) - set(allocation.order)):
            if accounts[unit] >= 0 and not is_withheld(allocation.bids[unit]):
                charge_loser(rule, allocation, books, profile, unit)


def allocation_of(rule: Rule, supply: Supply, books: Books, profile: int) -> Allocation:
    profiles = books.profiles
    bids = answers.offers(profiles.bid_v[profile], profiles.bid_c[profile], profiles.owner)
    return answers.allocate(rule, bids, supply)


def charge_winner(
    rule: Rule, allocation: Allocation, books: Books, profile: int, rank: int
) -> None:
    winner = allocation.winner(rank)
    (pays,) = answers.amounts(rule, "day_ahead", winner)
    books.charge(
        profile, winner.unit, pays, answers.amounts(rule, "real_time", winner, books.outputs)
    )


def charge_loser(rule: Rule, allocation: Allocation, books: Books, profile: int, unit: int) -> None:
    books.charge(profile, unit, answers.amounts(rule, "loser_pays", allocation.loser(unit))[0])
