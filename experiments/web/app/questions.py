"""What the lab's pages may ask, and the market that each question is about."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

import lab
from experiments.web.shared.advice import for_a_page
from experiments.web.shared.inputs import Body, named_file, typed_supply, within_reach
from lab.farms import farms_of
from lab.files.export import escaped
from lab.files.markets.supplies import built_in_name

MOST_UNITS = 200
_MOST_FARM_CELLS = 5_000
_TILTS = {"as announced": 0.0, "windier": 2.0, "calmer": -2.0}
_READING = threading.Lock()  # warnings are caught for all threads at once
Seed = Annotated[int, Field(ge=0)]


class AboutMarket(Body):
    lses: str
    supply: str
    rule: str = "svcg"
    w: int = Field(1, ge=0)

    def read(self) -> tuple[lab.Market, str]:
        """The market, and any notices."""
        return _read(self.lses, self.supply)


class AboutLse(AboutMarket):
    lse: str = ""
    beside: str = ""
    forecast: Literal["as announced", "windier", "calmer"] = "as announced"
    aversion: float = Field(0, ge=0)

    def chosen_lse(self, market: lab.Market) -> str:
        """By default the LSE with most at stake, which has the most telling landscape."""
        if self.lse in market.names:
            return self.lse
        return market.names[lab.clear(market).expected_payoff.argmax()]

    def belief(self, supply: lab.Supply) -> lab.Supply:
        """The announced chances, tilted towards more wind or less."""
        tilt, levels = _TILTS[self.forecast], len(supply.p)
        if tilt == 0:
            return supply
        p = supply.p * np.exp(tilt * np.arange(levels) / levels)
        return lab.Supply(p / p.sum())


class AboutLuck(AboutLse):
    v: float
    c: float
    seed: Seed
    rounds: int = Field(ge=1, le=1_000_000)


class AboutLearning(AboutLse):
    strategy: str
    seed: Seed
    rounds: int = Field(ge=100, le=20_000)


class AboutFarm(AboutMarket):
    farm: str = ""
    shift: int = 0  # what it adds to its forecast
    cap: int | None = Field(None, ge=0)  # the most that it delivers


class Upload(Body):
    kind: Literal["lses", "supply"]
    name: str
    content: str  # in base 64


@contextmanager
def collected_notices() -> Iterator[list[str]]:
    notices: list[str] = []
    with _READING, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", lab.Notice)
        yield notices
    notices += [for_a_page(str(each.message)) for each in caught if each.category is lab.Notice]


def read_lses(name: str, content: bytes, supply: lab.Supply) -> lab.Market:
    market = lab.read_market(named_file(name, content), supply)
    if len(market.v) > MOST_UNITS:
        raise lab.InputError(f"The app shows up to {MOST_UNITS} units. Choose a larger unit.")
    return market


@lru_cache(maxsize=16)
def _read(lses: str, supply: str) -> tuple[lab.Market, str]:
    with collected_notices() as notices:
        market = read_lses("LSEs", lses.encode(errors="replace"), _supply(supply))
    return market, " ".join(notices)


def _supply(text: str) -> lab.Supply:
    """Several lines are a table, which may have a column for each farm."""
    if "\n" not in text.strip():
        return typed_supply(text)
    supply = within_reach(lab.read_supply(named_file("Supply", text.encode(errors="replace"))))
    if farms_of(supply).outputs.size > _MOST_FARM_CELLS:
        raise lab.InputError(
            f"The pages show up to {_MOST_FARM_CELLS:,} outputs of farms. Use fewer scenarios."
        )
    return supply


def lses_text(market: lab.Market) -> str:
    frame = market.to_frame()
    if (frame["quantity"] == 1).all():
        frame = frame.drop(columns="quantity")
    return escaped(frame).to_csv(index=False, float_format="%.15g", lineterminator="\n")


def supply_text(supply: lab.Supply) -> str:
    if isinstance(supply, lab.Farms):
        table = escaped(supply.scenarios())
        return table.to_csv(index=False, float_format="%.15g", lineterminator="\n")
    return built_in_name(supply) or ", ".join(f"{p:.15g}" for p in supply.p)
