"""bidlab clear"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from experiments.cli import options as o
from experiments.cli.display import say, show_json, show_table, working
from experiments.cli.reader import Reader, with_reader

if TYPE_CHECKING:
    import lab

_KEY = (
    "theta: the welfare that the best loser would add in this winner's place.",
    "case: the row of the paper's Table I. In 1 nobody would take the place; in 2 the replacement",
    "      would rank lower than this winner, and in 3 as high or higher.",
)


@with_reader
def clear(
    read: Reader,
    lses: o.Lses,
    supply: o.Supply = None,
    rule: o.Rule = "svcg",
    bids: Annotated[
        str | None, Option(metavar="FILE", help="A table of misreports, to compare with the truth.")
    ] = None,
    belief: o.Belief = None,
    honest: Annotated[
        str | None,
        Option(metavar="S", help="The farms' real supply, to compare --supply and --belief with."),
    ] = None,
    risk_aversion: o.RiskAversion = 0.0,
    w: Annotated[int | None, Option("--w", help="Also show what happens at this output.")] = None,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="Save the table: .csv, .xlsx or .parquet.")
    ] = None,
    json: o.Json = False,
) -> None:
    """Run the auction: who is selected, and who pays what."""
    import lab
    from experiments.cli.farms import Sellers
    from lab.auction.selection import PLAIN_LIMIT
    from lab.clearing import outcome_of
    from lab.rules import get_rule

    o.protect_inputs(out, lses, supply, bids, belief, honest)
    with working("Clearing"):
        market, reports, believed = read.market(lses, supply), read.bids(bids), read.supply(belief)
        chosen = get_rule(rule)
        # A small market is cleared in less time than it takes to load the kernels.
        compiled = len(market.v) > PLAIN_LIMIT or len(market.supply.p) > 1_000
        real = read.supply(honest)
        outcome = outcome_of(market, chosen, reports, believed or real, compiled)
        fair = None
        if real:
            fair = outcome_of(market.with_supply(real), chosen, reports, None, compiled)
        sellers = Sellers(outcome, fair)
        worth = outcome.certainty_equivalent(risk_aversion)
        extras = {"certainty_equivalent": worth} if risk_aversion else {}
        gain = None
        if reports:
            truthful = outcome_of(market, chosen, None, believed or real, compiled)
            extras["gain"] = worth - truthful.certainty_equivalent(risk_aversion)
            gain = float(extras["gain"][[market.index(name) for name in reports]].sum())
        columns = outcome.columns() | extras
        realised = None if w is None else outcome.columns_at(w)
        if out:
            lab.write_table(outcome.to_frame().assign(**extras), out)
        document = _document(outcome, columns) | sellers.document() if json else {}
    if json:
        if gain is not None:
            document["gain"] = gain
        if realised is not None:
            document["at_w"] = _records(realised)
        return show_json(document)
    _show(outcome, columns)
    sellers.show()
    if gain is not None:
        say(f"The LSEs in {bids} gain {_amount(outcome, gain)} over the truth.", "bold")
    if realised is not None:
        say()
        say(f"If W = {w}:", "bold")
        show_table(
            ["name", "served", "curtailed", "paid", "gets", "payoff"], _rows(outcome, realised)
        )
    return None


def _show(outcome: "lab.Outcome", columns: dict[str, Any]) -> None:
    import lab
    from lab.rules import label_of

    selected = f"{len(outcome.winners):,} of {len(outcome.market.v):,} units selected"
    say(f"{label_of(outcome.rule)}: {selected}", "bold")
    by_table_one = isinstance(outcome.rule, lab.SVCG | lab.DayAheadOnly | lab.InsuredSVCG)
    pivotal = by_table_one and not isinstance(outcome.rule, lab.Reserve) and any(columns["case"])
    hidden = {"selected"} if pivotal else {"selected", "case", "theta", "replacement"}
    shown = {name: values for name, values in columns.items() if name not in hidden}
    shown["rank"] = [_ranks_text(ranks) for ranks in outcome.ranks]
    titles = {"day_ahead": "pays\nday-ahead", "expected_real_time": "expects in\nreal time"}
    show_table([titles.get(name, name.replace("_", "\n")) for name in shown], _rows(outcome, shown))
    if pivotal:
        for line in _KEY:
            say(line, "dim")


def _amount(outcome: "lab.Outcome", value: float) -> str:
    from lab.market import price_scale
    from lab.text import number, without_dust

    return number(without_dust(value, price_scale(outcome.market)))


def _rows(outcome: "lab.Outcome", columns: dict[str, Any]) -> list[tuple[object, ...]]:
    from lab.market import price_scale
    from lab.text import without_dust

    scale = price_scale(outcome.market)
    money = {
        name: without_dust(x, scale)
        for name, x in columns.items()
        if isinstance(x[0], float) and name not in ("served", "curtailed")
    }
    return list(zip(*(columns | money).values(), strict=True))


def _records(columns: dict[str, Any]) -> list[dict[str, Any]]:
    """NaN, which alone differs from itself, becomes JSON's null."""
    rows = zip(*columns.values(), strict=True)
    return [{k: x if x == x else None for k, x in zip(columns, row, strict=True)} for row in rows]


def _ranks_text(ranks: tuple[int, ...]) -> str:
    if len(ranks) > 5:
        return f"{len(ranks):,} of {ranks[0]}..{ranks[-1]}"
    return ", ".join(map(str, ranks)) or "-"


def _document(outcome: "lab.Outcome", columns: dict[str, Any]) -> dict[str, Any]:
    from lab.rules import label_of

    rows = _records({k: values for k, values in columns.items() if k not in ("selected", "rank")})
    details = zip(rows, outcome.ranks, outcome.real_time, strict=True)
    return {
        "rule": label_of(outcome.rule),
        "expected_welfare": outcome.expected_welfare,
        "expected_revenue": outcome.expected_revenue,
        "lses": [
            {**row, "ranks": ranks, "real_time": transfers} for row, ranks, transfers in details
        ],
    }
