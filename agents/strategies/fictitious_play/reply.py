"""One type's reply to the remembered bids."""

from collections import Counter

import numpy as np

import lab
from agents.menu import MOST_FACTOR, stretch
from agents.strategies.fictitious_play.history import History
from lab.arrays import Floats, Ints
from lab.settlement import Detail, settle, twin_of
from lab.tolerance import NOISE

_CANDIDATES = 24


def best_reply(
    history: History, types: Floats, last: Floats | None, quick: bool, cautious: bool = False
) -> Floats:
    """v̂ and ĉ for each unit: the best reply to the commonest bids, or what a climb finds better."""
    # Other supplies' errors are only a rough guide to today's, so they must be clear.
    cautious = cautious or not history.has_one_supply
    context, market, belief = history.context, history.market, history.belief(cautious)
    faced, counts = _distinct(history.sample[:, : 8 if quick else None])
    accounts = (market.owner[None] == market.index(context.name)) - 1

    def score(bids: Floats) -> Floats:
        profiles = faced[:, None].repeat(bids.shape[1], axis=1)
        profiles[..., history.own] = bids[:, :, None]
        v, c = profiles.reshape(2, -1, len(market.v))
        averse = context.risk_aversion
        ledger = settle(
            context.rule, common.profiles(v, c, accounts, 1), market.supply, belief,
            Detail.EACH_W if averse else Detail.PAYOFFS,
        )  # fmt: skip
        utility = (
            context.utility(ledger.realised[..., : len(belief.p)]) @ belief.p
            if averse
            else ledger.payoff
        )
        return np.asarray(utility.reshape(bids.shape[1], -1) @ counts / counts.sum())

    commonest = faced[:, counts.argmax()].copy()
    commonest[:, history.own] = types
    common = market.with_arrays(*commonest)
    starts = [np.zeros_like(types)] if last is None else [last, np.zeros_like(types)]
    search_is_quick = len(counts) == 1 and context.units == 1 and _has_cells(context.rule)
    if not quick or search_is_quick:
        found = lab.best_response(
            common, context.name, context.rule, belief=belief,
            risk_aversion=context.risk_aversion, vary=context.vary, extra_units=0,
        )  # fmt: skip
        if found.unbounded and not cautious:  # it would stake everything on a run of luck
            return best_reply(history, types, None, quick, cautious=True)
        starts.append(np.reshape(found.best_bid, (-1, 2)).T)
        if found.exact and len(counts) == 1:
            return starts[-1]

    best, centre = np.stack(starts, axis=1), np.ones((2, 1, types.shape[1]))
    scale = types.sum(axis=0).max() + types[0].max()
    for width in (None, 0.2, 0.05) if quick else (None, 0.3, 0.1, 0.1, 0.03, 0.01):
        shape = 2, _CANDIDATES, types.shape[1]
        if width is None:
            factors = context.rng.uniform(0, MOST_FACTOR, (*shape[:2], 1)) * centre
        else:
            factors = np.maximum(centre + context.rng.normal(0, width, shape), 0)
        tried = np.concatenate(
            (best, stretch(types[0], types[1], factors[0], factors[1], context.vary)), axis=1
        )
        scores = score(tried)
        best = tried[:, [np.argmax(scores >= scores.max() - NOISE * scale)]]
        true, bid = types.cumsum(axis=0)[:, None], best.cumsum(axis=0)  # as v and γ
        centre = np.divide(bid, true, out=np.ones_like(bid), where=true > 0)
    return best[:, 0]


def _distinct(sample: Floats) -> tuple[Floats, Ints]:
    """As `np.unique(sample, axis=1, return_counts=True)`, which takes longer than a search."""
    counts = Counter(zip(*(map(tuple, half) for half in sample.tolist()), strict=True))
    profiles = sorted(counts)
    return np.array(profiles).swapaxes(0, 1), np.array([counts[each] for each in profiles])


def _has_cells(rule: lab.Rule) -> bool:
    """Whether the exact search needs only a few clearings, and no trace."""
    twin = twin_of(rule)
    return bool(twin and twin.best_at)
