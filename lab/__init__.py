"""Dahlin and Jain's two-stage auction of random power, and the search for ways to game it.

The figures are in `lab.plots`, which loads Matplotlib when it is first used.
"""

import importlib
import sys
from typing import TYPE_CHECKING, Any

from lab.auction.allocation import Winner
from lab.auction.seller import Seller
from lab.backtesting import Backtest, backtest
from lab.bids import Bid
from lab.clearing import BatchOutcome, clear, clear_batch
from lab.errors import InputError, Notice
from lab.examples import EXAMPLES, example, example_forecasts
from lab.farms import Farms
from lab.files.export import write_table
from lab.files.markets.supplies import read_supply
from lab.forecasting.forecasts import Forecasts
from lab.market import Market
from lab.moved import OldNames
from lab.outcome import Outcome
from lab.prior import Prior
from lab.rules import (
    ALL_RULES,
    RULES,
    SVCG,
    AllPay,
    DayAheadOnly,
    Exchange,
    Firm,
    InsuredSVCG,
    PayAsBid,
    PriorityPrices,
    ProRata,
    Reserve,
    SecondPrice,
    TwoSettlement,
    UniformPrice,
)
from lab.rules.base import Rule
from lab.supply import Supply

if TYPE_CHECKING:
    from lab.auditing.auditor import Verdict
    from lab.auditing.evidence import Counterexample
    from lab.auditing.scorecard import Audit, audit
    from lab.equilibria.announcement import Announcement, best_announcement
    from lab.equilibria.bayes_nash import Equilibrium, equilibrium
    from lab.equilibria.finite import FiniteGame
    from lab.files.markets.lses import read_bids, read_market
    from lab.files.series import Series, read_series
    from lab.files.timed import read_forecasts
    from lab.search.cells import Cell
    from lab.search.coalition import CoalitionResponse, coalition_response, scan_coalitions
    from lab.search.farm_response import FarmResponse, farm_response
    from lab.search.response import BestResponse, best_response
    from lab.search.sampled import SampledResponse, sampled_response
    from lab.tuning.tuner import Tuning, tune

__all__ = [
    "ALL_RULES",
    "EXAMPLES",
    "RULES",
    "SVCG",
    "AllPay",
    "Announcement",
    "Audit",
    "Backtest",
    "BatchOutcome",
    "BestResponse",
    "Bid",
    "Cell",
    "CoalitionResponse",
    "Counterexample",
    "DayAheadOnly",
    "Equilibrium",
    "Exchange",
    "FarmResponse",
    "Farms",
    "FiniteGame",
    "Firm",
    "Forecasts",
    "InputError",
    "InsuredSVCG",
    "Market",
    "Notice",
    "Outcome",
    "PayAsBid",
    "Prior",
    "PriorityPrices",
    "ProRata",
    "Reserve",
    "Rule",
    "SampledResponse",
    "SecondPrice",
    "Seller",
    "Series",
    "Supply",
    "Tuning",
    "TwoSettlement",
    "UniformPrice",
    "Verdict",
    "Winner",
    "audit",
    "backtest",
    "best_announcement",
    "best_response",
    "clear",
    "clear_batch",
    "coalition_response",
    "equilibrium",
    "example",
    "example_forecasts",
    "farm_response",
    "read_bids",
    "read_forecasts",
    "read_market",
    "read_series",
    "read_supply",
    "sampled_response",
    "scan_coalitions",
    "tune",
    "write_table",
]

sys.meta_path.append(OldNames())

# Loaded on first use: the readers need Arrow, the searches Numba, and the figures Matplotlib.
_HOMES = {
    "auditing.evidence": ("Counterexample",),
    "auditing.auditor": ("Verdict",),
    "auditing.scorecard": ("Audit", "audit"),
    "equilibria.announcement": ("Announcement", "best_announcement"),
    "equilibria.bayes_nash": ("Equilibrium", "equilibrium"),
    "equilibria.finite": ("FiniteGame",),
    "files.markets.lses": ("read_bids", "read_market"),
    "files.series": ("Series", "read_series"),
    "files.timed": ("read_forecasts",),
    "search.cells": ("Cell",),
    "search.coalition": ("CoalitionResponse", "coalition_response", "scan_coalitions"),
    "search.farm_response": ("FarmResponse", "farm_response"),
    "search.response": ("BestResponse", "best_response"),
    "search.sampled": ("SampledResponse", "sampled_response"),
    "tuning.tuner": ("Tuning", "tune"),
}


def __getattr__(name: str) -> Any:
    if name == "plots":
        return importlib.import_module("lab.plots")
    for home, names in _HOMES.items():
        if name in names:
            return globals().setdefault(name, getattr(importlib.import_module(f"lab.{home}"), name))
    raise AttributeError(f"module 'lab' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
