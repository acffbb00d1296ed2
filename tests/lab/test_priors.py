"""A researcher's own population: correlated, from a table, or one for each LSE."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import agents
import experiments
import lab

FOUR = lab.example("four")
TABLE = pd.DataFrame({"v": [10.0, 20, 30], "c": [9.0, 5, 1]})
ROWS = lab.Prior.from_types(TABLE["v"], TABLE["c"])
NORMAL = stats.multivariate_normal([50, 30], [[100, 60], [60, 100]])


def types_of(v, c):
    return set(zip(np.ravel(v).tolist(), np.ravel(c).tolist(), strict=True))


def test_a_table_draws_whole_rows_and_a_column_its_own_values():
    assert types_of(*ROWS.sample((50, 2), 0)) == types_of(TABLE["v"], TABLE["c"])
    assert types_of(*lab.Prior(TABLE["v"], 7).sample(50, 0)) == types_of(TABLE["v"], [7] * 3)
    with pytest.warns(lab.Notice, match="from_types"):
        assert len(types_of(*lab.Prior(TABLE["v"], TABLE["c"]).sample(200, 0))) == 9


@pytest.mark.parametrize("column", [pd.array, pd.Index, pd.Series, pd.Categorical])
def test_every_kind_of_pandas_column_gives_types(column):
    prior = lab.Prior.from_types(pd.Series([1, 2]), column([3, 4]))
    assert types_of(*prior.sample(50, 0)) == {(1, 3), (2, 4)}
    with pytest.raises(lab.InputError, match="Row 2"):
        lab.Prior.from_types([1, 2], column([3, None]))


@pytest.mark.parametrize("shape", [1, (1, 1), (3, 0), (2, 3)])
def test_a_joint_distribution_keeps_the_shape(shape):
    assert lab.Prior(NORMAL).sample(shape, 0)[1].shape == np.empty(shape).shape


def test_correlation():
    assert np.corrcoef(lab.Prior(NORMAL).sample(20_000, 0))[0, 1] == approx(0.6, abs=0.02)
    v, c = lab.Prior(stats.lognorm(1, scale=50), (0, 60), -0.7).sample(20_000, 0)
    # The rank correlation of a Gaussian copula.
    assert stats.spearmanr(v, c)[0] == approx(6 / np.pi * np.arcsin(-0.35), abs=0.02)
    assert (np.median(v), c.mean()) == approx((50, 30), rel=0.03)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: lab.Prior([1, 2, 3]), "from_types"),
        (lambda: lab.Prior(TABLE), "a whole table"),
        (lambda: lab.Prior({"A": (1, 2)}), "Give a number"),
        (lambda: lab.Prior(NORMAL, 5), "Leave c"),
        (lambda: lab.Prior(c=NORMAL), "has 2 numbers"),
        (lambda: lab.Prior(stats.norm()), "negative in"),
        (lambda: lab.Prior(stats.lognorm), "cannot be drawn from"),
        (lambda: lab.Prior(pd.Series([1, None], dtype="Int64")), "has a gap"),
        (lambda: lab.Prior(correlation=2), "from -1 to 1"),
        (lambda: lab.Prior.from_types([1, 2], [1]), "one of each a row"),
        (lambda: lab.Prior.from_types([1, -2], 0), "Row 2"),
        (lambda: lab.equilibrium({"A": ROWS}, 2, FOUR.supply), "one prior for all"),
        (lambda: lab.audit("svcg", prior=NORMAL), "must be a lab.Prior"),
        (lambda: agents.AuctionModel(FOUR, seed=0, prior={"E": ROWS}), "Unknown LSE 'E'"),
        (lambda: agents.AuctionModel(FOUR, seed=0, prior={"A": ROWS, 0: ROWS}), "two priors"),
        (lambda: lab.sampled_response(FOUR, 0, seed=0, prior={"B": (1, 2)}), "must be a lab.Prior"),
    ],
)
def test_a_slip_is_named(make, message):
    with pytest.raises(lab.InputError, match=message):
        make()


def test_each_lse_of_the_model_may_have_its_own():
    model = agents.AuctionModel(FOUR, seed=0, prior={"A": ROWS, 2: lab.Prior(7, 1)})
    model.run(40)
    model.lses["B"].remove()
    model.run(2)
    seen = {name: types_of(g["v"], g["c"]) for name, g in model.records.lses.groupby("name")}
    assert (len(seen["A"]), seen["C"], seen["D"]) == (3, {(7, 1)}, {(40, 8)})


def test_the_sampled_search_draws_each_rival_from_its_own():
    market = lab.Market([10, 0, 3], [0, 0, 0], lab.Supply.certain(1), list("ABC"))
    found = lab.sampled_response(market, "A", seed=0, prior={"B": lab.Prior((0, 6), 0)})
    assert found.truthful_payoff == approx(10 - 3.75, abs=0.1)  # the mean of max(B, 3)


def test_an_audit_keeps_to_the_tables_types():
    found = lab.audit("pay-as-bid", properties=["truthful", "rational"], prior=ROWS, effort=0.1)
    market = found.properties["truthful"].counterexample.market
    assert types_of(market.v, market.c) <= types_of(TABLE["v"], TABLE["c"])
    assert (found.properties["rational"].markets, "3 types" in found.restrictions) == (60, True)


def test_commands_and_study_files_take_tables_and_correlations(bidlab):
    TABLE.to_csv("types.csv", index=False)
    line = "simulate four --strategy truthful --rounds 30 --prior types.csv --prior B=5,5,2,2"
    assert bidlab(f"{line} --out run").status == 0
    rows = experiments.load_results("run")["lses"]
    assert types_of(rows["v"], rows["c"]) == {(5, 2), *types_of(TABLE["v"], TABLE["c"])}
    for line in (
        "search four --lse A --draws 50 --prior 20,80,0,60,0.8",
        "audit svcg --only rational --effort 0.02 --prior types.csv",
    ):
        assert bidlab(line).status == 0
    assert "four numbers" in bidlab("search four --prior 20,80,0").err
    assert "no file" in bidlab("search four --prior typo.csv").err

    Path("s.toml").write_text(
        'rules = "pay-as-bid"\nsupply = "0,1"\nreplications = 8\n'
        '[lses]\ncount = 2\nprior = "types.csv"'
    )
    results = experiments.run_study("s.toml", "out", jobs=1)
    assert set(results["search"]["gain"].round(3)) <= {0, 10, 20}
    assert "types.csv" in results.manifest["inputs"]


def test_a_prior_that_is_not_drawn_as_it_was_given_says_so():
    with pytest.warns(lab.Notice, match="raised to −v"):
        lab.Prior((20, 80), (-100, -60))
    with pytest.warns(lab.Notice, match="paired by position"):
        lab.Prior.from_types(TABLE["v"], TABLE["c"].sort_values())
