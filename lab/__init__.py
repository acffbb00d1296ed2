"""Dahlin and Jain's two-stage auction of random power, and the search for ways to game it.

The figures are in `lab.plots`, which loads Matplotlib when it is first used.
"""

import importlib
from typing import TYPE_CHECKING, Any

from lab.bids import Bid
from lab.clearing import BatchOutcome, clear, clear_batch
from lab.errors import InputError, Notice
from lab.examples import EXAMPLES, example
from lab.files.export import write_table
from lab.files.supplies import read_supply
from lab.market import Market
from lab.outcome import Outcome
from lab.prior import Prior
from lab.rules import RULES
from lab.rules.allocation import Winner
from lab.rules.base import Rule
from lab.rules.built_in import SVCG, DayAheadOnly, PayAsBid, UniformPrice
from lab.search.cells import Cell
from lab.search.coalition import CoalitionResponse, coalition_response, scan_coalitions
from lab.search.response import BestResponse, best_response
from lab.search.sampled import SampledResponse, sampled_response
from lab.supply import Supply

if TYPE_CHECKING:
    from lab.files.lses import read_bids, read_market
    from lab.files.series import Series, read_series

__all__ = [
    "EXAMPLES",
    "RULES",
    "SVCG",
    "BatchOutcome",
    "BestResponse",
    "Bid",
    "Cell",
    "CoalitionResponse",
    "DayAheadOnly",
    "InputError",
    "Market",
    "Notice",
    "Outcome",
    "PayAsBid",
    "Prior",
    "Rule",
    "SampledResponse",
    "Series",
    "Supply",
    "UniformPrice",
    "Winner",
    "best_response",
    "clear",
    "clear_batch",
    "coalition_response",
    "example",
    "read_bids",
    "read_market",
    "read_series",
    "read_supply",
    "sampled_response",
    "scan_coalitions",
    "write_table",
]


# Loaded on first use: the readers need Arrow, and the figures Matplotlib.
_READERS = {"Series": "series", "read_series": "series", "read_bids": "lses", "read_market": "lses"}


def __getattr__(name: str) -> Any:
    if name == "plots":
        return importlib.import_module("lab.plots")
    if name in _READERS:
        return getattr(importlib.import_module(f"lab.files.{_READERS[name]}"), name)
    raise AttributeError(f"module 'lab' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*globals(), *_READERS]
