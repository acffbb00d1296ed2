"""The model behaves as Mesa's users expect."""

import copy
import inspect
import pickle
import re
from pathlib import Path

import mesa
import numpy as np
import pytest
from pytest import approx

import agents
import lab
from tests.tiers import slow

FOUR = lab.example("four")


@pytest.mark.parametrize(
    "duplicate", [copy.deepcopy, lambda model: pickle.loads(pickle.dumps(model))]
)
@pytest.mark.parametrize("settings", [{}, {"prior": lab.Prior(), "output": [0, 3, 1]}])
@pytest.mark.parametrize("strategy", agents.STRATEGIES)
def test_a_copy_carries_on_identically(strategy, settings, duplicate):
    model = agents.AuctionModel(FOUR, strategy, "pay-as-bid", seed=3, **settings)
    for _ in range(12):
        model.step()
    twin = duplicate(model)
    assert twin.run(12).equals(model.run(12))
    assert twin.records.lses.equals(model.records.lses)
    assert (twin.steps, twin.add_lse("E", 1, 1).unique_id) == (24, 5)
    assert twin.datacollector.model_vars == model.datacollector.model_vars


def test_a_copy_from_the_middle_of_a_run_resumes():
    model, copies = agents.AuctionModel(FOUR, "ucb", seed=3), []
    summary = model.run(
        1200, lambda done, _: copies.append(pickle.dumps(model)) if done in (100, 1150) else None
    )
    assert [pickle.loads(each).resume().equals(summary) for each in copies] == [True, True]


def test_lses_leave_and_enter():
    model = agents.AuctionModel(FOUR, seed=0)
    model.run(3)
    model.agents[0].remove()
    rest = lab.Market(FOUR.v[1:], FOUR.c[1:], FOUR.supply)
    assert model.run(3)["late_payoff"].to_numpy() == approx(lab.clear(rest).expected_payoff)
    entrant = model.add_lse("E", [70, 65], [5, 5])
    joined = lab.Market([*rest.v, 70, 65], [*rest.c, 5, 5], FOUR.supply, list("BCDEE"))
    assert model.run(3)["late_payoff"].to_numpy() == approx(lab.clear(joined).expected_payoff)
    present = model.records.lses.groupby("round")["name"].agg(lambda names: "".join(names))
    assert present.tolist() == ["ABCD"] * 3 + ["BCD"] * 3 + ["BCDE"] * 3
    assert [entrant.unique_id, mesa.Agent(model).unique_id] == [5, 6]
    with pytest.raises(lab.InputError, match="in the market already"):
        model.add_lse("E", 1, 1)


@pytest.mark.parametrize("strategy", agents.LEARNERS)
def test_learners_outlast_a_change_of_rivals(strategy):
    model = agents.AuctionModel(FOUR, strategy, "pay-as-bid", seed=0)
    model.run(5)
    model.agents[1].remove()
    model.add_lse("E", [70, 65], [5, 5], strategy)
    assert model.run(5)["name"].tolist() == list("ACDE")
    for agent in list(model.agents):
        agent.remove()
    assert (len(model.run(5)), model.round) == (0, 10)


def test_run_honours_running():
    class Stops(agents.AuctionModel):
        def step(self):
            super().step()
            self.running = self.round < 700

    model = Stops(FOUR, "random", seed=0)
    late = model.run(5000)["late_payoff"]
    rows = model.records.lses.query("round > 630")
    assert model.round == 700
    assert late.to_numpy() == approx(rows.groupby("name", observed=True)["expected_payoff"].mean())


def batch(parameters, seeds=None, **options):
    """With seeds given in the way that this version of Mesa needs."""
    parameters = {"market": FOUR, **parameters}
    if seeds:
        takes_rng = "rng" in inspect.signature(mesa.batch_run).parameters
        (options if takes_rng else parameters)["rng" if takes_rng else "seed"] = seeds
    return mesa.batch_run(
        agents.AuctionModel, parameters, max_steps=40, display_progress=False, **options
    )


def alone(row, **settings):
    """The model of one row, and its summary."""
    model = agents.AuctionModel(FOUR, row["strategies"], seed=row["seed"], **settings)
    return model, model.run(row["round"])


@pytest.mark.filterwarnings("ignore:The `iterations`")
@pytest.mark.parametrize(
    ("more", "options"),
    [
        ({}, {"iterations": 3}),
        ({"record_every": 7}, {"iterations": 3}),
        ({"record_every": 100}, {"seeds": [1, 2, 3]}),
        ({"seed": [1, 2, 3]}, {}),
        ({"seed": 5}, {"iterations": 3}),
        slow({}, {"iterations": 3, "number_processes": 2}),
    ],
)
def test_batch_run_gives_different_runs_that_their_seeds_repeat(more, options):
    rows = batch({"strategies": "ucb", **more}, **options)
    assert len(rows) == len({row["expected_welfare"] for row in rows}) == 3
    again = batch({"strategies": "ucb", **more}, **options | {"number_processes": 1})
    assert sorted(row["seed"] for row in rows) == [row["seed"] for row in again]
    for row in rows:
        assert row["round"] >= 40
        assert alone(row)[0].records.rounds["expected_welfare"].iloc[-1] == row["expected_welfare"]


@pytest.mark.filterwarnings("ignore:The `iterations`")
@pytest.mark.parametrize(
    ("parameters", "iterations", "seeds"),
    [({}, 3, [0, 2**32, 2**33]), ({"seed": [1, 2]}, 2, [1, 2, 2**32 + 1, 2**32 + 2])],
)
def test_a_batchs_seeds_are_the_same_on_every_mesa(parameters, iterations, seeds):
    assert [row["seed"] for row in batch(parameters, iterations=iterations)] == seeds


def test_a_model_outside_a_batch_needs_a_seed():
    with pytest.raises(TypeError):  # this batch stops before it has made its model
        batch({"no_such_setting": 1})
    with pytest.raises(lab.InputError, match="seed=1"):
        agents.AuctionModel(FOUR)


@pytest.mark.filterwarnings("ignore:The `iterations`")
def test_a_model_made_inside_a_batch_keeps_its_seed():
    weathers = []

    class Rehearses(agents.Strategy):
        def start(self):
            inner = agents.AuctionModel(FOUR, seed=5)
            inner.run(30)
            weathers.append(inner.records.rounds["w"].tolist())

        def bid(self, v, c):
            return v, c

    Rehearses().start()
    batch({"strategies": [{"A": Rehearses}]}, iterations=2)
    assert weathers[1:] == [weathers[0]] * 2


class Piloted(agents.AuctionModel):
    def __init__(self, seed=None):
        self.pilot = agents.AuctionModel(FOUR, seed=99)
        super().__init__(FOUR, seed=seed)
        assert self.pilot.first_seed == 99


class PassesOn(agents.AuctionModel):
    def __init__(self, **settings):
        super().__init__(FOUR, **settings)


class HasItsOwn(agents.AuctionModel):
    def __init__(self, seed=7):
        super().__init__(FOUR, seed=seed)


def made_by_a_function(seed=None):
    return agents.AuctionModel(FOUR, seed=seed)


@pytest.mark.filterwarnings("ignore:The `iterations`")
@pytest.mark.parametrize(
    ("maker", "parameters", "first"),
    [
        (Piloted, {}, 0),
        (Piloted, {"seed": 3}, 3),
        (PassesOn, {}, 0),
        (PassesOn, {"seed": 3}, 3),
        (HasItsOwn, {}, 7),
        (made_by_a_function, {}, 0),
    ],
)
def test_a_batch_seeds_a_users_own_model(maker, parameters, first):
    rows = mesa.batch_run(maker, parameters, iterations=2, max_steps=1, display_progress=False)
    assert [row["seed"] for row in rows] == [first, first + 2**32]


@pytest.mark.filterwarnings("ignore:The `iterations`")
def test_a_subclass_is_handed_the_seed_that_its_row_shows():
    handed = []

    class DrawsItsMarket(agents.AuctionModel):
        def __init__(self, seed):
            handed.append(seed)
            super().__init__(lab.Prior().market(3, FOUR.supply, seed), seed=seed)

    rows = mesa.batch_run(
        DrawsItsMarket, {"seed": 1}, iterations=2, max_steps=1, display_progress=False
    )
    assert handed == [row["seed"] for row in rows] == [1, 1 + 2**32]


def test_a_mapping_goes_into_a_batch_inside_a_list():
    aversions = {0: 0.5, 1: 0.05}
    (row,) = batch({"strategies": "hedge", "risk_aversion": [aversions]}, seeds=[1])
    averse, neutral = (alone(row, risk_aversion=a)[0].records.rounds for a in (aversions, 0))
    assert row["expected_welfare"] == averse["expected_welfare"].iloc[-1]
    assert not averse.equals(neutral)


@pytest.mark.parametrize("record_every", [1, 7])
def test_a_batchs_rows_have_the_gain_of_a_known_lie(record_every):
    settings = {"strategies": [{"A": "fixed(v=0.95)"}], "rule": "pay-as-bid"}
    (row,) = batch({**settings, "record_every": record_every}, seeds=[1])
    lying, honest = (lab.clear(FOUR, "pay-as-bid", bids={"A": (v, 40)}) for v in (57, 60))
    gain = lying.expected_payoff[0] - honest.expected_payoff[0]
    assert gain > 1
    assert [row[f"gain_{name}"] for name in "ABCD"] == approx([gain, 0, 0, 0])
    assert row["mean_gain"] == approx(gain / 4)


def test_a_batchs_gains_are_those_of_a_run_that_long():
    rows = batch({"strategies": "random"}, seeds=[1], data_collection_period=13)
    assert len(rows) > 3
    for row in rows:
        summary = alone(row)[1]
        gains = summary["late_payoff"] - summary["truthful_payoff"]
        assert [row[f"gain_{name}"] for name in "ABCD"] == approx(gains.tolist())


def test_an_lse_has_a_gain_only_while_it_plays():
    model = agents.AuctionModel(FOUR, seed=0)
    model.run(3)
    model.agents[0].remove()
    model.add_lse("E", 70, 5)
    model.run(2)
    gains = model.datacollector.model_vars
    assert gains["gain_A"] == [0, 0, 0, np.nan, np.nan]
    assert gains["gain_E"] == [np.nan, np.nan, np.nan, 0, 0]


def test_the_collectors_frame_is_thinned_like_the_records():
    model = agents.AuctionModel(FOUR, "random", seed=0, record_every=3)
    model.run(10)
    assert model.datacollector.get_model_vars_dataframe().equals(model.records.rounds)


def test_an_earlier_releases_model_is_refused_in_words():
    with pytest.raises(lab.InputError, match="earlier release"):
        pickle.loads(b"cagents.mesa_support\n_report\n.")


def test_the_manuals_dashboard_steps():
    import ipyvuetify
    import solara

    manual = (Path(__file__).parents[2] / "docs" / "agents.md").read_text(encoding="utf-8")
    names = {}
    exec(re.search(r"```python dashboard.py\n(.*?)```", manual, re.S)[1], names)
    _, page = solara.render(solara.AppLayout(children=[names["page"]]), handle_error=False)
    next(b for b in page.find(ipyvuetify.Btn).widgets if "Step" in b.children).click()
    assert names["page"].args[0].round == 1
    page.close()


def test_the_collector_has_plain_lists_of_the_recorded_rounds():
    model = agents.AuctionModel(FOUR, seed=0, record_every=5)
    model.run(12)
    collected = model.datacollector.model_vars
    assert (collected["round"], collected["w"]) == ([5, 10], model.records.rounds["w"].tolist())
