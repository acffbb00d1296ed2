"""The audit breaks what can be broken, leaves the rest standing, and says no more than it knows."""

import math
from fractions import Fraction

import numpy as np
import pytest
from pytest import approx

import lab
from lab.auditing.hunt import KINDS
from lab.proof.decide import Claim, decide
from tests import flawed_rules
from tests import unruly_rules as unruly
from tests.generated_rules import generate
from tests.lab.test_rules import TableOne
from tests.markets import tie_rich
from tests.mutants import mutants
from tests.oracle import replay
from tests.tiers import SLICES, exhaustive, first_is_quick, slow

FLAWED = {
    **{
        name: getattr(flawed_rules, name)
        for name in ("Band", "Flexible", "Premium", "CaseThree", "Cents")
    },
    **{name: name for name in lab.RULES[1:]},
    **{f"case {c}, {e}": TableOne((c, e)) for c in (1, 2, 3) for e in ("day-ahead", 0, 1, 2)},
}
FOUR_LEVELS = lab.Supply([0.2, 0.3, 0.3, 0.2])


def verdict(rule, name="truthful", **options):
    return lab.audit(rule, properties=[name], **options).properties[name]


@pytest.mark.parametrize("seed", [0, slow(1), *map(exhaustive, range(2, 10))])
def test_every_flawed_rule_is_broken_on_a_blackboard(seed):
    for name, rule in FLAWED.items():
        found = verdict(rule, seed=seed).counterexample
        assert found is not None, name
        honest, lying = (lab.clear(found.market, rule, bids=b) for b in (None, found.bids))
        k = found.market.index(found.lse)
        assert lying.expected_payoff[k] - honest.expected_payoff[k] == approx(found.gain)
        assert (len(found.market) <= 6, found.gain > 0) == (True, True), name
        assert all(float(f"{x:.2g}") == x for x in (*found.market.v, *found.market.c)), name
        if name in lab.RULES:
            assert replay(found.market, found.bids, name) == approx(lying.expected_payoff[k])


@pytest.mark.parametrize("seed", [0, *map(exhaustive, (1, 2, 3))])
@pytest.mark.parametrize(
    "rule", first_is_quick(["svcg", "insured-svcg", "reserve", "reserve(price=0.01)", TableOne])
)
def test_a_truthful_rule_is_never_called_untruthful(rule, seed):
    found = verdict(rule, seed=seed, effort=0.5)
    assert (found.status, found.counterexample) == ("held", None)
    assert set(found.kinds) == {*KINDS, "steered"}
    assert "no proof" in found.scope
    assert "every bid of every LSE was covered" in found.scope


@pytest.mark.parametrize(
    ("rule", "broken"),
    [
        ("svcg", "truthful-under-risk rational-ex-post no-deficit-ex-post coalition-proof"),
        slow("insured-svcg", "no-deficit-ex-post coalition-proof"),
        (
            "pay-as-bid",
            "truthful truthful-under-risk no-deficit-ex-post truthful-for-blocks coalition-proof",
        ),
    ],
)
def test_the_scorecard_is_what_theory_says(rule, broken):
    found = lab.audit(rule, effort=0.3).properties
    *of_the_buyers, _, _ = found
    assert [name for name in of_the_buyers if found[name].status == "broken"] == broken.split()
    assert (len(found), found["honest-forecast"].status) == (12, "broken")


class Rebate(lab.SVCG):
    def loser_pays(self, loser):
        return -1


@pytest.mark.parametrize(
    ("rule", "name", "ending"),
    [
        ("uniform-price", "rational", "in expectation."),
        ("firm", "efficient", "it would be"),
        (Rebate, "no-deficit", "So the generator loses 1 in expectation."),
        (Rebate, "shill-proof", "The gain is 1."),
        (TableOne, "truthful-for-blocks", "The gain is"),
        ("all-pay", "shill-proof", "A's shill wants nothing"),
        (unruly.ThroughFloat, "shill-proof", "the best lone bid that was found"),
        (unruly.NumpyNot, "truthful", "The gain is 2."),
        (unruly.Assignment, "truthful", "The gain is"),
    ],
)
def test_each_property_can_be_broken(rule, name, ending):
    assert ending in verdict(rule, name).counterexample.story


class Rare(lab.SVCG):
    def day_ahead(self, winner):
        losers = winner.allocation.losers
        if losers and losers[0].v == 4321:
            levels = len(winner.allocation.supply.p)
            if levels == 9:
                return -5
        if winner.rank > 500:
            return 0
        return super().day_ahead(winner)


@pytest.mark.parametrize("seed", [slow(0), exhaustive(1), exhaustive(2)])
def test_the_hunt_steers_toward_the_rules_branches_and_names_what_it_missed(seed):
    found = lab.audit(Rare, properties=["truthful"], seed=seed, effort=2)
    assert 4321 in found.properties["truthful"].counterexample.market.v
    assert [line.code for line in found.unreached] == ["return 0"]


@pytest.mark.slow
def test_an_escape_is_told_and_a_seed_fixes_the_result():
    class Curved(lab.SVCG):
        def day_ahead(self, winner):
            return super().day_ahead(winner) + 0 * math.sqrt(winner.v)

    assert "only sampled: test_audit.py, line" in verdict(Curved, effort=0.05).scope
    first, again, other = (
        lab.audit(flawed_rules.Cents, seed=s, effort=0.1).to_frame() for s in (3, 3, 4)
    )
    assert first.equals(again)
    assert not first.equals(other)


@pytest.mark.parametrize("lses", [3, slow(4)])
@pytest.mark.parametrize("rule", ["svcg", "insured-svcg", "reserve"])
def test_proofs(rule, lses):
    found = lab.audit(
        rule, properties=["truthful", "rational"], effort=0.01, prove=lses, supply=FOUR_LEVELS
    )
    for each in found.properties.values():
        assert each.status == "proved"
        assert f"{lses} single-unit LSEs on the supply 0.2, 0.3, 0.3, 0.2" in each.scope


def hidden(condition):
    class Hidden(lab.SVCG):
        def day_ahead(self, winner):
            return super().day_ahead(winner) + 1_000 * condition(winner, winner.allocation.losers)

    return Hidden


@pytest.mark.parametrize(
    "condition",
    [
        lambda x, losers: any(y.v == 3 * y.c + 17 for y in losers),
        lambda x, losers: x.lse == 2 and x.c == -13 and [y.gamma for y in losers] == [x.gamma] * 2,
        lambda x, losers: x.lse == 0 and [(y.lse, y.v) for y in losers] == [(2, 77), (1, 78)],
    ],
    ids=["an equality", "ties in the last row", "one order of the rivals"],
)
def test_the_solver_finds_what_the_hunt_missed(condition):
    options = {"effort": 0.002, "supply": FOUR_LEVELS, "prove": 3}
    for name in ("truthful", "rational"):
        found = verdict(hidden(condition), name, **options)
        assert (found.status, found.kinds["the solver's"]) == ("broken", 1)


@pytest.mark.parametrize(
    ("rule", "limit", "why"),
    [
        ("svcg", 0, "timed out after 0 seconds"),
        (hidden(lambda x, _: x.v * x.v < 0), 60, "multiplies two prices"),
        (hidden(lambda x, _: round(x.v) < 0), 60, "rounds a price"),
    ],
)
def test_what_is_not_proved_is_not_called_so(rule, limit, why):
    found = verdict(rule, effort=0.002, prove=3, supply=FOUR_LEVELS, time_limit=limit)
    assert (found.status, "Not proved" in found.scope, why in found.scope) == ("held", True, True)


@pytest.mark.parametrize(
    ("rule", "code"),
    [
        (unruly.NumpyNot, "outbid = ~"),
        (unruly.Assignment, "linear_sum_assignment"),
        (unruly.BandBehindTry, "np.isfinite"),
        (unruly.BandInPandas, "select_dtypes"),
    ],
)
def test_a_proof_is_void_if_the_rule_runs_differently_on_floats(rule, code):
    (found,) = decide(rule(), Claim(3, FOUR_LEVELS), ["truthful"], 60, print).values()
    assert (found.proved, code in found.statement) == (False, True)


def test_a_proof_clears_a_market_on_each_way_through_the_rule():
    def far_away(winner, losers):  # it reads as plain, and no random market gets there
        risk = winner.allocation.supply.p[0] * winner.v
        return 1e9 < winner.v < 2e9 and (risk > 0) + (risk > 1) - 2

    (found,) = decide(hidden(far_away)(), Claim(2, FOUR_LEVELS), ["truthful"], 60, print).values()
    assert (found.proved, "(risk > 0) + (risk > 1)" in found.statement) == (False, True)


def test_a_proof_asks_a_rule_that_remembers_about_every_unit():
    found = decide(unruly.Copycat(), Claim(2, FOUR_LEVELS), ["truthful"], 60, print)["truthful"]
    market = lab.Market(*zip(*found.counterexample, strict=True), FOUR_LEVELS)
    assert max(lab.best_response(market, k, unruly.Copycat).gain for k in (0, 1)) > 0


@pytest.mark.parametrize("rules", [slow(10), exhaustive(100)])
def test_no_generated_rule_is_proved_wrongly(rules):
    rng = np.random.default_rng([42, rules])
    for _ in range(rules):
        made = generate(rng, own_only=True, unruly=True)
        (found,) = decide(made.rule, Claim(2, FOUR_LEVELS), ["truthful"], 60, print).values()
        for v, c in (
            made.suspects[(made.suspects.cumsum(axis=1) > 0).all(axis=1)] if found.proved else ()
        ):
            market = lab.Market([60, 50], [40, 15], FOUR_LEVELS)
            honest, lying = (lab.clear(market, made.rule, bids=b) for b in (None, {0: (v, c)}))
            assert lying.expected_payoff[0] <= honest.expected_payoff[0] + 1e-7, made.source


def test_the_provers_selection_is_the_oracles():
    from lab.auction.allocation import Allocation, Offer
    from lab.proof.paths import Explorer

    rng, explorer = np.random.default_rng(40), Explorer(math.inf)
    for _ in range(150):
        market, oracle = tie_rich(rng, most=4)
        zero = explorer.constant(0)
        bids = [
            Offer(zero + Fraction(v), zero + c, 0) for v, c in zip(oracle.v, oracle.c, strict=True)
        ]
        ((_, order),) = explorer.paths(lambda b=bids, m=market: Allocation(b, m.supply).order, [])
        assert tuple(order) == oracle.selection


# Each of these changes no payment at all, so the truth stays best.
SURVIVORS = {
    "if loser.rank >= i:": "where r̄ = i, cases 2 and 3 say the same",
    "if loser.rank + 1 > i:": "the same",
    "if loser.rank > i - 1:": "the same",
    "if loser.rank > w:": "case 2's code is right for every w below r̄, and case 3's for the rest",
    "change = [0.0] * max(len(present), len(present))": "its leaving never adds to the winners",
}


@pytest.mark.exhaustive
@pytest.mark.parametrize("part", range(SLICES))
def test_every_mutant_of_svcg_is_caught_or_leaves_the_truth_best(part):
    def is_caught(rule):
        try:
            return any(
                verdict(rule, name, effort=effort).status == "broken"
                for effort in (0.1, 1)
                for name in ("truthful", "truthful-for-blocks")
            )
        except lab.InputError:  # it crashes, and the audit names the market
            return True

    every = dict(mutants())
    tried = list(every)[part::SLICES]
    assert {line for line in tried if not is_caught(every[line])} == set(SURVIVORS) & set(tried)


@pytest.mark.slow
def test_the_mutants_that_survive_change_no_payment():
    every, rng = dict(mutants()), np.random.default_rng(41)
    assert len(every) >= 150
    for k in range(600):
        market, _ = tie_rich(rng, most=7, owners=k % 2)
        for line in SURVIVORS:
            assert lab.clear(market, every[line]).payoff == approx(lab.clear(market).payoff)


def test_a_story_gives_all_the_digits_that_its_lie_needs():
    class Sliver(lab.SVCG):
        def day_ahead(self, winner):
            return super().day_ahead(winner) - 3 * (71.3 < winner.v < 71.30001)

    shown = (
        lab.audit(Sliver, properties=["truthful"], effort=0.02)
        .properties["truthful"]
        .counterexample
    )
    assert f"It needs the unrounded ({shown.bid.v!r}, {shown.bid.c!r})." in shown.story
