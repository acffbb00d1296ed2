"""Every built-in rule three ways: its Python, its kernel, and brute force in exact fractions."""

import numpy as np
import pytest
from pytest import approx

import agents
import lab
from experiments.benchmarks import users_rules
from lab.auction.allocation import Allocation
from lab.ledger import Profiles
from lab.rules import get_rule
from lab.settlement import Detail, settle
from lab.settlement.vectorised import stays_vectorised
from tests.generated_rules import generate
from tests.markets import four_lses, random_supply, smooth, tie_rich
from tests.rival_oracle import settle_exactly

SETTINGS = {"reserve": "0.3", "firm": "0.4", "pro-rata": "0.4"}


def as_python(rule):
    """A subclass has no kernel."""
    rule = get_rule(rule)
    rule.__class__ = type("Plain", (type(rule),), {})
    return rule


def with_setting(name):
    key = "price" if name == "reserve" else "reliability"
    return f"{name}({key}={SETTINGS[name]})" if name in SETTINGS else name


@pytest.mark.parametrize("name", lab.ALL_RULES)
def test_against_brute_force(name):
    rng = np.random.default_rng(30)
    for k in range(200):
        market, oracle = tie_rich(rng, owners=k % 2)
        ranks, day_ahead, real_time, payoff = settle_exactly(oracle, name, SETTINGS.get(name))
        for rule in (with_setting(name), as_python(with_setting(name))):
            outcome = lab.clear(market, rule)
            assert outcome.ranks == ranks
            for found, exact in zip(
                (outcome.day_ahead, outcome.real_time, outcome.payoff, outcome.expected_payoff),
                (day_ahead, real_time, payoff, payoff @ market.supply.p),
                strict=True,
            ):
                assert np.abs(found - exact).max() < 1e-11
            assert outcome.welfare @ market.supply.p == approx(outcome.expected_welfare, abs=1e-11)


def assert_same_ledger(rule, market, rng, rows):
    v, c = (np.tile(x, (rows, 1)) for x in (market.v, market.c))
    v[:, 0], c[:, 0] = lab.Prior(v=(0, 90), c=(-30, 60)).sample(rows, rng)
    v[0, 0] = c[0, 0] = 0
    profiles = market.profiles(
        v, c, np.where(market.owner == 1, -1, market.owner)[None], len(market)
    )
    arguments = (
        rule,
        profiles,
        market.supply,
        random_supply(rng),
        Detail.EACH_W,
        rng.choice([None, 1]),
    )
    for fast, plain in zip(settle(*arguments), settle(*arguments, compiled=False), strict=True):
        np.testing.assert_allclose(fast, plain, atol=1e-8, rtol=1e-11)


@pytest.mark.parametrize("name", lab.ALL_RULES)
def test_a_kernel_equals_its_rule_on_blocks_beliefs_and_large_markets(name):
    rng = np.random.default_rng(31)
    for size in (3, 6, 12, 40):
        v, c = lab.Prior(c=(-20, 60)).sample(size, rng)
        names, quantity = rng.integers(size, size=size), rng.integers(1, 9, size)
        market = lab.Market(v, c, random_supply(rng, 3 * size), names, quantity)
        assert_same_ledger(get_rule(name), market, rng, rows=3)


def test_a_vectorised_batch_equals_one_by_one():
    rng = np.random.default_rng(32)
    for k in range(80):
        market = smooth(rng, 5, names=list("ABBCD") if k % 4 == 0 else None)
        assert_same_ledger(generate(rng, curved=k % 5 == 0).rule, market, rng, rows=40)


@pytest.mark.parametrize(
    ("rule", "most"),
    [(users_rules.HalfPrice, 0.05), (users_rules.BestOffer, 1.05), (users_rules.MedianPrice, 1.05)],
)
def test_a_batch_stops_splitting_before_it_costs_more_than_a_loop(monkeypatch, rule, most):
    """By the winners that the rule is shown, which no clock decides."""
    supply, (v, c) = lab.example("wind").supply, lab.Prior().sample((200, 12), 0)
    shown, winner = [], Allocation.winner

    def counted(allocation, rank):
        shown.append((allocation, rank))
        return winner(allocation, rank)

    monkeypatch.setattr(Allocation, "winner", counted)
    looped = [
        lab.clear(lab.Market(*row, supply), rule).expected_payoff for row in zip(v, c, strict=True)
    ]
    in_loop = len(set(shown))
    shown.clear()
    assert lab.clear_batch(v, c, supply, rule).expected_payoff == approx(np.array(looped))
    assert len(set(shown)) <= most * in_loop
    assert stays_vectorised(rule(), Profiles.of_single_units(v, c, v, c), supply) == (most < 1)


def test_the_plain_selection_equals_the_kernel_on_blocks(monkeypatch):
    rng = np.random.default_rng(33)
    for _ in range(60):
        rows, _ = tie_rich(rng, most=8)
        quantity, supply = rng.integers(1, 30, len(rows)), random_supply(rng, 60)
        market = lab.Market(rows.v, rows.c, supply, quantity=quantity)
        compiled = lab.clear(market)
        replacements = [(x.theta, x.case) for x in compiled.winners[:3]]
        with monkeypatch.context() as patch:
            patch.setattr("lab.auction.selection.PLAIN_LIMIT", 1_000)
            plain = lab.clear(market, as_python("svcg"))
            assert (plain.ranks, plain.payoff) == (
                compiled.ranks,
                approx(compiled.payoff, abs=1e-9),
            )
            assert [(approx(x.theta), x.case) for x in plain.winners[:3]] == replacements


def test_any_number_of_threads_gives_the_same():
    v, c = lab.Prior().sample((9_001, 10), 0)
    one, three = (lab.clear_batch(v, c, four_lses().supply, jobs=jobs) for jobs in (1, 3))
    assert np.array_equal(one.expected_payoff, three.expected_payoff)
    assert np.array_equal(one.expected_welfare, three.expected_welfare)


def test_known_values():
    insured = lab.clear(four_lses(), "insured-svcg")
    assert insured.day_ahead == approx([53.9, 46.9, 0, 38.4])
    assert insured.revenue == approx([-73.8, 26.2, 91.2, 139.2])
    reserve = lab.clear(four_lses(), "reserve(price=5)")
    assert (reserve.expected_payoff, reserve.expected_welfare) == (approx([4.5, 1.5, 0, 0]), 57.5)
    shared = lab.clear(four_lses(), "pro-rata").at(1)
    assert shared["served"].tolist() == shared["curtailed"].tolist() == [0.5, 0.5, 0, 0]
    wind = lab.example("wind")
    for rule, liars in (("svcg", 4), ("insured-svcg", 0)):
        found = [lab.best_response(wind, k, rule, risk_aversion=0.056) for k in range(12)]
        assert sum(f.gain > 0 for f in found) == liars
    assert lab.best_response(wind, 0, "insured-svcg", belief=lab.Supply([0.9, 0.1])).unbounded


def test_insured_svcg_keeps_svcgs_payoffs_and_never_loses_with_many_units():
    rng, exposed = np.random.default_rng(34), 0
    for _ in range(200):
        market = smooth(rng, 8, names=rng.integers(4, size=8))
        svcg, insured = lab.clear(market), lab.clear(market, "insured-svcg")
        assert np.abs(insured.payoff - svcg.expected_payoff[:, None]).max() < 1e-10
        assert insured.payoff.min() > -1e-10
        exposed += svcg.payoff.min() < -1
        lie = {0: rng.uniform(0, 90, (3, 2))}
        lying = (
            lab.clear(market, rule, bids=lie).expected_payoff for rule in ("svcg", "insured-svcg")
        )
        assert next(lying) == approx(next(lying))
    assert exposed > 100


class Lottery(lab.Rule):
    """The two lowest γ̂ win and share the output, and each loser gets 1."""

    def select(self, bids, supply):
        return np.argsort([bid.gamma for bid in bids], kind="stable")[:2]

    def served(self, winner, w):
        return min(w / 2, 1)

    def day_ahead(self, winner):
        return 10

    def loser_pays(self, loser):
        return -1


def test_a_whole_mechanism_works_everywhere():
    market = four_lses()
    outcome = lab.clear(market, Lottery, bids={"C": (0, 0)})
    assert outcome.ranks == ((), (2,), (), (1,))
    assert outcome.expected_payoff == approx([1, 40 - 65 * 0.35, 0, 30 - 48 * 0.35])
    assert (
        lab.clear_batch([market.v], [market.c], market.supply, Lottery).expected_payoff[0, 2] == 1
    )
    found = lab.best_response(market, "A", Lottery)
    assert (found.gain, found.exact, found.cells) == (approx(14), True, ())
    assert lab.coalition_response(market, ["A", "C"], Lottery).gain >= 14 + 6 - 1e-6
    assert lab.sampled_response(market, "A", Lottery, seed=0).significant
    model = agents.AuctionModel(market, {"A": "hedge"}, Lottery, seed=0, output=[1, 0, 3])
    assert model.run(90)["truthful_payoff"][0] == 1
    first = model.records.lses.query("round == 1")
    assert first["curtailed"].sum() == 1
    assert first["curtailed"].max() == 0.5


@pytest.mark.parametrize(
    ("method", "answer", "message"),
    [
        ("select", lambda bids, supply: [0, 1, 0], "chose the bid at position 0 twice"),
        ("select", lambda bids, supply: [4], "4, which is no position among its 4 bids"),
        ("select", lambda bids, supply: [-1], "no position"),
        ("select", lambda bids, supply: bids[:1], "no position"),
        ("select", lambda bids, supply: None, "None, which is no list"),
        ("served", lambda winner, w: 1, "delivered 3 units when W = 0"),
        ("served", lambda winner, w: -0.5, "the share -0.5"),
        ("served", lambda winner, w: np.nan, "not a finite number"),
        ("day_ahead", lambda winner: None, "None, which is not a finite number"),
        ("real_time", lambda winner, w: np.inf if w == 2 else 0, "at w = 2"),
        ("loser_pays", lambda loser: np.nan, r"to the loser \(45.0, 35.0\)"),
        ("loser_pays", lambda loser: loser.rank, "AttributeError"),
    ],
)
def test_an_invalid_answer_names_the_method_and_the_market(method, answer, message):
    rule, market = type("Odd", (lab.SVCG,), {method: staticmethod(answer)}), four_lses()
    for work in (
        lambda: lab.clear(market, rule),
        lambda: lab.best_response(market, "C", rule),
        lambda: lab.clear_batch([market.v] * 50, [market.c] * 50, market.supply, rule),
    ):
        with pytest.raises(
            lab.InputError, match=rf"Odd: {method} .*\(50.0, 15.0\).*0.2, 0.3"
        ) as error:
            work()
        assert error.match(message)
