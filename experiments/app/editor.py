"""What the user has typed or uploaded, and the last market that it validly described."""

import io
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeVar

import lab
from lab.files.export import escaped
from lab.files.supplies import BUILT_IN, built_in_name, parse_supply

MOST_UNITS = MOST_LEVELS = 200  # what still redraws at once
Value = TypeVar("Value")


@dataclass(frozen=True)
class Entries:
    """A bad entry changes only its own text and message, so nothing is lost."""

    market: lab.Market
    lses: str
    supply: str
    example: str | None = None
    lses_error: str = ""
    supply_error: str = ""
    notice: str = ""

    @classmethod
    def of_example(cls, name: str) -> "Entries":
        market = lab.example(name)
        return cls(market, _lses_text(market), _supply_text(market.supply), name)

    def with_lses(self, text: str) -> "Entries":
        return replace(self, lses=text, example=None)._read_lses(
            "LSEs", text.encode(errors="replace")
        )

    def with_lses_file(self, name: str, content: bytes) -> "Entries":
        read = self._read_lses(name, content)
        return (
            read if read.lses_error else replace(read, lses=_lses_text(read.market), example=None)
        )

    def with_supply(self, text: str) -> "Entries":
        # Typed text is never taken for a path: a page has no business with the server's files.
        reader = lab.read_supply if text.strip() in BUILT_IN else parse_supply
        return replace(self, supply=text, example=None)._read_supply(lambda: reader(text.strip()))

    def with_supply_file(self, name: str, content: bytes) -> "Entries":
        read = self._read_supply(lambda: lab.read_supply(_named(name, content)))
        if read.supply_error:
            return read
        return replace(read, supply=_supply_text(read.market.supply), example=None)

    def _read_lses(self, name: str, content: bytes) -> "Entries":
        market, error, notice = _attempt(
            lambda: lab.read_market(_named(name, content), self.market.supply)
        )
        if market and len(market.v) > MOST_UNITS:
            market, error = (
                None,
                f"The app shows up to {MOST_UNITS} units. For more, use `bidlab clear`.",
            )
        return replace(self, market=market or self.market, lses_error=error, notice=notice)

    def _read_supply(self, read: Callable[[], lab.Supply]) -> "Entries":
        supply, error, notice = _attempt(read)
        if supply and supply.max_output > MOST_LEVELS:
            supply, error = None, f"The app shows output up to {MOST_LEVELS}. Choose a larger unit."
        market = self.market.with_supply(supply) if supply else self.market
        return replace(self, market=market, supply_error=error, notice=notice)


def _attempt(read: Callable[[], Value]) -> tuple[Value | None, str, str]:
    """The value or the error, and any notices."""
    with warnings.catch_warnings(record=True) as notices:
        warnings.simplefilter("always", lab.Notice)
        try:
            return read(), "", " ".join(str(n.message) for n in notices if n.category is lab.Notice)
        except lab.InputError as error:
            return None, str(error), ""


def _named(name: str, content: bytes) -> io.BytesIO:
    file = io.BytesIO(content)
    file.name = name
    return file


def _lses_text(market: lab.Market) -> str:
    frame = market.to_frame()
    if (frame["quantity"] == 1).all():
        frame = frame.drop(columns="quantity")
    return escaped(frame).to_csv(index=False, float_format="%.15g", lineterminator="\n")


def _supply_text(supply: lab.Supply) -> str:
    return built_in_name(supply) or ", ".join(f"{p:.15g}" for p in supply.p)
