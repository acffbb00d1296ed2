"""A supply for each round, and the method of analogues."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import lab
from lab.forecasting.analogues import announcements

COIN, SURE = lab.Supply([0.5, 0.5]), lab.Supply.certain(2)


def test_the_score_is_the_textbook_one():
    """CRPS is also E|X − y| − E|X − X′| / 2 (Gneiting and Raftery, 2007)."""
    rng = np.random.default_rng(0)
    supplies = [lab.Supply(rng.dirichlet(np.ones(rng.integers(1, 7)))) for _ in range(30)]
    outputs = rng.integers(0, 9, 30)

    def score(p, y):
        w = np.arange(len(p))
        return p @ np.abs(w - y) - p @ np.abs(w[:, None] - w) @ p / 2

    forecasts = lab.Forecasts(supplies, outputs)
    assert forecasts.crps == approx(np.mean(list(map(score, (s.p for s in supplies), outputs))))
    assert forecasts.perfect.crps == 0
    assert forecasts.unconditional.supplies[7] == lab.Supply.from_samples(outputs)


def test_a_part_keeps_its_outputs_and_times():
    times = pd.date_range("2024-01-01", periods=3, freq="6D")
    forecasts = lab.Forecasts([COIN, SURE, COIN], [0, 2, 1], times)
    part = forecasts[1:]
    assert (part.supplies, part.outputs.tolist(), part.times[0].day) == ((SURE, COIN), [2, 1], 7)
    assert forecasts.weeks.tolist() == [0, 0, 1]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((COIN,), "must be a list"),
        (([],), "at least one round"),
        (([COIN, [0.5, 0.5]],), "round 2 must be a lab.Supply"),
        (([COIN], [1, 2]), "1 supplies but 2 outputs"),
        (([COIN, COIN], [1, 0.5]), "round 2 is 0.5"),
        (([COIN], [-1]), "round 1 is -1"),
        (([COIN], [1], [3]), "times cannot be read"),
        (([COIN], [1], [None]), "has no time"),
    ],
)
def test_bad_forecasts_are_refused(arguments, message):
    with pytest.raises(lab.InputError, match=message):
        lab.Forecasts(*arguments)


def test_analogues_are_the_nearest_forecasts_that_were_known_at_the_auction():
    rng = np.random.default_rng(1)
    forecast, outputs, days = rng.random(1500), rng.integers(0, 6, 1500), np.arange(1500) // 24
    for k, (supply, unconditional) in enumerate(announcements(forecast, outputs, days, 240), 240):
        known = np.flatnonzero(days <= days[k] - 2)
        nearest = known[np.abs(forecast[known] - forecast[k]).argsort()]
        assert supply == lab.Supply.from_samples(outputs[nearest[: min(200, len(known) // 5)]])
        assert unconditional == lab.Supply.from_samples(outputs[known])


def test_the_built_in_year():
    year = lab.example_forecasts()
    assert (len(year), year.times[0].year, year.outputs.mean()) == (8551, 2015, approx(5.711613))
    assert (round(year.crps, 2), round(year.unconditional.crps, 2)) == (1.76, 3.54)


def test_a_written_time_is_never_guessed_at():
    supplies = [lab.Supply.certain(1)] * 2
    assert lab.Forecasts(supplies, times=["2024-02-01", "2024-02-02 12:00"]).days[1] == 1.5
    with pytest.raises(lab.InputError, match="Round 1 has no time that can be read"):
        lab.Forecasts(supplies, times=["01/02/2024", "02/02/2024"])
