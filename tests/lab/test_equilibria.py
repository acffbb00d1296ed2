"""Equilibria against closed forms and exact searches, and the generator's lie."""

import re
import shlex
from itertools import product

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats

import lab
from lab.equilibria.game import Game
from lab.equilibria.judge import judge, why_not
from lab.equilibria.solver import bid_grid, first_guess
from lab.equilibria.strategy import BidFunction
from lab.equilibria.tables import Tabulator
from lab.equilibria.verify import verify
from lab.rules import get_rule
from tests.lab.test_mechanisms import Lottery, as_python
from tests.markets import example_one, four_lses
from tests.oracle import replay
from tests.tiers import exhaustive, slow

UNIT, FOUR_LEVELS = lab.Prior(v=(0, 1), c=0), lab.Supply([0.2, 0.3, 0.3, 0.2])
VALUES = np.linspace(0.005, 1, 200)


@pytest.mark.parametrize(
    ("rule", "lses", "units", "aversion", "form", "error"),
    [
        # The first four errors are half of SODA's.
        ("pay-as-bid", 2, 1, 0, lambda v: v / 2, 0.0045),
        slow("pay-as-bid", 3, 1, 0, lambda v: 2 * v / 3, 0.0065),
        slow("pay-as-bid", 5, 1, 0, lambda v: 4 * v / 5, 0.0195),
        slow("pay-as-bid", 10, 1, 0, lambda v: 9 * v / 10, 0.057),
        slow("pay-as-bid", 3, 2, 0, lambda v: v * (3 - 2 * v) / (3 * (2 - v)), 0.005),
        slow("pay-as-bid", 2, 1, 2, lambda v: np.log(np.expm1(2 * v) / (2 * v)) / 2, 0.008),
        slow("uniform-price", 4, 2, 0, lambda v: 2 * v / 3, 0.008),
        slow("all-pay", 3, 1, 0, lambda v: 2 * v**3 / 3, 0.012),
    ],
)
def test_closed_forms(rule, lses, units, aversion, form, error):
    found = lab.equilibrium(
        UNIT, lses, lab.Supply.certain(units), rule, vary="v", risk_aversion=aversion, effort=0.3
    )
    bid_v, bid_c = found.bids(VALUES, 0)
    assert np.sqrt(np.mean((bid_v - form(VALUES)) ** 2)) < error
    assert (found.converged, bid_c.any(), np.abs(np.diff(bid_v)).max() < 0.02) == (
        True,
        False,
        True,
    )
    if not aversion:  # revenue equivalence
        assert found.expected_revenue == approx(units * (lses - units) / (lses + 1), rel=0.04)


def second_highest(distribution, lses):
    """Its mean, which is the revenue of every standard auction of one unit."""

    def above(x):
        return stats.binom.sf(1, lses, distribution.sf(x))

    low, high = distribution.support()
    return low + integrate.quad(above, low, high, limit=200)[0]


@pytest.mark.parametrize(
    ("rule", "values"),
    [
        ("svcg", stats.lognorm(1.4, scale=50)),
        ("pay-as-bid", stats.lognorm(1, scale=50)),
        slow("pay-as-bid", stats.uniform(99, 2)),
        slow("pay-as-bid", stats.beta(5, 1, scale=100)),
        slow("all-pay", stats.pareto(2.5, scale=10)),
        exhaustive("pay-as-bid", stats.pareto(2.5, scale=10)),
        exhaustive("all-pay", stats.expon(scale=30)),
        exhaustive("second-price", stats.weibull_min(0.8, scale=30)),
    ],
)
def test_converged_means_right_on_skewed_heavy_and_narrow_priors(rule, values):
    one = lab.Supply.certain(1)
    found = lab.equilibrium(lab.Prior(values, 0), 3, one, rule, vary="v", effort=0.15)
    revenue, low = second_highest(values, 3), values.support()[0]
    assert (found.converged, found.expected_revenue) == (True, approx(revenue, rel=0.02))
    sampling = np.ptp(found.intervals["expected_revenue"])
    assert abs(found.expected_revenue - revenue) <= found.revenue_error + sampling
    for v in values.ppf([0.3, 0.5, 0.9]):
        wins = values.cdf(v) ** 2
        pays = v * wins - integrate.quad(lambda x: values.cdf(x) ** 2, low, v)[0]
        bid = {"pay-as-bid": pays / wins, "all-pay": pays}.get(rule, v)
        assert found.bid(v, 0).v == approx(bid, rel=0.03)


@pytest.mark.slow
@pytest.mark.parametrize("base", [lab.SVCG, lab.PayAsBid])
def test_a_winners_fee_acts_as_a_reserve(base):
    class WithFee(base):
        def day_ahead(self, winner):
            return super().day_ahead(winner) + 0.5

    found = lab.equilibrium(UNIT, 3, lab.Supply.certain(1), WithFee(), vary="v", effort=0.3)
    assert (found.converged, found.expected_revenue) == (True, approx(17 / 32, rel=0.015))
    for v in (0.3, 0.7, 0.9):
        shading = (v**3 - 0.5**3) / (3 * v**2) if base is lab.PayAsBid else 0
        assert found.bid(v, 0).v == approx((v > 0.5) * (v - shading - 0.5), rel=0.03)


@pytest.mark.slow
def test_all_pay_has_its_textbook_equilibrium_beside_a_private_c():
    found = lab.equilibrium(lab.Prior(), 6, lab.Supply.certain(3), "all-pay", effort=0.3)
    assert (found.converged, found.expected_revenue) == (True, approx(960 / 7, rel=0.01))


@pytest.mark.slow
def test_where_everybody_wins_pay_as_bid_earns_what_svcg_does():
    market = lab.Prior(), 3, lab.Supply([0.01, 0.02, 0.07, 0.9])
    ours, truthful = (lab.equilibrium(*market, rule, effort=0.1) for rule in ("pay-as-bid", "svcg"))
    assert (ours.converged, truthful.truthful, truthful.revenue_error) == (True, True, 0)
    assert (ours.expected_revenue, truthful.expected_revenue) == approx((9.87, 9.87), rel=0.01)
    assert "equilibrium" in lab.plots.bid_function(ours).get_title("left")


def test_a_small_regret_does_not_hide_a_wrong_revenue():
    """Bids of 0.45·v against an equilibrium's 0.5·v lose 1% of the payoff, and 10% of revenue."""
    game = Game(UNIT, 2, lab.Supply.certain(1), get_rule("pay-as-bid"), 0.0, "v")
    low = BidFunction(np.array([0.0, 1]), np.zeros(1), np.array([[[0], [-0.55]], [[0], [0]]]))
    rng = np.random.default_rng(0)
    tabulator = Tabulator(game, low.rivals(game, 200, rng))
    found = judge(tabulator, low, rng, 0.1, 0.02, lambda _: None)
    assert (found.regret.mean < 0.02, found.converged) == (True, False)
    assert found.distance == approx(1 / 30, abs=2 * found.margin)
    assert "revenue is about 1" in why_not(tabulator, found, low)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("prior", "rule", "supply", "why"),
    [
        (lab.Prior(), "firm", np.ones(7) / 7, "bids race upward"),
        (lab.Prior.from_types([10, 20, 30], 0), "pay-as-bid", [0, 1], "by a hair"),
    ],
)
def test_a_search_that_fails_says_why(prior, rule, supply, why):
    found = lab.equilibrium(prior, 6, lab.Supply(supply), rule, effort=0.03)
    assert (found.converged, why in found.reason) == (False, True)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("lses", "supply", "regret", "revenue"),
    [(4, "0.2,0.3,0.3,0.2", 0.01, 40.2), exhaustive(12, "wind-2014", 0.02, 73.9)],
)
def test_pay_as_bid_in_two_dimensions(lses, supply, regret, revenue):
    found = lab.equilibrium(lab.Prior(), lses, lab.read_supply(supply), "pay-as-bid", effort=0.5)
    assert 0 < found.regret_at_least <= found.regret <= min(regret, found.worst_regret)
    assert found.expected_revenue == approx(revenue, rel=0.03)
    assert found.expected_welfare > 0.98 * found.optimal_welfare


def test_verification_measures_a_known_regret():
    # Against a rival that bids 0.85·v, that bid earns 0.15·v², and v/2 earns v²/3.4.
    game, rng = (
        Game(UNIT, 2, lab.Supply.certain(1), get_rule("pay-as-bid"), 0.0, "v"),
        np.random.default_rng(0),
    )
    guess = first_guess(game)
    found = verify(Tabulator(game, guess.rivals(game, 200, rng)), guess, rng, 0.2, lambda _: None)
    assert found.at_least <= found.mean == approx(1 - 0.15 * 3.4, abs=0.01)
    assert found.worst_type.v > 0.95


@pytest.mark.parametrize("aversion", [0, 0.05])
@pytest.mark.parametrize(
    "rule", ["pay-as-bid", "uniform-price", as_python("svcg"), as_python("pro-rata"), Lottery]
)
def test_a_table_holds_what_clearing_gives(rule, aversion):
    game, rng = (
        Game(lab.Prior(), 3, FOUR_LEVELS, get_rule(rule), aversion, "both"),
        np.random.default_rng(1),
    )
    rivals = first_guess(game).rivals(game, 200, rng)
    tabulator = Tabulator(game, rivals)
    grid = bid_grid(tabulator, first_guess(game), offset=0.37)
    utility = (
        tabulator.table(grid, rivals[:, :3], 1)
        @ game.factors(np.array([60.0]), np.array([40.0]))[0]
    )
    v, c = grid.bids
    for k in rng.choice(np.flatnonzero(v + c > 0), 25):
        markets = [
            lab.Market(*np.insert(rivals[:, d], 1, [60, 40], axis=1), FOUR_LEVELS) for d in range(3)
        ]
        payoffs = np.array([lab.clear(m, rule, bids={1: (v[k], c[k])}).payoff[1] for m in markets])
        worth = -np.expm1(-aversion * payoffs) / aversion if aversion else payoffs
        assert utility[k] == approx((worth @ FOUR_LEVELS.p).mean(), rel=1e-6, abs=1e-6)


@pytest.mark.slow
def test_a_search_that_fails_says_so(bidlab):
    line = "equilibrium --rule uniform-price --lses 3 --supply 0.2,0.3,0.3,0.2 --effort 0.01"
    found = bidlab(f"{line} --json --out bids.png").json
    assert (found["converged"], found["bids"], found["expected_revenue"]) == (False, None, None)


def test_the_command_and_the_same_seed(bidlab, monkeypatch):
    line = (
        "equilibrium --rule pay-as-bid --lses 2 --supply 0,1 --prior 0,1,0,0 --vary v --effort 0.05"
    )
    first = bidlab(f"{line} --out bids.svg")
    assert "an estimate that errs high" in first.out
    monkeypatch.setenv("NUMBA_NUM_THREADS", "1")
    assert bidlab(f"{line} --out bids.svg").out == first.out


def test_svcg_has_bad_equilibria_beside_the_truth(bidlab):
    kinds = {k["kind"]: k for k in bidlab("equilibrium four --json").json["equilibria"]}
    assert (kinds["the truth"]["revenue"], kinds["the truth"]["stable"]) == (48.3, True)
    assert kinds["inefficient"]["revenue"] < 48.3 and kinds["inefficient"]["welfare"] < 59.1
    assert "Use fewer LSEs" in bidlab("equilibrium wind --nfg big.nfg").err


def test_an_nfg_file_has_the_oracles_payoffs_in_gambits_order(tmp_path):
    market = lab.Market([3, 2], [1, 0], example_one().supply, ['A "1"', "B"])
    game = lab.FiniteGame(market, "pay-as-bid", factors=[0.75, 1])
    game.write_nfg(tmp_path / "g.nfg")
    head, _, body = (tmp_path / "g.nfg").read_text().partition('""\n')
    assert shlex.split(head)[:8] == ["NFG", "1", "R", "pay-as-bid", "{", 'A "1"', "B", "}"]
    menus = np.array(re.findall(r"\((\S+), (\S+)\)", head), float).reshape(2, 5, 2).tolist()
    payoffs = np.array(body.split(), float).reshape(25, 2)
    for (b, a), row in zip(product(menus[1], menus[0]), payoffs, strict=True):
        first = replay(market.with_types({1: b}), {0: tuple(a)}, "pay-as-bid")
        assert row == approx(
            [first, replay(market.with_types({0: a}), {1: tuple(b)}, "pay-as-bid")]
        )
    table = payoffs.reshape(5, 5, 2)
    stable = (table[..., 0] == table[..., 0].max(1, keepdims=True)) & (
        table[..., 1] == table[..., 1].max(0)
    )
    assert len(game.equilibria()) == stable.sum() > 0


def test_nfg_labels_are_distinct_and_as_gambit_takes_them(tmp_path):
    class Named(lab.PayAsBid):
        name = "règle  γ"

    names = ["Zoë", "Zoe", "Zoé", "风", "电", "a \u00a0b\\", "\u0301"]
    market = lab.Market([3] * 7, [1] * 7, example_one().supply, names)
    lab.FiniteGame(market, Named(), factors=[1]).write_nfg(tmp_path / "g.nfg")
    title, *players = shlex.split((tmp_path / "g.nfg").read_text("ascii").splitlines()[0])[3:]
    assert title == "regle <U+03B3>"
    assert players[1:-1] == ["Zoe (2)", "Zoe", "Zoe (3)", "<U+98CE>", "<U+7535>", "a b/", "unnamed"]

    close = lab.FiniteGame(lab.Market([3], [1], market.supply), factors=[1, 1 + 1e-12])
    close.write_nfg(tmp_path / "g.nfg")
    bids = re.findall(r'"(\(.*?)"', (tmp_path / "g.nfg").read_text("ascii"))
    assert len(set(bids)) == len(close.menus[0]) == 5


@pytest.mark.parametrize(("name", "revenue"), [("wind", 205.2), ("four", 91.8)])
@pytest.mark.slow
def test_the_generator_gains_under_svcg_and_less_under_insurance(name, revenue):
    market = lab.example(name)
    plain, insured = (
        lab.best_announcement(market, rule, seed=0) for rule in ("svcg", "insured-svcg")
    )
    again = lab.clear(market.with_supply(plain.supply), belief=market.supply)
    assert again.expected_revenue == approx(lab.clear(market).expected_revenue + plain.gain)
    assert (again.expected_revenue > revenue - 0.05, plain.exact) == (True, False)
    assert plain.lying.expected_payoff.min() < 0 <= insured.lying.expected_payoff.min() + 1e-9
    assert 0 < insured.gain <= insured.honest.expected_payoff.sum()


def test_the_generators_lie_replays_under_a_users_rule(bidlab):
    found = bidlab("search four --generator --save lie --json").json
    assert bidlab(found["replay"] + " --json").json["expected_revenue"] == approx(
        48.3 + found["gain"]
    )
    assert "gains at least" in bidlab("search four --generator").out
    assert lab.best_announcement(four_lses(), as_python("svcg")).gain >= 91.8 - 48.3 - 1e-9


@pytest.mark.parametrize("seed", [3, *(pytest.param(k, marks=pytest.mark.slow) for k in (0, 2))])
def test_a_sample_that_misses_a_heavy_tail_is_not_called_right(seed):
    prior, highest_of_two = lab.Prior(stats.pareto(1.4), 0), 2 * 3.5 - 14 / 9
    found = lab.equilibrium(prior, 2, lab.Supply.certain(1), vary="v", effort=0.2, seed=seed)
    low, high = found.intervals["expected_welfare"]
    assert low < highest_of_two < high
    assert not found.converged or found.expected_welfare == approx(highest_of_two, rel=0.03)
