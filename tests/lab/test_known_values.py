"""The paper's example, markets worked out by hand, and textbook auctions."""

import numpy as np
import pytest
from pytest import approx

import lab
from tests.markets import example_one, four_lses


def test_example_one():
    outcome = lab.clear(example_one())
    assert outcome.expected_welfare == 13 / 4
    assert outcome.ranks == ((1,), (2,), ())
    assert outcome.day_ahead.tolist() == [13 / 32, 13 / 32, 0]
    assert outcome.real_time.tolist() == [[0.5, -0.5, 0, 0], [0.5, 0.5, 0, 0], [0, 0, 0, 0]]
    frame = outcome.to_frame()
    assert frame["case"].tolist()[:2] == [2, 3]
    assert frame["theta"].tolist()[:2] == [1 / 32, 1 / 32]
    assert frame["replacement"].tolist()[:2] == ["LSE 3", "LSE 3"]


@pytest.mark.parametrize(
    ("rule", "belief", "payoffs", "gains"),
    [
        ("svcg", None, [55, 39, 0], [0, 0, 0]),
        ("pay-as-bid", None, [0, 0, 0], [55, 39, 0]),
        ("uniform-price", None, [32, 24, 0], [39 / 2, 57 / 4, 0]),
        ("day-ahead-only", None, [51, 27, 0], [0, 9, 5]),
        ("svcg", lab.Supply.certain(3), [83, 51, 0], [13, 13, 13]),
    ],
)
def test_example_one_gains_in_32nds(rule, belief, payoffs, gains):
    found = [lab.best_response(example_one(), lse, rule, belief=belief) for lse in range(3)]
    assert [32 * response.truthful_payoff for response in found] == approx(payoffs)
    assert [32 * response.gain for response in found] == approx(gains, abs=1e-7)
    assert all(response.exact for response in found)


def test_four_lses():
    outcome = lab.clear(four_lses())
    assert outcome.ranks == ((1,), (2,), (), (3,))
    assert outcome.expected_welfare == approx(59.1)
    assert outcome.expected_payoff == approx([6.1, 3.1, 0, 1.6])
    assert outcome.payoff[0] == approx([-40, -5, 12, 60])
    assert outcome.welfare == approx([-63, 37, 102, 150])
    assert outcome.welfare == approx(outcome.payoff.sum(axis=0) + outcome.revenue)
    at_one = outcome.at(1)
    assert at_one["served"].tolist() == [1, 0, 0, 0]
    assert at_one["curtailed"].tolist() == [0, 1, 0, 1]
    assert at_one["payoff"].tolist() == approx(outcome.payoff[:, 1])


def test_a_risk_averse_lse_stays_out():
    response = lab.best_response(four_lses(), "A", risk_aversion=0.1)
    assert response.truthful_payoff == approx(-24.4279, abs=5e-5)
    assert response.best_payoff == 0
    assert lab.clear(four_lses(), bids={"A": response.best_bid}).ranks[0] == ()


@pytest.mark.parametrize(("risk_aversion", "expected"), [(1e-13, 6.1), (1e6, -40)])
def test_certainty_equivalent_at_the_extremes(risk_aversion, expected):
    assert lab.clear(four_lses()).certainty_equivalent(risk_aversion)[0] == approx(expected)


@pytest.mark.parametrize("k", [1, 2, 4])
def test_sure_units_make_svcg_the_next_price_auction(k):
    v, c = lab.Prior(c=(1, 60)).sample(7, seed=k)
    outcome = lab.clear(lab.Market(v, c, lab.Supply.certain(k)))
    price = np.sort(v)[-k - 1]
    assert outcome.expected_payoff == approx(np.maximum(v - price, 0))
    assert outcome.day_ahead == approx(price * (v > price))


def test_one_sure_unit_makes_pay_as_bid_the_first_price_auction():
    market = lab.Market([10, 7, 4], [1, 1, 1], lab.Supply.certain(1))
    assert lab.clear(market, "pay-as-bid").day_ahead.tolist() == [10, 0, 0]
    response = lab.best_response(market, 0, "pay-as-bid", vary="v")
    assert response.best_bid == approx((7, 1))
    assert response.gain == approx(3)


def test_the_rules_of_real_markets():
    wind, four = (lab.clear(lab.example(name), "two-settlement") for name in ("wind", "four"))
    assert (wind.day_ahead.max(), wind.expected_revenue) == approx((85.642209, 108.690780))
    assert four.day_ahead.tolist() == approx([53.9, 53.9, 0, 53.9])
    assert not any(lab.best_response(four.market, k, "two-settlement").gain for k in range(4))
    priority = lab.clear(four.market, "priority-prices")
    assert priority.day_ahead.tolist() == approx([33.9, 14.4, 0, 0])
    assert priority.revenue.tolist() == approx([48.3] * 4)
