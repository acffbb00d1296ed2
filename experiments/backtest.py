"""Replay a measured year, each round with its own forecast: what it yielded, and what lies got."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from pydantic import Field, PrivateAttr

import lab
from agents.farms.learner import make_farm_strategy
from experiments.engine import study
from experiments.engine.backtests.halves import halves
from experiments.engine.backtests.learners import measure_learner
from experiments.engine.backtests.lies import choose_lies, measure_lies
from experiments.engine.backtests.report import MENU, backtest_report
from experiments.engine.backtests.sellers import farm_yields, measure_farm_learner
from experiments.engine.backtests.summaries import GIVEN, NONE, PERFECT, lse_payoffs
from experiments.engine.folder import file_hash
from experiments.engine.inputs import ForecastFiles, LseFile, Names, frozen_code
from experiments.engine.report import Report
from experiments.engine.study import Study, Tables, Task, grid
from lab.clearing import repeatable_for_farms
from lab.settlement import twin_of

LEARNERS = ("zoom", "fictitious-play")  # the second is too slow for a rule without a twin
FARM_LEARNERS = ("ucb",)
_MOST_LIARS = 20


class Settings(study.Settings):
    takes_code: ClassVar[bool] = True

    lses: LseFile = LseFile(file="wind")  # a file, or an example's name
    forecasts: ForecastFiles = ForecastFiles()
    rules: Names = Field(["svcg", "insured-svcg", "pay-as-bid", "uniform-price"], min_length=1)
    strategies: Names | None = None  # by default LEARNERS
    farm_strategies: Names | None = None  # by default FARM_LEARNERS, unless strategies are given
    liars: Names | None = Field(None, min_length=1)  # by default all, or the largest

    _market: lab.Market = PrivateAttr()

    @property
    def market(self) -> lab.Market:
        return self._market

    def resolve(self, folder: Path, in_memory: Mapping[str, object]) -> None:
        strategies = LEARNERS if self.strategies is None else self.strategies
        self._code = frozen_code(self.rules, [*strategies, *self.selling()], folder, in_memory)
        for strategy in self.selling():
            make_farm_strategy(self.code[strategy].create())
        name, files = self.lses.file or "wind", {}
        if name in lab.EXAMPLES and not (folder / name).is_file():
            self._market = lab.example(name)
        else:
            self._market, files[name] = self.lses.read(folder, lab.Supply([1])), folder / name
        self.lying()
        files |= self.forecasts.read(folder)
        self._inputs = {name: file_hash(path) for name, path in files.items()}
        for rule in self.rules:  # so that a rule that cannot work fails once, not in every task
            market = self._market.with_supply(self.forecasts.made.supplies[0])
            lab.clear(market, repeatable_for_farms(self.code[rule].create(), market))

    def selling(self) -> list[str]:
        if self.farm_strategies is None:
            return list(FARM_LEARNERS) if self.strategies is None else []
        return list(dict.fromkeys(self.farm_strategies))

    def lying(self) -> np.ndarray:
        market = self.market
        if self.liars:
            return np.unique([market.index(name) for name in self.liars])
        return np.sort((-np.bincount(market.owner, market.v)).argsort(kind="stable")[:_MOST_LIARS])


def tasks(settings: Settings) -> list[Task]:
    rules = dict.fromkeys(settings.rules)
    found = grid(1, rule=rules)
    for rule in rules if len(halves(settings.forecasts.made).first) else ():
        affordable = LEARNERS if twin_of(settings.code[rule].create()) else LEARNERS[:1]
        strategies = affordable if settings.strategies is None else settings.strategies
        found += grid(1, rule=[rule], chosen_by=[MENU, *dict.fromkeys(strategies)])
        found += grid(1, rule=[rule], farm_strategy=settings.selling())
    return found + grid(1, rule=rules, side=["farms"])


def run(settings: Settings, rng: np.random.Generator, **task: Any) -> Tables:
    market, forecasts = settings.market, settings.forecasts.made
    rule = settings.code[task["rule"]].create()
    if "side" in task:
        return {"farms": farm_yields(market, rule, forecasts)}
    if "farm_strategy" in task:
        strategy, seed = settings.code[task["farm_strategy"]].create(), int(rng.integers(2**32))
        return {"farm_learners": measure_farm_learner(market, rule, forecasts, strategy, seed)}
    if "chosen_by" not in task:
        return _replays(market, rule, forecasts)
    liars = settings.lying()
    lies = choose_lies(market, rule, forecasts, liars)
    if task["chosen_by"] == MENU:
        return {"lies": measure_lies(market, rule, forecasts, liars, lies), "choices": lies.choices}
    strategy, seed = settings.code[task["chosen_by"]].create(), int(rng.integers(2**32))
    return {"lies": measure_learner(market, rule, forecasts, lies.most_promising, strategy, seed)}


def _replays(market: lab.Market, rule: lab.Rule, given: lab.Forecasts) -> Tables:
    kinds = {NONE: given.unconditional, GIVEN: given, PERFECT: given.perfect}
    yielded = {kind: lab.backtest(market, forecasts, rule) for kind, forecasts in kinds.items()}
    frames = [
        pd.DataFrame(
            {
                "forecast": kind,
                "round": np.arange(1, len(given) + 1),
                "time": given.times,
                "week": given.weeks,
                "announced_mean": kinds[kind].means,
                "w": given.outputs,
                "welfare": result.welfare,
                "revenue": result.revenue,
                "lse_payoff": result.payoff.sum(axis=1),
            }
        )
        for kind, result in yielded.items()
    ]
    payoffs = lse_payoffs(yielded[GIVEN].payoff, given.weeks, market.names)
    return {"rounds": pd.concat(frames, ignore_index=True), "payoffs": payoffs}


def report(settings: Settings, tables: Tables) -> Report:
    source = settings.forecasts
    return backtest_report(settings.market, source.made, not source.file, tables)


STUDY = Study("backtest", "What would each rule have yielded?", Settings, tasks, run, report)

if __name__ == "__main__":
    STUDY.run_as_script()
