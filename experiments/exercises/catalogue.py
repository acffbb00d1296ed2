"""Each exercise of the course: how the lab judges an answer, and a hint."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

import lab

_FOUR, _PAPER = lab.example("four"), lab.example("paper")
_THREE = lab.Market(_FOUR.v[:3], _FOUR.c[:3], _FOUR.supply, list("ABC"))
_SMALL_COSTS = lab.Market([60, 50, 40], [10, 8, 2], _FOUR.supply, list("ABC"))


class Exercise(NamedTuple):
    is_right: Callable[[Any], object]
    hint: str


def _near(answer: Any, wanted: Any, within: float = 1e-6) -> bool:
    given = np.asarray(answer, float)
    return given.shape == np.shape(wanted) and bool(np.allclose(given, wanted, 0, within))


def _is_the_edge(holds: Callable[[float], object], at: float, step: float) -> bool:
    return bool(holds(at - step)) and not holds(at + step)


def _payoff(bid: Any, rule: str = "svcg") -> float:
    return float(lab.clear(_FOUR, rule, bids={"B": bid}).expected_payoff[1])


def _chance_of_a_loss(rounds: int) -> float:
    """That truthful A's total over so many rounds is below zero. Its payoffs are whole numbers."""
    payoffs = lab.clear(_FOUR).payoff[0].round().astype(int)
    one = np.bincount(payoffs - payoffs.min(), _FOUR.supply.p)
    size = rounds * (len(one) - 1) + 1
    return float(
        np.fft.irfft(np.fft.rfft(one, size) ** rounds, size)[: -rounds * payoffs.min()].sum()
    )


def _gains_when_insured(p: Any) -> bool:
    return lab.best_response(_SMALL_COSTS, "A", "insured-svcg", belief=lab.Supply(p)).unbounded


def _is_a_sound_fee(rule: Any) -> bool:
    earns_more = (
        lab.clear(_SMALL_COSTS, rule).expected_revenue
        > lab.clear(_SMALL_COSTS).expected_revenue + 1
    )
    return (
        earns_more
        and lab.audit(rule, properties=["truthful"]).properties["truthful"].status != "broken"
    )


def _spill_gain(p: list[float]) -> float:
    return lab.farm_response(_FOUR.with_supply(lab.Supply(p)), effort=0.01).spill_gain


def _balances_honestly(rule: Any) -> bool:
    if lab.clear(_FOUR, rule).expected_operator_balance < -1e-9:
        return False
    found = lab.audit(rule, properties=["honest-forecast", "no-spill"], effort=0.3)
    return all(verdict.status == "held" for verdict in found.properties.values())


EXERCISES = {
    "1.1": Exercise(
        lambda price: _near(
            price, lab.clear(_THREE.with_supply(lab.Supply.certain(2))).day_ahead[0]
        ),
        "Who would get the unit if this winner were absent?",
    ),
    "1.2": Exercise(
        lambda c: _is_the_edge(
            lambda cost: lab.clear(_THREE.with_types({"C": (45, cost)})).ranks[2], c, 0.06
        ),
        "What does C add to expected welfare at rank 3?",
    ),
    "2.1": Exercise(
        lambda paid: _near(paid, lab.clear(_PAPER).real_time[1]),
        "Who is selected without LSE 2, and when is it curtailed?",
    ),
    "2.2": Exercise(
        lambda added: _near(added, lab.clear(_PAPER).expected_payoff[:2]),
        "Compare the best selections with it and without it.",
    ),
    "3.1": Exercise(
        lambda bid: abs(bid[0] - 50) >= 20 and _near(_payoff(bid), _payoff((50, 15))),
        "Follow the white cell to the right. Read off v and γ there: then c = γ − v.",
    ),
    "3.2": Exercise(
        lambda bid: (
            _payoff(bid, "pay-as-bid") >= 0.9 * lab.best_response(_FOUR, "B", "pay-as-bid").gain
        ),
        "Look just inside the left edge of the orange cell, and remember that c = γ − v.",
    ),
    "4.1": Exercise(
        lambda n: 1 <= n <= 1_000 and 0.03 < _chance_of_a_loss(round(n)) < 0.07,
        "The mean of n rounds has a standard error of σ / √n.",
    ),
    "4.2": Exercise(
        lambda gain: _near(gain, lab.best_response(_FOUR, "A").gain),
        "Subtract truthful_payoff from expected_payoff, in the rows of svcg.",
    ),
    "5.1": Exercise(
        lambda a: _is_the_edge(
            lambda x: not lab.best_response(_FOUR, "A", risk_aversion=max(x, 0)).gain, a, 0.001
        ),
        "Bisect on whether best_response finds a gain.",
    ),
    "5.2": Exercise(
        lambda gain: _near(
            gain,
            lab.coalition_response(
                lab.Market([10, 9, 1], [1, 1, 1], lab.Supply.certain(1)), [0, 1]
            ).gain,
        ),
        "What is the price if the second stays out?",
    ),
    "6.1": Exercise(
        _gains_when_insured,
        "Cover is cheap for somebody who expects to be curtailed more often than announced.",
    ),
    "6.2": Exercise(
        _is_a_sound_fee,
        "It must earn more than svcg and pass the audit. Does the selection know of your fee?",
    ),
    "7.1": Exercise(
        lambda bid: _near(bid, 0.8 * 4 / 5, 0.02),
        "With N bidders, each bids (N − 1) / N of its value.",
    ),
    "7.2": Exercise(
        lambda rule: (
            np.ptp(lab.clear(_FOUR, rule).payoff, axis=1).max()
            < 1e-9
            < lab.clear(_FOUR, rule).expected_payoff[0]
            and not lab.best_response(_FOUR, "A", rule).gain
        ),
        "It needs svcg's expected prices, and has to make up for a curtailment.",
    ),
    "8.1": Exercise(
        lambda gain: _near(gain, _spill_gain([0.1, 0.2, 0.3, 0.4]), 0.05),
        "At each output it takes the best payment up to there. Weigh what that adds by its chance.",
    ),
    "8.2": Exercise(
        _balances_honestly,
        "The operator must not expect a loss in `four`, and the audit must find no farm's lie.",
    ),
}
