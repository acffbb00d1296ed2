"""bidlab landscape"""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

from experiments.cli import options as o
from experiments.cli.display import say, show_json, working
from experiments.cli.reader import Reader, with_reader


@with_reader
def landscape(
    read: Reader,
    lses: o.Lses,
    lse: Annotated[str, Option(metavar="NAME", help="Whose bids to draw.")],
    out: Annotated[
        Path, Option(metavar="FILE", help="A .png, .svg or .pdf file, or .html to interact.")
    ],
    supply: o.Supply = None,
    rule: Annotated[
        list[str] | None,
        Option(metavar="R", help=o.RULE_HELP + " Repeat it, or say all, for rules side by side."),
    ] = None,
    belief: o.Belief = None,
    risk_aversion: o.RiskAversion = 0.0,
    bids: o.RivalBids = None,
    y: Annotated[str, Option("--y", metavar="c|gamma", help="The vertical axis.")] = "c",
    along: Annotated[str | None, Option(metavar="v|c", help="Draw a slice instead.")] = None,
    unit_index: Annotated[
        int, Option(metavar="K", help="Which of the LSE's units moves, counted from 0.")
    ] = 0,
    json: o.Json = False,
) -> None:
    """Draw what every bid gains over the truth."""
    with working("Drawing"):
        import matplotlib as mpl

        mpl.use("Agg")
        import lab
        from lab.plots.theme import check_format

        interactive = out.suffix.lower() == ".html"
        if not interactive:
            check_format(out)
        elif along or y != "c":
            raise lab.InputError("A web page shows v̂ against ĉ. Leave --along and --y out.")
        market = read.market(lses, supply)
        rules = lab.RULES if rule == ["all"] else rule or ["svcg"]
        settings: dict[str, Any] = {
            "bids": read.bids(bids),
            "belief": read.supply(belief),
            "risk_aversion": risk_aversion,
            "unit_index": unit_index,
        }
        if interactive:
            lab.plots.interactive_landscape(market, lse, rules, **settings).save(out)
        elif along:
            lab.plots.save(lab.plots.slices(market, lse, rules, along=along, **settings), out)
        else:
            lab.plots.save(lab.plots.landscapes(market, lse, rules, y=y, **settings)[0], out)
    return show_json({"out": str(out)}) if json else say(f"Saved {out}")
