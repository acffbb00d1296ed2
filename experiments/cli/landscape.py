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
    out: Annotated[
        Path, Option(metavar="FILE", help="A .png, .svg or .pdf file, or .html to interact.")
    ],
    lse: Annotated[str | None, Option(metavar="NAME", help="Whose bids to draw.")] = None,
    generator: Annotated[
        bool, Option("--generator", help="Draw the first farm's deliveries and forecasts instead.")
    ] = False,
    farm: Annotated[
        str | None, Option(metavar="NAME", help="As --generator, for this farm.")
    ] = None,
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
        from lab.plots.theme import check_format, new_figure

        interactive = out.suffix.lower() == ".html"
        if (lse is None) != (generator or farm is not None):
            raise lab.InputError("Say whose landscape to draw: --lse, --farm or --generator.")
        if lse is None and (belief or risk_aversion or bids or y != "c" or along or unit_index):
            raise lab.InputError("A farm's landscape takes only --supply and --rule.")
        if lse is None or not interactive:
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
        if lse is None:
            figure = new_figure((10.4, 4.4 * len(rules)))
            for each, axes in zip(
                rules, figure.subplots(len(rules), 2, squeeze=False), strict=True
            ):
                lab.plots.farm_landscape(market, farm or 0, each, ax=axes)
            lab.plots.save(figure, out)
        elif interactive:
            lab.plots.interactive_landscape(market, lse, rules, **settings).save(out)
        elif along:
            lab.plots.save(lab.plots.slices(market, lse, rules, along=along, **settings), out)
        else:
            lab.plots.save(lab.plots.landscapes(market, lse, rules, y=y, **settings)[0], out)
    return show_json({"out": str(out)}) if json else say(f"Saved {out}")
