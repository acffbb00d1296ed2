"""The model behaves as Mesa's users expect."""

import copy
import pickle
import re
from pathlib import Path

import mesa
import numpy as np
import pytest
from pytest import approx

import agents
import lab
from agents.crowds import TWINS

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


@pytest.mark.filterwarnings("ignore:The `iterations`")
@pytest.mark.parametrize("more", [{}, {"seed": 7}, {"record_every": 4}])
def test_batch_run_gives_different_runs_that_can_be_repeated(more):
    def runs():
        settings = {"market": [FOUR], "strategies": "ucb", **more}
        rows = mesa.batch_run(
            agents.AuctionModel, settings, iterations=3, max_steps=20, display_progress=False
        )
        return [(row["seed"], row["round"], row["expected_welfare"]) for row in rows]

    first = runs()
    assert first == runs()
    assert len({welfare for *_, welfare in first}) == 3
    seed, rounds, welfare = first[2]
    again = agents.AuctionModel(FOUR, "ucb", seed=seed)
    again.run(rounds)
    assert again.records.rounds["expected_welfare"].iloc[-1] == welfare


def test_a_model_needs_a_seed():
    with pytest.raises(lab.InputError, match="seed=1"):
        agents.AuctionModel(FOUR)


@pytest.mark.parametrize("rule", lab.ALL_RULES)
@pytest.mark.parametrize("twinned", TWINS)
@pytest.mark.slow
def test_a_crowd_plays_as_its_members_would(twinned, rule):
    """Equal LSEs make ties. A subclass has no twin, and reading a strategy breaks a crowd up."""
    market = lab.Market([60, 60, 45, 40, 30, 30], [40, 40, 35, 8, 0, 0], FOUR.supply)
    for prior in (None, lab.Prior()):
        played = []
        for strategy in (twinned, type("Alone", (twinned,), {})):
            model = agents.AuctionModel(market, strategy, rule, seed=1, prior=prior)
            model.run(105)
            for _ in range(15):
                model.step()
            last = [(*agent.bid, agent.feedback.payoff) for agent in model.agents]
            played.append(np.append(model.records.lses[["bid_v", "bid_c", "payoff"]], last))
        assert played[0] == approx(played[1])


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
