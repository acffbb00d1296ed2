"""Options that several commands share, and the reading of what they name."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

if TYPE_CHECKING:
    import lab

Lses = Annotated[
    str,
    Argument(
        metavar="LSES",
        help="A table with the columns name, v, c and optionally quantity; or an example: paper, "
        "four, wind, blocks, two-farms.",
    ),
]
Supply = Annotated[
    str | None,
    Option(
        metavar="S",
        help="A w,p table, a table of farms, a list such as 1/2,1/4,1/4, wind-2014 or wind-2015.",
    ),
]
RULE_HELP = (
    "One of `bidlab rules`, or your own as module:Name. Settings go as in 'reserve(price=5)'."
)
Rule = Annotated[str, Option(metavar="R", help=RULE_HELP)]
Belief = Annotated[
    str | None, Option(metavar="S", help="What W really follows, if not the announced supply.")
]
RiskAversion = Annotated[float, Option(metavar="A", help="Constant absolute risk aversion.")]
RivalBids = Annotated[
    str | None,
    Option("--bids", metavar="FILE", help="A table of what rivals bid, if not the truth."),
]
Vary = Annotated[str, Option(metavar="both|v|c", help="The dimensions that may be misreported.")]
_PRIOR_HELP = "Draw types from VLOW,VHIGH,CLOW,CHIGH[,CORRELATION], or from the rows of a table."
Prior = Annotated[str | None, Option(metavar="P", help=_PRIOR_HELP)]
Priors = Annotated[
    list[str] | None, Option(metavar="P", help=f"{_PRIOR_HELP} Repeat it as LSE=P for its own.")
]
Seed = Annotated[int, Option(metavar="K", help="The same seed gives the same result.")]
Json = Annotated[bool, Option("--json", help="Print only JSON.")]
Csv = Annotated[bool, Option("--csv", help="Write the tables as CSV too.")]
Decimal = Annotated[
    str | None, Option(metavar="point|comma", help="The decimal mark, if a file leaves it unclear.")
]
Encoding = Annotated[str | None, Option(metavar="NAME", help="The text encoding, such as cp1250.")]
Sheets = Annotated[
    list[str] | None,
    Option(metavar="NAME", help="The sheet of a workbook, or the file in a zip."),
]
Fields = Annotated[
    list[str] | None,
    Option(metavar="v=NAME,...", help="The columns of name, v, c, gamma, quantity or curve."),
]
Cumulative = Annotated[
    bool | None,
    Option(
        "--cumulative/--no-cumulative",
        help="Whether the amounts are running totals, of a demand curve or of a meter.",
        show_default=False,
    ),
]
Missing = Annotated[
    list[str] | None,
    Option(metavar="TEXT", help="A mark for a missing reading, such as '#VALUE!'. Repeatable."),
]
SumOver = Annotated[
    list[str] | None,
    Option(metavar="COLUMN", help="Add up each time's rows, such as one for each turbine."),
]
DateOrder = Annotated[str | None, Option(metavar="dmy|mdy", help="For dates like 01/02/2024.")]
Clock = Annotated[str | None, Option(metavar="COLUMN", help="The column that tells the time.")]
Stamped = Annotated[
    str | None, Option(metavar="start|end", help="Which end of a reading its time marks.")
]
Periods = Annotated[int | None, Option(metavar="N", help="How many numbered periods make a day.")]
Cost = Annotated[float | None, Option(metavar="C", help="Every LSE's c.")]
Jobs = Annotated[int | None, Option(metavar="N", help="Local processes; by default one a core.")]
NewFolder = Annotated[
    Path | None, Option(metavar="DIR", help="By default a new folder in results/.")
]
Table = Annotated[int | None, Option(metavar="N", help="Which of several stacked tables, from 1.")]
Where = Annotated[
    list[str] | None,
    Option(
        metavar="COLUMN=VALUE", help="Keep only such rows. Repeat it for more columns or values."
    ),
]


def by_name(
    side: "lab.Market | lab.Farms", texts: list[str], option: str, only: str | None = None
) -> dict[str, str]:
    """Each LSE's or farm's text, from one for all, or `only` for one, and any WHO=TEXT."""
    from lab.errors import InputError

    general, special = [], {}
    for text in texts:
        owner = max((n for n in side.names if text.startswith(f"{n}=")), key=len, default=None)
        if owner is None and "=" in text.partition("(")[0]:
            side.index(text.partition("=")[0])  # refuses the name, with a suggestion
        if owner is None:
            general.append(text)
        else:
            special[owner] = text[len(owner) + 1 :]
    if len(general) > 1:
        raise InputError(f"Give one {option} for all, and the others as {option} NAME=....")
    chosen = side.names if only is None else [side.names[side.index(only)]]
    return {name: text for text in general for name in chosen} | special


def grouped(option: str, texts: list[str] | None) -> dict[str, list[str]]:
    """The KEY=VALUE arguments of a repeated option, with all of each key's values."""
    from lab.errors import InputError

    values: dict[str, list[str]] = {}
    for text in texts or ():
        if "=" not in text:
            raise InputError(f"{option} takes NAME=VALUE, not {text!r}.")
        key, value = text.split("=", 1)
        values.setdefault(key.strip(), []).append(value)
    return values


def pairs(option: str, texts: list[str] | None) -> dict[str, str]:
    """Those of an option whose keys take one value each: the last."""
    return {key: values[-1] for key, values in grouped(option, texts).items()}


def joined(texts: list[str] | None) -> str | None:
    """A repeated option, as the list with commas that it also takes."""
    return ",".join(texts) if texts else None


def protect_inputs(out: Path | None, *inputs: str | None) -> None:
    from lab.errors import InputError

    for source in inputs:
        if out and source and len(source) < 250 and Path(source).resolve() == out.resolve():
            raise InputError(f"--out would overwrite the input {source}. Choose another name.")
