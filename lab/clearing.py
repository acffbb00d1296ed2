"""Clear one market, or many at once."""

import os
from contextlib import nullcontext
from dataclasses import dataclass

from numpy.typing import ArrayLike

from lab.arrays import Floats, as_floats
from lab.bids import check_bids
from lab.errors import InputError, whole_number
from lab.limits import MAX_UNITS
from lab.market import Market, Reports, place_bids
from lab.outcome import Outcome
from lab.rules import RuleLike, get_rule, is_built_in
from lab.rules.base import Rule
from lab.settlement import Profiles, settle
from lab.settlement.repeatable import refusing_chance, require_repeatable, require_repeatable_farms
from lab.settlement.traits import Traits, traits_of
from lab.supply import Supply, require_supply

# Checking that a rule repeats itself takes 16 clearings, too many for a smaller batch.
_FEWEST_TO_CHECK = 64


def clear(
    market: Market,
    rule: RuleLike = "svcg",
    *,
    bids: Reports | None = None,
    belief: Supply | None = None,
) -> Outcome:
    """Run the auction. Payoffs and welfare are measured by the market's true types.

    `bids` maps the LSEs that misreport to a (v, c) pair, or to a list with a pair for each unit:
    a shorter list withholds units and a longer one adds units that are worth nothing.
    The auction always goes by the announced supply; expectations go by `belief`, if given.
    """
    return outcome_of(market, rule, bids, belief, compiled=True)


def outcome_of(
    market: Market, rule: RuleLike, bids: Reports | None, belief: Supply | None, compiled: bool
) -> Outcome:
    """One small market is cleared sooner in Python than the kernels are loaded."""
    v, c = market.v, market.c
    if bids is not None:
        market, v, c = place_bids(market, bids)
    belief = market.supply if belief is None else require_supply("belief", belief)
    return Outcome(market, get_rule(rule), v, c, belief, compiled)


@dataclass(frozen=True)
class BatchOutcome:
    expected_welfare: Floats  # (markets,)
    expected_payoff: Floats  # (markets, LSEs)

    @property
    def expected_revenue(self) -> Floats:
        """What the LSEs of each market pay, net."""
        return self.expected_welfare - self.expected_payoff.sum(axis=1)


def clear_batch(
    v: ArrayLike, c: ArrayLike, supply: Supply, rule: RuleLike = "svcg", *, jobs: int | None = None
) -> BatchOutcome:
    """Clear many markets of truthful single-unit LSEs. `v` and `c` are (markets, LSEs).

    A built-in rule uses `jobs` threads, by default one a core. The answers are the same.
    """
    values, costs = as_floats("v", v, 2), as_floats("c", c, 2)
    if values.shape != costs.shape:
        raise InputError(f"v has shape {values.shape} but c has {costs.shape}. Make them equal.")
    size = values.shape[1]
    if not 0 < size <= MAX_UNITS:
        raise InputError(f"A market needs from 1 to {MAX_UNITS:,} LSEs, not {size:,}.")
    check_bids(values, costs, lambda k: f"Market {k // size + 1}, row {k % size + 1}")
    require_supply("supply", supply)
    threads = cores() if jobs is None else whole_number("jobs", jobs, 1)
    profiles = Profiles.of_single_units(values, costs, values, costs)
    rule = get_rule(rule)
    traits = Traits() if is_built_in(rule) else traits_of(rule)
    if len(values) >= (1 if traits.chance or traits.remembers else _FEWEST_TO_CHECK):
        require_repeatable(rule, values[0], costs[0], profiles.owner, supply)
    with refusing_chance(rule) if traits.chance else nullcontext():  # it may draw in one market
        settled = settle(rule, profiles, supply, supply, jobs=threads)
    return BatchOutcome(settled.welfare, settled.payoff)


def repeatable_rule(rule: RuleLike, market: Market) -> Rule:
    """The rule, for work that compares many clearings like this market's."""
    rule = get_rule(rule)
    require_repeatable(rule, market.v, market.c, market.owner, market.supply)
    return rule


def repeatable_for_farms(rule: RuleLike, market: Market) -> Rule:
    """As `repeatable_rule`, for work that also compares what the farms get."""
    rule = repeatable_rule(rule, market)
    require_repeatable_farms(rule, market.truthful_profile(), market.supply)
    return rule


def cores() -> int:
    """As many as this process may use. A study's workers are each told to use fewer."""
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    told = os.environ.get("NUMBA_NUM_THREADS", "")
    return max(int(told) if told.isdecimal() else allowed or 1, 1)
