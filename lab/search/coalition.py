"""Can several LSEs beat the truth together, or one LSE under several names?"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import combinations, count, islice
from typing import TYPE_CHECKING, Literal, get_args

import numpy as np

from lab.bids import Bid, Vary, as_report
from lab.clearing import clear, repeatable_rule
from lab.errors import InputError, unknown, whole_number
from lab.market import LSE, Market, Reports, with_worthless_units
from lab.objective import Candidate, Objective
from lab.outcome import Outcome
from lab.rules import SVCG, InsuredSVCG, PayAsBid, RuleLike, label_of
from lab.rules.base import Rule
from lab.search.response import facing, search
from lab.settlement import twin_of
from lab.supply import Supply

if TYPE_CHECKING:
    import pandas as pd

Method = Literal["auto", "exact"]
_METHODS = get_args(Method)
MAX_SHILLS = 10
MAX_SCANNED = 100_000


@dataclass(frozen=True)
class CoalitionResponse:
    """`clear(market, rule, bids=bids)` earns the group `gain` more than the truth.

    `market` lists any shills as LSEs of their own. If `exact`, every joint bid was covered and none
    earns more. Otherwise `reason` says why not, or the gain is `unbounded`. It is then a lower
    bound, unless it reaches `gain_bound` and so is `proven_best`.
    """

    members: tuple[str, ...]
    shills: tuple[str, ...]
    rule: str
    truthful_payoff: float
    gain: float
    gain_without_shills: float
    gain_bound: float | None
    proven_best: bool
    bids: dict[str, Bid | tuple[Bid, ...]]
    revenue_loss: float
    welfare_loss: float
    market: Market = field(repr=False, compare=False)
    _payoffs: dict[str, tuple[float, float]] = field(repr=False)
    # The defaults are for a result that an earlier release pickled.
    exact: bool = False
    reason: str | None = None
    unbounded: bool = False

    def to_frame(self) -> pd.DataFrame:
        """Each name's expected payoff. A member that loses needs that much as a side payment."""
        import pandas as pd

        rows = [(name, *payoffs) for name, payoffs in self._payoffs.items()]
        frame = pd.DataFrame(rows, columns=["name", "truthful_payoff", "payoff"])
        frame["gain"] = frame["payoff"] - frame["truthful_payoff"]
        frame["side_payment"] = (frame["truthful_payoff"] - frame["payoff"]).clip(lower=0)
        return frame


def coalition_response(
    market: Market,
    members: Sequence[LSE],
    rule: RuleLike = "svcg",
    *,
    shills: int = 0,
    bids: Reports | None = None,
    belief: Supply | None = None,
    risk_aversion: float = 0.0,
    vary: Vary = "both",
    method: Method = "auto",
    seed: int = 0,
) -> CoalitionResponse:
    """The joint misreport that earns the group most in total.

    The first member may also bid under `shills` extra names, for units that it has no use for
    or for some of its own. `method="exact"` covers every joint bid, if there are at most two bids
    in all. The other arguments are those of `best_response`.
    """
    if method not in _METHODS:
        raise unknown("method for a coalition:", method, _METHODS)
    names = _member_names(market, members)
    rule = repeatable_rule(rule, market)
    whole_number("seed", seed, 0)
    market = facing(market, names, bids)
    aliases = _aliases(market, names[0], whole_number("shills", shills, 0, MAX_SHILLS))
    group = [*names, *aliases]

    def objective_in(arena: Market) -> Objective:
        owners = [arena.index(name) for name in group if name in arena.names]
        units = np.flatnonzero(np.isin(arena.owner, owners))
        return Objective(arena, units, rule, belief, risk_aversion, vary)

    objectives = [objective_in(arena) for arena in (market, *_disguises(market, names[0], aliases))]
    objective = objectives[0]
    alone = search(objectives[0], method, seed)[0]
    best, findings = alone.best, [alone]
    for disguised in objectives[1:]:
        padding = (0, len(disguised.units) - len(alone.best.v))
        start = disguised.best_of(*(np.pad(prices, padding)[None] for prices in alone.best[:2]))
        findings.append(search(disguised, method, seed, start)[0])
        if disguised.better(best, findings[-1].best) is not best:
            objective, best = disguised, findings[-1].best
    unbounded = any(found.unbounded for found in findings)
    reason = None if unbounded else next(filter(None, (found.reason for found in findings)), None)

    arena = objective.market
    found_bids = _bids_by_name(objective, best)
    honest = clear(market, rule, belief=belief)
    gamed = clear(arena, rule, bids=found_bids, belief=belief)
    gain = best.payoff - alone.truthful
    ceiling = _payoff_ceiling(market, names, rule, objective.belief)
    bound = None if ceiling is None else max(ceiling - alone.truthful, 0.0)
    return CoalitionResponse(
        members=tuple(names),
        shills=tuple(alias for alias in aliases if alias in found_bids),
        rule=label_of(rule),
        truthful_payoff=alone.truthful,
        gain=gain,
        gain_without_shills=alone.best.payoff - alone.truthful,
        gain_bound=bound,
        proven_best=bound is not None and gain >= bound - 10 * objective.noise,
        exact=not (unbounded or reason),
        reason=reason,
        unbounded=unbounded,
        bids=found_bids,
        revenue_loss=honest.expected_revenue - gamed.expected_revenue,
        welfare_loss=honest.expected_welfare - gamed.expected_welfare,
        market=arena,
        _payoffs={name: (_payoff(honest, name), _payoff(gamed, name)) for name in found_bids},
    )


def scan_coalitions(
    market: Market,
    size: int = 2,
    rule: RuleLike = "svcg",
    *,
    bids: Reports | None = None,
    belief: Supply | None = None,
    risk_aversion: float = 0.0,
    vary: Vary = "both",
    method: Method = "auto",
    seed: int = 0,
    progress: Callable[[int, int], None] | None = None,
) -> list[CoalitionResponse]:
    """Every group of `size` LSEs, the most profitable first. `progress` gets (done, total)."""
    total = math.comb(len(market), whole_number("The coalition size", size, 1, len(market)))
    if total > MAX_SCANNED:
        raise InputError(
            f"There are {total:,} groups of {size}; a scan is limited to {MAX_SCANNED:,}. "
            "Name the coalitions that interest you."
        )
    found = []
    for members in combinations(market.names, size):
        found.append(
            coalition_response(
                market, members, rule,
                bids=bids, belief=belief, risk_aversion=risk_aversion, vary=vary,
                method=method, seed=seed,
            )
        )  # fmt: skip
        if progress:
            progress(len(found), total)
    # Rounded, so that groups with equal gains keep their order.
    return sorted(found, key=lambda response: -float(f"{response.gain:.9g}"))


def _member_names(market: Market, members: Sequence[LSE]) -> list[str]:
    if isinstance(members, str | int) or not len(members):
        raise InputError("Give the coalition as a list of LSEs, such as ['A', 'B'].")
    names = [market.names[market.index(member)] for member in members]
    for name in names:
        if names.count(name) > 1:
            raise InputError(f"{name!r} is in the coalition twice. Name each member once.")
    return names


def _aliases(market: Market, name: str, how_many: int) -> list[str]:
    candidates = (f"{name} (shill {k})" for k in count(1))
    return list(islice((alias for alias in candidates if alias not in market.names), how_many))


def _disguises(market: Market, name: str, aliases: list[str]) -> Iterator[Market]:
    """The market with shills that want nothing, and with the LSE's own units dealt among them."""
    if not aliases:
        return
    yield with_worthless_units(market, aliases)
    units = market.units(name)
    if len(units) > 1:
        labels = market.unit_names()
        hands = [name, *aliases][: len(units)]
        for k, unit in enumerate(units):
            labels[unit] = hands[k * len(hands) // len(units)]
        yield Market(market.v, market.c, market.supply, labels)


def _bids_by_name(objective: Objective, best: Candidate) -> dict[str, Bid | tuple[Bid, ...]]:
    owner = objective.market.owner[objective.units]
    return {
        objective.market.names[lse]: as_report(best.v[owner == lse], best.c[owner == lse])
        for lse in np.unique(owner).tolist()
    }


def _payoff(outcome: Outcome, name: str) -> float:
    market = outcome.market
    return float(outcome.expected_payoff[market.index(name)]) if name in market.names else 0.0


def _payoff_ceiling(market: Market, names: list[str], rule: Rule, belief: Supply) -> float | None:
    """V* − V⁻ᴷ. Under these rules a group pays at least the harm it does to the others."""
    is_bounded = type(rule) in (SVCG, InsuredSVCG, PayAsBid) and twin_of(rule)
    if not is_bounded or belief != market.supply:
        return None
    without = clear(market, "pay-as-bid", bids=dict.fromkeys(names, ()))
    return clear(market, "pay-as-bid").expected_welfare - without.expected_welfare
