"""Lies are chosen on the first half of the rounds, and measured on the second."""

from typing import Any, NamedTuple

import numpy as np

import lab
from lab.arrays import Floats, Ints
from lab.forecasting.analogues import DAYS_BEHIND
from lab.forecasting.errors import padded
from lab.intervals import block_error
from lab.market import price_scale
from lab.settlement import Detail, settle
from lab.tolerance import NOISE


class Halves(NamedTuple):
    """The places of their rounds. The second's first auction knows all of the first's outputs."""

    first: Ints
    second: Ints


def halves(forecasts: lab.Forecasts) -> Halves:
    days = calendar_days(forecasts)
    middle = days[len(days) // 2]
    return Halves(np.flatnonzero(days <= middle - DAYS_BEHIND), np.flatnonzero(days >= middle))


def calendar_days(forecasts: lab.Forecasts) -> Ints:
    """Each round's day, counted from 0."""
    if forecasts.times is None:
        return forecasts.days.astype(np.int64)
    dates = forecasts.times.tz_localize(None).normalize()
    return np.asarray((dates - dates[0]).days)


def payoff_tables(
    market: lab.Market, rule: lab.Rule, supply: lab.Supply, lses: Ints, bids: Floats, levels: int
) -> Floats:
    """What each of the `lses` would realise at each output, with its row of the `bids`.

    Those have the shape (2, rows, units). The table covers at least the supply and `levels`.
    """
    own = market.owner == lses[:, None]
    v, c = np.where(own, bids, np.array((market.v, market.c))[:, None])
    far = lab.Supply.certain(levels - 1) if levels > len(supply.p) else supply
    return settle(rule, market.profiles(v, c, own - 1, 1), supply, far, Detail.EACH_W).realised[
        :, 0
    ]


def measured(
    market: lab.Market, rule: lab.Rule, forecasts: lab.Forecasts, lses: Ints, bids: list[Floats]
) -> list[dict[str, Any]]:
    """What each LSE would have gained over the truth, had it alone bid so, in these rounds.

    `bids` has v̂ and ĉ by unit, for each round.
    """
    truth, noise = np.array((market.v, market.c)), NOISE * price_scale(market)
    gains, expected, variances = np.zeros((3, len(forecasts), len(lses)))
    rounds = zip(forecasts.supplies, forecasts.known_outputs().tolist(), bids, strict=True)
    for k, (supply, w, bid) in enumerate(rounds):
        lying = np.isin(lses, market.owner[(bid != truth).any(axis=0)])
        if count := lying.sum():
            rows = np.stack((bid, truth), axis=1).repeat(count, axis=1)
            tables = payoff_tables(market, rule, supply, np.tile(lses[lying], 2), rows, w + 1)
            by_w = tables[:count] - tables[count:]
            by_w[np.abs(by_w) <= noise] = 0.0
            p = padded(supply.p, by_w.shape[1])
            gains[k, lying], expected[k, lying] = by_w[:, w], by_w @ p
            variances[k, lying] = np.square(by_w - (by_w @ p)[:, None]) @ p
    results = []
    for k, lse in enumerate(lses):
        error, freedom = block_error(gains[:, k], forecasts.weeks)
        # A lie may sell insurance against weather that did not happen to come in these weeks.
        announced_error = np.sqrt(variances[:, k].sum()) / len(forecasts)
        results.append(
            {
                "name": market.names[lse],
                "gain": gains[:, k].mean(),
                "error": float(np.maximum(error, announced_error)),
                "weeks": freedom + 1,
                "gain_if_calibrated": expected[:, k].mean(),
            }
        )
    return results
