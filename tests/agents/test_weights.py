"""The learners' compiled arithmetic, against NumPy's and SciPy's."""

import numpy as np
import pytest
from pytest import approx
from scipy.special import logsumexp, softmax

from agents.menu import distort
from agents.weights import weigh_exponentially, weighted_choice


def test_a_choice_is_in_proportion_to_the_weights():
    weights = np.array([0, 1.0, 0, 3, 4, 0])
    chosen = [weighted_choice(weights, uniform) for uniform in np.arange(80) / 80]
    assert np.bincount(chosen, minlength=6).tolist() == [0, 10, 0, 30, 40, 0]


@pytest.mark.parametrize("rate", [1e-3, 1, 1e3])
def test_exponential_weights(rate):
    scores, chances = np.random.default_rng(0).normal(50, 3, 20), np.empty(20)
    soft_maximum = weigh_exponentially(chances, scores, rate, 0.2)
    assert soft_maximum == approx(logsumexp(rate * scores) / rate)
    assert chances == approx(0.8 * softmax(rate * scores) + 0.01)


@pytest.mark.parametrize(("rate", "expected"), [(0, [0.25] * 4), (np.inf, [0, 0.5, 0.5, 0])])
def test_the_extreme_rates(rate, expected):
    chances = np.empty(4)
    weigh_exponentially(chances, np.array([1.0, 2, 2, -1]), rate, 0.0)
    assert chances.tolist() == expected


def test_a_distortion_scales_v_and_gamma_and_keeps_the_best_units():
    v, c = distort([10, 30, 20], [2, 6, 0], np.array([[0.5, 2.0, 0.5]]), "both")
    assert (v.tolist(), (v + c).tolist()) == ([[0, 15, 10]], [[0, 72, 40]])
