"""The exact search of any rule: against dense sampling, the oracle, and the built-in short cut."""

import itertools
import math
import time

import numpy as np
import pytest
from pytest import approx

import lab
from lab.objective import Objective
from lab.rules import get_rule
from lab.search.plane import Plane
from lab.search.traced import best_in_pieces
from lab.tracing.deviation import Deviation
from lab.tracing.witnesses import trace
from tests import unruly_rules as unruly
from tests.flawed_rules import Band, Flexible, Premium
from tests.generated_rules import generate
from tests.markets import four_lses, generated, random_supply, smooth
from tests.oracle import replay
from tests.tiers import exhaustive, first_is_quick, slow


def sampled_best(market, lse, rule, suspects, belief=None, risk_aversion=0, vary="both"):
    objective = Objective(market, market.units(lse), rule, belief, risk_aversion, vary)
    gammas = np.append(np.linspace(0, 260, 21), market.gamma)
    v, gamma = (
        a.ravel() for a in np.meshgrid(np.append(np.linspace(0, 130, 21), market.v), gammas)
    )
    v, c = np.append(v, suspects[:, 0]), np.append(gamma - v, suspects[:, 1])
    valid = (v >= 0) & (v + c >= 0)
    return objective(*objective.restrict(v[valid, None], c[valid, None])).max()


def situation(rng):
    market = smooth(rng, rng.integers(1, 6))
    if rng.random() < 0.5:  # round figures, so that ties abound
        market = lab.Market(market.v.round(-1), market.c.round(-1).clip(-10), market.supply)
    options = {
        "belief": random_supply(rng) if rng.random() < 0.3 else None,
        "risk_aversion": rng.choice([0, 0, 0.01, 0.3]),
        "vary": rng.choice(["both", "both", "both", "v", "c"]),
    }
    return market, int(rng.integers(len(market))), options


@pytest.mark.parametrize("seed", first_is_quick(range(4)))
def test_exact_is_never_said_wrongly(seed):
    rng, settled, gainful = np.random.default_rng(seed), 0, 0
    for k in range(100):
        made, (market, lse, options) = generate(rng, curved=k % 10 == 0), situation(rng)
        found = lab.best_response(market, lse, made.rule, **options)
        cleared = lab.clear(market, made.rule, bids={lse: found.best_bid}, belief=options["belief"])
        earned = cleared.certainty_equivalent(options["risk_aversion"])[lse]
        assert earned == approx(found.best_payoff, abs=1e-8), made.source
        assert found.exact == (not found.unbounded and found.reason is None)
        if found.exact:
            best = sampled_best(market, lse, made.rule, made.suspects, **options)
            assert found.best_payoff >= best - 1e-6, made.source
        assert found.gain > 0 or not found.unbounded
        settled += k % 10 > 0 and found.reason is None
        gainful += found.gain > 0
    assert settled >= 87  # of the 90 that are piecewise linear
    assert gainful > 50


@pytest.mark.parametrize("rules", [12, slow(60), exhaustive(400)])
def test_nor_of_a_rule_that_runs_differently_on_stand_ins(rules):
    rng, caught = np.random.default_rng([23, rules]), 0
    for _ in range(rules):
        made, (market, lse, options) = generate(rng, unruly=True), situation(rng)
        objective = Objective(market, market.units(lse), made.rule, **options)
        truthful, best, unbounded, reason = best_in_pieces(trace(Deviation(objective)))
        cleared = lab.clear(market, made.rule, belief=options["belief"])
        assert cleared.certainty_equivalent(options["risk_aversion"])[lse] == approx(truthful)
        if not (unbounded or reason):
            rival = sampled_best(market, lse, made.rule, made.suspects, **options)
            assert best.payoff >= rival - 1e-6, made.source
        caught += "runs differently" in str(reason)
    assert caught >= rules / 4


@pytest.mark.parametrize(
    ("rule", "lse", "gain", "code"),
    [
        (unruly.NumpyNot, "B", 2, "outbid = ~"),
        (unruly.Assignment, "A", 6.1, "linear_sum_assignment"),
        (unruly.BandBehindTry, "A", 0, "np.isfinite"),
        slow(unruly.BandInPandas, "A", 0, "select_dtypes"),
        (unruly.Proportional, "C", 18.557692, "min(1, w * winner.v"),
    ],
)
def test_a_false_trace_gives_a_lower_bound_and_the_line(rule, lse, gain, code):
    found = lab.best_response(four_lses(), lse, rule)
    assert (found.gain, found.exact) == (approx(gain), False)
    assert code in found.reason
    plane = Plane(four_lses(), lse, rule)
    assert not [piece for piece in plane.pieces if piece.rank]


def test_a_rule_that_keeps_its_working_on_self_is_traced_as_it_runs():
    market = lab.Market([60, 50, 10], [0, 0, 0], lab.Supply.certain(2), list("ABC"))
    found = lab.best_response(market, "B", unruly.Ladder)
    assert (found.truthful_payoff, found.gain, found.exact) == (40, 0, True)
    for rule in (unruly.Copycat, unruly.CachedCopycat):
        found = lab.best_response(four_lses(), "D", rule)
        assert (found.gain, found.exact, found.best_bid.v in (50, 60)) == (approx(1), True, True)


def test_and_one_that_hides_it_is_not_called_exact():
    shown, hidden = (
        lab.best_response(four_lses(), "B", rule) for rule in (unruly.Dealer, unruly.QuietDealer)
    )
    assert (shown.exact, hidden.exact) == (True, False)
    assert (hidden.truthful_payoff, hidden.gain) == approx((shown.truthful_payoff, shown.gain))
    assert hidden.gain > 0


def test_a_stand_in_that_a_rule_keeps_does_no_harm_later():
    class Statistician(lab.PayAsBid):
        highest = 0

        def day_ahead(self, winner):
            self.highest = max(self.highest, winner.v)
            return super().day_ahead(winner)

    rule = Statistician()
    assert [lab.best_response(four_lses(), k, rule).gain for k in "AB"] == approx([6.1, 3.1])
    assert lab.clear(four_lses(), rule).day_ahead.tolist() == [60, 50, 0, 40]


def test_a_line_of_bids_that_add_exactly_nothing():
    market = lab.Market(
        [64.86283118207312, 43.29475746296149, 0],
        [11.25644706032438, -13.738120846999232, 0],
        lab.Supply([0.8130471385477653, 0.1869528614522347]),
    )
    assert lab.best_response(market, 2, discounted(lambda x: 1), vary="v").exact


def test_the_clock_does_not_change_an_answer(monkeypatch):
    class Rounded(lab.PayAsBid):
        def day_ahead(self, winner):
            return round(min(winner.v, 90))

    on_time = lab.best_response(four_lses(), "A", Rounded)
    hours = itertools.count(step=3_600)
    for clock in ("time", "monotonic", "perf_counter"):
        monkeypatch.setattr(time, clock, lambda: next(hours))
    assert lab.best_response(four_lses(), "A", Rounded) == on_time


def test_the_oracle_confirms_each_gain():
    rng = np.random.default_rng(20)
    for _ in range(100):
        made, market = generate(rng, own_only=True), smooth(rng, 4)
        found = lab.best_response(market, 0, made.rule)
        wins = lab.clear(market, bids={0: found.best_bid}).ranks[0]
        exact = replay(market, {0: found.best_bid}, made.base)
        assert exact + (made.discount(*found.best_bid) if wins else 0) == approx(
            found.best_payoff, abs=1e-7
        )


@pytest.mark.parametrize("name", lab.ALL_RULES)
def test_tracing_a_built_in_rule_agrees_with_its_short_cut(name):
    traced = type("Plain", (type(get_rule(name)),), {})
    for market, rng in generated(seed=21, count=80):
        lse, scale = int(rng.integers(len(market))), market.gamma.max() + market.v.max() + 1e-3
        options = {
            "belief": random_supply(rng) if rng.random() < 0.3 else None,
            "risk_aversion": rng.choice([0, 0, 0.5, 8]) / scale,
            "vary": rng.choice(["both", "both", "v", "c"]),
        }
        ours, theirs = (lab.best_response(market, lse, r, **options) for r in (name, traced))
        assert (theirs.method, theirs.reason, theirs.unbounded) == ("tracing", None, ours.unbounded)
        assert ours.unbounded or theirs.gain == approx(ours.gain, abs=1e-8 * scale)


def test_the_flaws_that_sampling_missed():
    band = lab.best_response(four_lses(), "D", Band)
    assert (band.gain, band.best_bid, band.exact) == (approx(1), (50, -2), True)
    rng = np.random.default_rng(22)
    for _ in range(20):
        market = lab.Prior().market(8, lab.read_supply("wind-2014"), rng)
        lse = lab.clear(market).winners[-1].lse
        for rule in (Flexible, Premium):
            found = lab.best_response(market, lse, rule)
            assert (found.gain, found.exact) == (approx(1), True)


def discounted(discount):
    class Discounted(lab.SVCG):
        def day_ahead(self, winner):
            return super().day_ahead(winner) - discount(winner)

    return Discounted


@pytest.mark.parametrize(
    ("discount", "gain"),
    [
        (lambda x: 70 < x.v < 70 + 1e-13, 1),
        (lambda x: (x.v, x.c) == (77.7, 22.1), 1),
        (lambda x: x.gamma == 65, 1),  # a tie with B, which A's row wins
        (lambda x: x.v > 1e9 and x.c < 0, 1),
        (lambda x: 70 < x.v < 70, 0),
        (lambda x: x.v >= 70 and x.v <= 70, 1),
        (lambda x: x.v / 3 >= 30 and x.v <= 90, 1),
        (lambda x: x.v * 0.1 <= 9 and x.v >= 90, 1),
        (lambda x: x.v == 0 and x.c == 0, 0),
        (lambda x: isinstance(x.v, float) and x.v == 71, 1),
        (lambda x: int(min(x.v, 3_000)) == 2_345, 1),
        (lambda x: round(min(x.v, 99), 1) == 88.8, 1),
        (lambda x: np.clip(x.v - 70, 0, 2), 2),
        (lambda x: np.mean([min(x.v, 64), 56]) - 58, 2),
    ],
)
def test_thin_far_and_stepped_flaws(discount, gain):
    found = lab.best_response(four_lses(), "A", discounted(discount))
    assert (found.gain, found.exact) == (approx(gain), True)


def test_a_summit_inside_a_piece():
    class Hedged(lab.Rule):
        """Pays 30 and sells two fair bets, whose sizes are the bid's v̂ and γ̂."""

        def day_ahead(self, winner):
            return 30

        def real_time(self, winner, w):
            return (winner.v - 70) * (w - 1) + (winner.gamma - 90) * (1, -2, 1)[w] + 100 * (w == 0)

    market = lab.Market([60], [40], lab.Supply([1 / 3] * 3))
    found = lab.best_response(market, 0, Hedged, risk_aversion=0.1)
    assert (found.best_payoff, found.exact) == (approx(30), True)
    assert found.best_bid == approx((70, 20), abs=1e-3)


def swallowed(x):
    try:
        return math.sqrt(x.v) / 99
    except BaseException:
        return 0


def endless(x):
    left = x.v
    while left > 1 and left < 1e4:
        left /= 1.001
    return left


@pytest.mark.parametrize(
    ("discount", "why"),
    [
        (lambda x: min(x.v * x.c, 2_500) / 1e3, "multiplies two amounts"),
        (lambda x: math.tanh(x.v - 60), "float(), math or NumPy"),
        (lambda x: np.tanh(x.v - 60), "float(), math or NumPy"),
        (lambda x: np.array([x.v], float)[0] > 61, "float(), math or NumPy"),
        (lambda x: {70.0: 1}.get(x.v, x.v > 61), "as a key"),
        (lambda x: round(x.v, 2) % 2, "more than 20,000 steps"),
        (lambda x: type(x.v) is float and x.v > 61, "type()"),
        (swallowed, "float(), math or NumPy"),
    ],
)
def test_an_escape_gives_a_lower_bound_and_names_its_line(discount, why):
    found = lab.best_response(four_lses(), "A", discounted(discount))
    line = discount.__code__.co_firstlineno + 2 * (discount is swallowed)
    assert (found.exact, found.gain > 0) == (False, True)
    assert f"test_tracing.py, line {line} (`" in found.reason
    assert why in found.reason


@pytest.mark.parametrize(
    ("limit", "value", "why"),
    [("witnesses.MAX_PIECES", {1: 50}, "pieces"), ("tracer._STEPS_A_PIECE", 0.1, "steps")],
)
def test_past_its_budget_it_falls_back(monkeypatch, limit, value, why):
    monkeypatch.setattr(f"lab.tracing.{limit}", value)
    monkeypatch.setattr("lab.search.response._BLACK_BOX_CLEARINGS", 50)
    monkeypatch.setattr("lab.search.response.grid_bids", lambda _: (np.ones((1, 1)),) * 2)
    found = lab.best_response(four_lses(), "A", discounted(endless))
    assert (found.exact, found.gain > 0, why in found.reason) == (False, True, True)


def test_a_gain_that_no_float_reaches_is_not_called_none():
    found = lab.best_response(
        four_lses(), "A", discounted(lambda x: 70 < x.v < math.nextafter(70, 99))
    )
    assert (found.gain, found.exact) == (0, False)
    assert "no floating-point bid" in found.reason
