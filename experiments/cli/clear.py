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
    risk_aversion: o.RiskAversion = 0.0,
    w: Annotated[int | None, Option("--w", help="Also show what happens at this output.")] = None,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="Save the table: .csv, .xlsx or .parquet.")
    ] = None,
    json: o.Json = False,
) -> None:
    """Run the auction: who is selected, and who pays what."""
    import lab
    from lab.market import price_scale
    from lab.text import number, without_dust

    o.protect_inputs(out, lses, supply, bids, belief)
    with working("Clearing"):
        market, reports, believed = read.market(lses, supply), read.bids(bids), read.supply(belief)
        outcome = lab.clear(market, rule, bids=reports, belief=believed)
        frame, worth = outcome.to_frame(), outcome.certainty_equivalent(risk_aversion)
        if risk_aversion:
            frame["certainty_equivalent"] = worth
        gain = None
        if reports:
            honest = lab.clear(market, rule, belief=believed).certainty_equivalent(risk_aversion)
            frame["gain"] = worth - honest
            gain = float(frame["gain"][[market.index(name) for name in reports]].sum())
        realised = None if w is None else outcome.at(w)
        if out:
            lab.write_table(frame, out)
        document = _document(outcome, frame) if json else {}
    if json:
        document |= {} if gain is None else {"gain": gain}
        return show_json(
            document | ({} if realised is None else {"at_w": realised.to_dict("records")})
        )

    say(
        f"{outcome.rule.name}: {len(outcome.winners):,} of {len(outcome.market.v):,} units "
        "selected",
        "bold",
    )
    frame["rank"] = [_ranks_text(ranks) for ranks in outcome.ranks]
    pivotal = isinstance(outcome.rule, lab.SVCG | lab.DayAheadOnly) and frame["case"].notna().any()
    frame = frame.drop(columns=["selected", *([] if pivotal else ["case", "theta", "replacement"])])
    titles = {"day_ahead": "pays\nday-ahead", "expected_real_time": "expects in\nreal time"}
    scale = price_scale(market)

    def rows(table: Any) -> list[list[object]]:
        amounts = table.select_dtypes(float)
        return table.assign(**without_dust(amounts, scale)).to_numpy().tolist()

    def amount(value: float) -> str:
        return number(without_dust(value, scale))

    show_table([titles.get(name, name.replace("_", "\n")) for name in frame], rows(frame))
    for line in _KEY if pivotal else ():
        say(line, "dim")
    welfare, revenue = amount(outcome.expected_welfare), amount(outcome.expected_revenue)
    say(f"Expected welfare is {welfare}, of which the generator gets {revenue}.")
    if gain is not None:
        say(f"The LSEs in {bids} gain {amount(gain)} over the truth.", "bold")
    if realised is not None:
        say()
        say(f"If W = {w}:", "bold")
        show_table(["name", "served", "curtailed", "paid", "gets", "payoff"], rows(realised))
    return None


def _ranks_text(ranks: tuple[int, ...]) -> str:
    if len(ranks) > 5:
        return f"{len(ranks):,} of {ranks[0]}..{ranks[-1]}"
    return ", ".join(map(str, ranks)) or "-"


def _document(outcome: "lab.Outcome", frame: Any) -> dict[str, Any]:
    rows = frame.drop(columns=["selected", "rank"]).astype(object).where(frame.notna(), None)
    details = zip(rows.to_dict("records"), outcome.ranks, outcome.real_time, strict=True)
    return {
        "rule": outcome.rule.name,
        "expected_welfare": outcome.expected_welfare,
        "expected_revenue": outcome.expected_revenue,
        "lses": [
            {**row, "ranks": ranks, "real_time": transfers} for row, ranks, transfers in details
        ],
    }
