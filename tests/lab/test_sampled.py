import numpy as np
import pytest

import lab
from tests.markets import example_one, four_lses

# A lie that wins on most days and loses on a rare one: where Student's interval fails.
RARE_CALM = lab.Market([50, 48, 10], [950, 10, 5], lab.Supply([0.02, 0.04, 0.94]))


@pytest.mark.parametrize(
    ("market", "prior"), [(four_lses(), None), (four_lses(), lab.Prior()), (RARE_CALM, None)]
)
@pytest.mark.slow
def test_svcg_false_alarms_stay_within_the_level(market, prior):
    trials = [lab.sampled_response(market, 0, seed=k, prior=prior, draws=40) for k in range(1000)]
    assert sum(trial.significant for trial in trials) <= 50
    assert sum(trial.gain > 0 for trial in trials) > 10  # luck alone does look like a gain


@pytest.mark.parametrize(
    ("prior", "sample_output"), [(None, 1), (lab.Prior(), 1), (lab.Prior(), 0)]
)
def test_pay_as_bid_is_caught(prior, sample_output):
    for seed in range(10):
        found = lab.sampled_response(
            four_lses(), "A", "pay-as-bid", seed=seed, prior=prior, sample_output=sample_output
        )
        assert found.significant
        assert not found.exact


def test_the_interval_covers_the_chosen_bids_true_gain():
    market, covered = example_one(), []
    for seed in range(100):
        found = lab.sampled_response(market, 0, "pay-as-bid", seed=seed, draws=300)
        true_gain = lab.clear(market, "pay-as-bid", bids={0: found.best_bid}).expected_payoff[0]
        covered.append(found.interval[0] <= true_gain <= found.interval[1])
    assert np.mean(covered) >= 0.95


def test_a_seed_fixes_the_result():
    first, again, other = (
        lab.sampled_response(four_lses(), 0, "pay-as-bid", seed=seed, prior=lab.Prior(), draws=200)
        for seed in (1, 1, 3)
    )
    assert first == again != other


def test_the_interval_holds_only_gains_that_can_happen():
    market = lab.example("four")
    found = lab.sampled_response(market, "A", "uniform-price", seed=1, draws=3)
    lying = lab.clear(market, "uniform-price", bids={"A": found.best_bid})
    gains = lying.payoff[0] - lab.clear(market, "uniform-price").payoff[0]
    assert gains.min() < gains.max()
    assert found.interval == pytest.approx((gains.min(), gains.max()))
