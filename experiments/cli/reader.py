"""The options that say how to read a table of LSEs, which every such command shares."""

import functools
import inspect
import re
from collections.abc import Callable
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from experiments.cli import options as o

if TYPE_CHECKING:
    import lab
    from lab.prior import Priors

# Lists with commas, which may also be given in parts by repeating the option.
_LISTS = {"columns": o.Fields, "sheet": o.Sheets}


@dataclass(frozen=True)
class Reader:
    """`decimal` and `encoding` hold for all of a command's files, and the rest for the first."""

    columns: str | None = None
    where: o.Where = None
    cost: o.Cost = None
    unit: Annotated[
        float | None, Option(metavar="SIZE", help="Round quantities down to units of this size.")
    ] = None
    repeats: Annotated[
        str | None,
        Option(
            metavar="last|first|blocks", help="Which answers count, if one sender gave several."
        ),
    ] = None
    cumulative: o.Cumulative = None
    sheet: str | None = None
    table: o.Table = None
    decimal: o.Decimal = None
    encoding: o.Encoding = None

    def market(self, lses: str, supply: str | None) -> "lab.Market":
        import lab

        announced = self.supply(supply)
        if lses in lab.EXAMPLES and not Path(lses).is_file():
            for name in ("columns", "where", "cost", "repeats", "cumulative"):
                if getattr(self, name) is not None:
                    raise lab.InputError(f"--{name} is for a file, and {lses!r} is an example.")
            market = lab.example(lses)
            return market.with_supply(announced or market.supply)
        market = lab.read_market(lses, announced or "1", **self._for_lses())
        if announced is None:
            raise lab.InputError("Say what the generator may produce, such as --supply wind-2014.")
        return market

    def supply(self, source: str | None) -> "lab.Supply | None":
        import lab

        if source is None:
            return None
        return lab.read_supply(source, decimal=self.decimal, encoding=self.encoding)

    def prior(self, text: str | None) -> "lab.Prior | None":
        """For a command that reads no other table of LSEs."""
        from experiments.engine.priors import read_prior

        return None if text is None else read_prior(text, **self._for_lses())

    def priors(self, texts: list[str] | None, market: "lab.Market") -> "Priors | None":
        from experiments.engine.priors import read_prior
        from lab.errors import InputError

        if not texts:
            return None
        for name in market.names:
            if sum(text.startswith(f"{name}=") for text in texts) > 1:
                raise InputError(f"--prior is given twice for {name!r}. Give it once.")
        named = o.by_name(market, texts, "--prior")
        read = {
            text: read_prior(text, decimal=self.decimal, encoding=self.encoding)
            for text in dict.fromkeys(named.values())
        }
        if texts == list(read):  # one for all
            return read[texts[0]]
        return {name: read[text] for name, text in named.items()}

    def _for_lses(self) -> dict[str, Any]:
        parsed = {"columns": parse_fields(self.columns), "where": o.grouped("--where", self.where)}
        return asdict(self) | parsed

    def bids(self, source: str | None) -> "dict[str, lab.Bid | tuple[lab.Bid, ...]] | None":
        import lab

        if source is None:
            return None
        return lab.read_bids(
            source, decimal=self.decimal, encoding=self.encoding, repeats=self.repeats
        )


def with_reader(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command all of Reader's options, in the place of its parameter `read`."""
    own = [p for p in inspect.signature(command).parameters.values() if p.name != "read"]
    shared = {
        name: parameter.replace(annotation=_LISTS.get(name, parameter.annotation))
        for name, parameter in inspect.signature(Reader).parameters.items()
    }

    @functools.wraps(command)
    def call(**given: Any) -> None:
        given |= {name: o.joined(given[name]) for name in _LISTS}
        read = Reader(**{name: given.pop(name) for name in shared})
        command(read=read, **given)

    parameters = [*own, *shared.values()]
    call.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    call.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return call


def parse_fields(text: str | None) -> dict[str, str]:
    """A column's name may hold commas, so only one that is followed by FIELD= divides."""
    from lab.errors import InputError, listing

    fields = o.grouped("--columns", re.split(r",(?=\s*\w+\s*=)", text) if text else None)
    for field, names in fields.items():
        if len(set(names)) > 1:
            raise InputError(f"--columns gives {field} as {listing(names)}. Keep one.")
    return {field: names[0] for field, names in fields.items()}
