import copy
import gc
import inspect
import weakref

import mesa
import numpy as np
import pytest
from pytest import approx

import agents
import lab
from agents import counterfactuals
from agents.strategies import make_strategy
from agents.weather import Weather
from tests.tiers import first_is_quick


@pytest.mark.parametrize("rule", lab.RULES)
@pytest.mark.parametrize("example", ["four", "blocks"])
def test_records_equal_clearing_each_round(example, rule):
    market, real = lab.example(example), lab.Supply([0.1, 0.2, 0.3, 0.4])
    model = agents.AuctionModel(market, "random", rule, seed=1, output=real)
    model.run(15)
    records = model.records
    for (number, units), totals in zip(
        records.units.groupby("round"), records.rounds.itertuples(), strict=True
    ):
        by_name = units.groupby("name", observed=True)
        bids = {name: rows[["bid_v", "bid_c"]].to_numpy() for name, rows in by_name}
        outcome = lab.clear(market, rule, bids=bids, belief=real)
        rows, realised = records.lses.query(f"round == {number}"), outcome.at(totals.w)
        for column in ("curtailed", "day_ahead", "real_time", "payoff"):
            assert rows[column].tolist() == approx(realised[column].tolist())
        assert rows["rank"].fillna(0).tolist() == [min(r, default=0) for r in outcome.ranks]
        assert rows["expected_payoff"].to_numpy() == approx(outcome.expected_payoff)
        for k, name in enumerate(market.names):
            others = {other: bid for other, bid in bids.items() if other != name}
            honest = lab.clear(market, rule, bids=others, belief=real)
            assert rows["truthful_payoff"].iloc[k] == approx(honest.expected_payoff[k])
            assert rows["truthful_realised_payoff"].iloc[k] == approx(honest.payoff[k, totals.w])
        assert (totals.revenue, totals.welfare) == approx(
            (outcome.revenue[totals.w], outcome.welfare[totals.w])
        )
        assert totals.expected_revenue == approx(outcome.expected_revenue)
        assert totals.optimal_welfare == approx(
            lab.clear(market.with_supply(real)).expected_welfare
        )


def test_a_strategy_sees_only_what_it_is_entitled_to():
    model = agents.AuctionModel(
        lab.example("four"), {"A": "ucb", "B": "hedge", "C": "best-response"}, seed=0
    )
    model.step()
    own, counterfactual, public, _ = (agent.feedback for agent in model.agents)
    assert (own.what_if, own.bids, counterfactual.bids, public.what_if) == (None,) * 4
    assert public.bids.v.tolist() == [agent.bid[0] for agent in model.agents] != [60, 50, 45, 40]
    b = list(model.agents)[1]
    assert counterfactual.what_if([b.bid[0], 0], [b.bid[1], 0]) == approx(
        [counterfactual.payoff, 0]
    )


def test_thinning_changes_only_the_records():
    full, thin = (
        agents.AuctionModel(lab.example("four"), "ucb", seed=2, record_every=k) for k in (1, 7)
    )
    summary = full.run(200)
    assert summary.equals(thin.run(200))
    rows = full.records.lses
    assert thin.records.lses.equals(rows[rows["round"] % 7 == 0].reset_index(drop=True))
    late = rows.query("round > 180").groupby("name", observed=True)["expected_payoff"].mean()
    assert summary["late_payoff"].tolist() == approx(late.tolist())


def test_records_grow_past_a_page_and_start_empty():
    market = lab.Prior().market(300, lab.Supply.certain(100), seed=0)
    model = agents.AuctionModel(market, seed=0)
    assert model.records.lses.empty
    model.run(200)
    assert model.records.lses["expected_payoff"].to_numpy() == approx(
        np.tile(lab.clear(market).expected_payoff, 200)
    )


def test_a_series_is_replayed_in_order():
    model = agents.AuctionModel(lab.example("four"), seed=0, output=[3, 0, 5])
    model.run(5)
    assert model.records.rounds["w"].tolist() == [3, 0, 5, 3, 0]


def test_the_weather_is_drawn_as_the_supply_samples():
    supply = lab.Supply([0, 0.2, 0, 0.5, 0.3, 0])
    weather = Weather(None, None, np.random.default_rng(1))
    assert [weather.draw(supply) for _ in range(200)] == supply.sample(200, 1).tolist()


def test_the_weather_does_not_depend_on_the_strategies():
    models = [agents.AuctionModel(lab.example("four"), s, seed=3) for s in ("truthful", "exp3")]
    for model in models:
        model.run(50)
    assert models[0].records.rounds["w"].equals(models[1].records.rounds["w"])


def test_exploitability():
    model = agents.AuctionModel(
        lab.example("paper"), rule="pay-as-bid", seed=0, exploitability_every=5
    )
    model.run(10)
    found = model.records.exploitability
    assert found["round"].tolist() == [5, 5, 5, 10, 10, 10]
    assert (32 * found["gain"][:3]).tolist() == approx([55, 39, 0])
    assert found["exact"].all()


def test_a_finished_model_is_freed():
    model = agents.AuctionModel(lab.example("four"), "hedge", seed=0)
    model.run(3)
    model = weakref.ref(model)
    gc.collect()
    assert model() is None


def test_mesas_own_tools_work():
    model = agents.AuctionModel(lab.example("four"), "random", seed=0)
    model.run(20)
    collected = model.datacollector.get_model_vars_dataframe()
    assert collected.to_numpy() == approx(model.records.rounds.to_numpy())
    settings, seeds = {"market": [lab.example("four")], "strategies": ["ucb"]}, {"rng": [1, 2]}
    if "rng" not in inspect.signature(mesa.batch_run).parameters:  # Mesa 3.3
        settings["seed"] = seeds.pop("rng")
    runs = mesa.batch_run(
        agents.AuctionModel, settings, max_steps=5, display_progress=False, **seeds
    )
    assert [(run["seed"], run["optimal_welfare"]) for run in runs] == [
        (1, approx(59.1)),
        (2, approx(59.1)),
    ]
    assert model.agents.select(lambda agent: agent.v > 48).get("name") == ["A", "B"]


def test_a_users_strategy_and_rule(tmp_path, monkeypatch):
    (tmp_path / "own.py").write_text(
        "import agents, lab\n"
        "class Shade(agents.Strategy):\n"
        "    def __init__(self, by=0.0): self.by = by\n"
        "    def bid(self, v, c): return v - self.by, c\n"
        "class Free(lab.Rule):\n"
        "    def day_ahead(self, winner): return 0\n"
    )
    monkeypatch.chdir(tmp_path)
    model = agents.AuctionModel(lab.example("four"), {"A": "own:Shade(by=1)"}, "own:Free", seed=0)
    assert model.run(3).iloc[0].tolist() == ["A", "Shade", 40, 40]
    assert model.records.lses["bid_v"][0] == 59
    with pytest.raises(lab.InputError, match="The bid of 'A': v = -1 is negative"):
        agents.AuctionModel(lab.example("four"), {"A": "own:Shade(by=61)"}, seed=0).step()
    with pytest.raises(lab.InputError, match=r"Shade of 'A' failed \(own.py, line 4\)"):
        agents.AuctionModel(lab.example("four"), "own:Shade(by='x')", seed=0).step()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"strategies": "ubc"}, "Did you mean 'ucb'"),
        ({"strategies": "ucb(exploraton=1)"}, "Did you mean 'exploration'"),
        ({"strategies": "hedge(rate=1)"}, "no settings"),
        ({"strategies": "fixed(0.5)"}, "Write them like"),
        ({"strategies": "fixed(v=-1)"}, "0 or more"),
        ({"strategies": {"E": "ucb"}}, "Unknown LSE"),
        ({"output": [1.5]}, "whole units"),
        ({"ties": "randm"}, "Did you mean 'random'"),
        ({"record_every": 0}, "at least 1"),
    ],
)
def test_refusals(settings, message):
    with pytest.raises(lab.InputError, match=message):
        agents.AuctionModel(lab.example("four"), seed=0, **settings)


def test_the_strategy_that_an_agent_shows_is_the_one_that_plays():
    def bids(exploration, changed_to=None):
        model = agents.AuctionModel(
            lab.example("four"), f"ucb(exploration={exploration})", "pay-as-bid", seed=0
        )
        held = [agent.strategy for agent in model.agents]
        model.run(50)  # still on the first pass through the menu, where the setting is unused
        for strategy in held:
            strategy.exploration = changed_to or exploration
        model.run(150)
        assert [sum(strategy.plays) for strategy in held] == [200] * 4
        return model.records.units

    assert bids(1, changed_to=9).equals(bids(9))
    assert not bids(1).equals(bids(9))


def test_an_agent_can_be_given_another_strategy():
    model = agents.AuctionModel(lab.example("four"), seed=0)
    model.run(2)
    model.agents[0].strategy = ucb = make_strategy("ucb")
    model.run(3)
    assert sum(ucb.plays) == 3
    assert model.records.lses["strategy"][::4].tolist() == ["truthful"] * 2 + ["ucb"] * 3
    model.agents[0].strategy = "hedge"
    assert model.run(1)["strategy"][0] == "hedge"
    with pytest.raises(lab.InputError, match="strategy"):
        model.agents[0].strategy = 3


def test_agents_that_are_given_one_strategy_each_play_their_own():
    model = agents.AuctionModel(lab.example("four"), seed=0)
    model.agents.set("strategy", make_strategy("ucb"))
    model.run(3)
    found = [(lse.strategy.context.name, sum(lse.strategy.plays)) for lse in model.agents]
    assert found == [(name, 3) for name in "ABCD"]
    a, b, *_ = model.agents
    held = a.strategy, b.strategy
    b.strategy, a.strategy = held
    assert (b.strategy, a.strategy) == held


@pytest.mark.parametrize("strategy", ["truthful", "best-response", "fictitious-play"])
def test_the_weather_and_the_strategies_follow_a_new_supply(strategy):
    market, calm = lab.example("four"), lab.Supply([0.5, 0.5])
    model = agents.AuctionModel(market, {"B": strategy}, seed=0, exploitability_every=10)
    model.run(10)
    model.market = model.market.with_supply(calm)
    summary = model.run(30)
    assert set(model.records.rounds["w"][10:]) == {0, 1}
    assert model.agents[1].strategy.context.supply == calm
    assert model.records.exploitability.query("name == 'B'")["gain"].max() == approx(0, abs=1e-6)
    assert (model.records.lses.eval("expected_payoff - truthful_payoff") < 1e-9).all()
    assert summary["late_payoff"][1] == approx(lab.clear(model.market).expected_payoff[1])


def test_each_round_is_recorded_with_its_own_supply():
    market, expected = lab.example("four"), []
    model = agents.AuctionModel(market, {"A": "fixed"}, seed=0)
    for supply in (market.supply, lab.Supply.certain(1), lab.Supply([0.1, 0.2, 0.7])):
        model.market = market.with_supply(supply)
        model.step()
        expected.append(lab.clear(model.market).expected_payoff[0])
    assert model.records.lses["truthful_payoff"][::4].tolist() == approx(expected)


def test_a_stated_output_outlasts_a_new_announcement():
    model = agents.AuctionModel(lab.example("four"), seed=0, output=lab.Supply.certain(3))
    model.market = model.market.with_supply(lab.Supply.certain(1))
    model.run(3)
    assert model.records.rounds["w"].tolist() == [3] * 3
    with pytest.raises(lab.InputError, match="add_lse"):
        model.market = lab.example("paper")


EQUALS = lab.Market([10] * 4, [2] * 4, lab.Supply.certain(2), list("ABCD"))


def test_random_ties_are_fair_and_seeded():
    def wins(**settings):
        model = agents.AuctionModel(EQUALS, **settings)
        model.run(300)
        return model.records.lses["selected"].to_numpy().reshape(-1, 4)

    assert wins(seed=0).mean(axis=0).tolist() == [1, 1, 0, 0]
    first, again, other = (wins(seed=seed, ties="random") for seed in (0, 0, 1))
    assert first.mean(axis=0) == approx([0.5] * 4, abs=0.1)
    assert len(np.unique(first, axis=0)) == 6
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


@pytest.mark.parametrize("rule", ["svcg", "pay-as-bid", "pro-rata"])
def test_random_ties_clear_the_market_in_another_order(rule):
    supply, names = lab.Supply([0.2, 0.3, 0.5]), list("ABBCD")
    market = lab.Market([10, 10, 10, 10, 20], [2, 2, 2, 2, 4], supply, names)
    strategies = {"D": "fixed(v=0.5, c=0.5)"}  # so that all five bids tie
    model, usual = (
        agents.AuctionModel(market, strategies, rule, seed=0, ties=ties, exploitability_every=1)
        for ties in ("random", "first")
    )
    for _ in range(8):
        model.step()
        order, w = model.last_round.auction.tie_order, model.last_round.w
        listed = lab.Market(market.v[order], market.c[order], supply, [names[k] for k in order])
        outcome = lab.clear(listed, rule, bids={"D": (10, 2)})
        rows = model.records.lses.tail(4).set_index("name").loc[list(listed.names)]
        for column in ("curtailed", "day_ahead", "payoff"):
            assert rows[column].tolist() == approx(outcome.at(w)[column].tolist())
        assert rows["rank"].fillna(0).tolist() == [min(r, default=0) for r in outcome.ranks]
        best, played = lab.best_response(listed, "D", rule, extra_units=0), rows.loc["D"]
        assert played["truthful_payoff"] == approx(best.truthful_payoff)
        left = model.records.exploitability["gain"].iloc[-1]
        assert left == approx(best.best_payoff - played["expected_payoff"], abs=1e-6)
    usual.run(8)
    assert usual.records.rounds["w"].equals(model.records.rounds["w"])


@pytest.mark.parametrize("ties", ["first", "random"])
@pytest.mark.parametrize("rule", first_is_quick(lab.ALL_RULES))
def test_a_menus_counterfactuals_equal_clearing_each_bid(rule, ties, monkeypatch):
    """Equal LSEs make ties, and one has two units. The batch is made to come in two parts."""
    monkeypatch.setattr(counterfactuals, "_MOST_CELLS", 97 * 6 * 3)
    names, supply = list("ABCCDE"), lab.example("four").supply
    market = lab.Market([60, 60, 45, 40, 30, 30], [40, 40, 35, 8, 0, 0], supply, names)
    model = agents.AuctionModel(market, "hedge", rule, seed=1, ties=ties)
    for _ in range(3):
        model.step()
        order = model.last_round.auction.tie_order if ties == "random" else np.arange(6)
        listed = lab.Market(market.v[order], market.c[order], supply, [names[k] for k in order])
        bids = {agent.name: np.column_stack(agent.bid) for agent in model.lses.values()}
        for agent in model.lses.values():
            menu, feedback = agent.strategy.menu, agent.feedback
            outcomes = (
                lab.clear(listed, rule, bids=bids | {agent.name: np.column_stack(bid)})
                for bid in zip(menu.v, menu.c, strict=True)
            )
            cleared = [each.payoff[listed.index(agent.name), feedback.w] for each in outcomes]
            assert feedback.what_if(menu.v, menu.c) == approx(cleared)


@pytest.mark.parametrize("strategy", agents.STRATEGIES)
@pytest.mark.parametrize("imitator", ["Dairy", "Utility"])
def test_an_imitated_strategy_takes_on_its_new_lse(strategy, imitator):
    model = agents.AuctionModel(
        lab.example("blocks"), {"Town": strategy, "Sawmill": strategy}, seed=1,
        risk_aversion={"Town": 0.5, "Sawmill": 0.5},
    )  # fmt: skip
    model.run(3)
    model.lses[imitator].strategy = copy.deepcopy(model.lses["Sawmill"].strategy)
    model.run(3)
    context = model.lses[imitator].strategy.context
    units = len(model.market.units(imitator))
    assert (context.name, context.units, context.risk_aversion) == (imitator, units, 0)


@pytest.mark.parametrize(
    ("strategy", "setting", "value"),
    [("fixed", "v", 0.3), ("zoom", "patience", 1), ("best-response", "belief", lab.Supply([1]))],
)
def test_a_setting_can_be_changed_between_rounds(strategy, setting, value):
    model = agents.AuctionModel(lab.example("four"), {"A": strategy}, seed=1)
    model.run(20)
    changed = copy.deepcopy(model)
    setattr(changed.lses["A"].strategy, setting, value)
    assert not changed.run(100).equals(model.run(100))


def test_the_rule_can_be_changed_by_its_name():
    model = agents.AuctionModel(lab.example("four"), seed=1)
    model.run(2)
    model.rule = "pay-as-bid"
    assert model.run(2)["late_payoff"].tolist() == pytest.approx([0] * 4)


class Fee(lab.PayAsBid):
    def __init__(self, fee):
        self.fee = fee

    def day_ahead(self, winner):
        return super().day_ahead(winner) + self.fee


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("fee", "best"), [(1, 2.1), (10, 0)])
def test_fictitious_play_stakes_nothing_on_a_run_of_calm_days(fee, best, seed):
    """Under pay-as-bid a belief that is a little pessimistic promises a gain without limit."""
    model = agents.AuctionModel(lab.example("four"), {"B": "fictitious-play"}, Fee(fee), seed=seed)
    assert model.run(300)["late_payoff"][1] == approx(best, abs=1e-3)


def test_best_response_answers_a_setting_that_is_changed_in_place():
    model = agents.AuctionModel(lab.example("four"), {"B": "best-response"}, Fee(1), seed=0)
    assert model.run(5)["late_payoff"][1] == approx(2.1)
    model.rule.fee = 10
    assert model.run(5)["late_payoff"][1] == 0
