"""Constant absolute risk aversion."""

import math

import numpy as np

from lab.arrays import Floats
from lab.errors import InputError

_NUMBER = int | float | np.number


def check_risk_aversion(risk_aversion: float) -> float:
    if not (isinstance(risk_aversion, _NUMBER) and 0 <= risk_aversion < math.inf):
        raise InputError(f"Risk aversion must be 0 (neutral) or more, not {risk_aversion!r}.")
    return float(risk_aversion)


def certainty_equivalent(payoffs: Floats, p: Floats, risk_aversion: float) -> Floats:
    """−log E[exp(−a·payoff)] / a, along the last axis, which is w."""
    possible = np.flatnonzero(p)
    payoffs, p = payoffs[..., possible], p[possible]
    if risk_aversion == 0:
        return payoffs @ p
    worst = payoffs.min(axis=-1)
    exponent = -risk_aversion * (payoffs - worst[..., None])
    mean = np.exp(exponent) @ p
    # Near 1 the logarithm would lose the digits that a slight risk aversion lives in.
    near_one = np.log1p(np.maximum(np.expm1(exponent) @ p, -0.5))
    return worst - np.where(mean > 0.6, near_one, np.log(mean)) / risk_aversion


def deviation(amounts: Floats, p: Floats) -> Floats:
    """The standard deviation over W, which is the last axis. It is 0 for a sure amount."""
    spread = np.sqrt((amounts - (amounts @ p)[..., None]) ** 2 @ p)
    return spread * (spread > 1e-11 * np.abs(amounts).max(initial=0))
