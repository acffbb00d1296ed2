"""Users' rules, and Table I broken on purpose."""

import math

import numpy as np
import pytest
from pytest import approx

import lab
from tests.markets import example_one, four_lses, generated, smooth


class TableOne(lab.Rule):
    """Table I as a user would write it, with one entry replaced."""

    def __init__(self, broken=None):
        self.broken = broken

    def day_ahead(self, winner):
        price = winner.replacement.v if winner.replacement else 0
        return price + 10 if self.broken == (winner.case, "day-ahead") else price

    def real_time(self, winner, w):
        i, gamma, loser = winner.rank, winner.allocation.gamma, winner.replacement
        if winner.case == 1:
            rows = [(i, 0), (len(winner.allocation.winners), -gamma(w + 1))]
        elif winner.case == 2:
            rows = [(i, loser.gamma), (loser.rank, loser.gamma - gamma(w + 1))]
        else:
            rows = [(loser.rank, loser.gamma), (i, gamma(w))]
        row, transfer = next((k, t) for k, (end, t) in enumerate([*rows, (math.inf, 0)]) if w < end)
        if self.broken == (winner.case, row):
            return 0 if transfer else -10
        return transfer


def test_a_rule_in_python_equals_the_kernel():
    for market, _ in generated(seed=15, count=200):
        ours, theirs = lab.clear(market), lab.clear(market, TableOne)
        assert theirs.payoff == approx(ours.payoff)
        assert theirs.expected_payoff == approx(ours.expected_payoff)
        assert theirs.expected_revenue == approx(ours.expected_revenue)


def test_the_intact_table_shows_no_gain():
    for lse in range(4):
        found = lab.best_response(four_lses(), lse, TableOne())
        assert (found.gain, found.exact) == (0, True)


@pytest.mark.parametrize("entry", ["day-ahead", 0, 1, 2])
@pytest.mark.parametrize("case", [1, 2, 3])
def test_breaking_any_entry_of_table_one_is_caught(case, entry):
    rng, rule = np.random.default_rng(16), TableOne(broken=(case, entry))
    markets = (smooth(rng, 5) for _ in range(400))
    gains = (
        lab.best_response(market, winner.lse, rule).gain
        for market in markets
        for winner in lab.clear(market).winners
        if winner.case == case
    )
    assert any(gain > 0.01 for gain in gains)


def test_table_one_unit_by_unit_is_caught_for_a_large_lse():
    # It charges the LSE for the harm to its own other units, so demand reduction pays.
    assert lab.best_response(lab.example("blocks"), "Utility", TableOne).gain > 1
    assert lab.best_response(lab.example("blocks"), "Utility", "svcg").gain == 0


@pytest.mark.parametrize("base", [lab.SVCG, lab.PayAsBid, lab.UniformPrice, lab.DayAheadOnly])
def test_a_subclass_builds_on_a_built_in_rule(base):
    class WithFee(base):
        def day_ahead(self, winner):
            return super().day_ahead(winner) + 1

    rng = np.random.default_rng(17)
    for _ in range(20):
        market = smooth(rng, 6, names=list("AABBCD"))
        plain, charged = lab.clear(market, base.name), lab.clear(market, WithFee)
        assert charged.day_ahead == approx(plain.day_ahead + [len(r) for r in plain.ranks])
        assert charged.real_time == approx(plain.real_time)
    assert charged.rule.name == "WithFee"


def test_a_gain_far_outside_the_usual_bids_is_caught():
    class Generous(lab.SVCG):
        def real_time(self, winner, w):
            return super().real_time(winner, w) + 0.01 * max(winner.gamma - 5000, 0)

    found = lab.best_response(four_lses(), "A", Generous)
    assert found.unbounded
    assert found.gain > 0


def test_a_rule_is_loaded_from_the_users_file(tmp_path, monkeypatch):
    (tmp_path / "mine.py").write_text(
        "import lab\n"
        "class Half(lab.Rule):\n"
        "    def day_ahead(self, winner): return winner.v / 2\n"
        "class Crashes(lab.Rule):\n"
        "    def day_ahead(self, winner): return 1 / 0\n"
        "class Blank(lab.Rule):\n"
        "    def day_ahead(self, winner): return float('nan')\n"
        "class Empty(lab.Rule): pass\n"
    )
    monkeypatch.chdir(tmp_path)
    for spec in ("mine:Half", f"{tmp_path}/mine.py:Half"):
        assert lab.clear(example_one(), spec).day_ahead.tolist() == [1.5, 1, 0]
    for spec, message in [
        ("mine:Halff", "Did you mean 'Half'"),
        ("mine:lab", "not a rule"),
        ("mine:Crashes", r"mine.py, line 5\): ZeroDivisionError"),
        ("mine:Blank", "not a finite number"),
        ("mine:Empty", "day_ahead"),
        ("yours:Half", "no file or module 'yours'"),
        ("scvg", "Did you mean 'svcg'"),
    ]:
        with pytest.raises(lab.InputError, match=message):
            lab.clear(example_one(), spec)
