"""Results that an earlier release pickled still open, though their modules may have moved."""

import pickle
from pathlib import Path

from pytest import approx

import lab


def test_every_kind_of_result_opens_and_answers():
    saved = pickle.loads((Path(__file__).parent / "released_results.pickle").read_bytes())
    today = lab.clear(saved["market"])
    assert saved["outcome"].at(1).equals(today.at(1))
    assert saved["batch"].expected_payoff[0] == approx(today.expected_payoff)
    assert [cell.rank for cell in saved["best_response"].cells] == [3, 2, 1]
    assert (saved["coalition"].gain, saved["coalition"].exact) == (approx(9.4), False)
    assert saved["series"].mean == 2
    assert saved["audit"].to_frame().size
    assert saved["announcement"].honest.expected_revenue == approx(today.expected_revenue)
    assert saved["equilibrium"].bid(50, 10).v > 0
    assert len(saved["game"].menus) == len(lab.example("paper"))
