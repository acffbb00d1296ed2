"""bidlab equilibrium"""

from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from experiments.cli import options as o
from experiments.cli.display import say, show_json, show_table, working
from experiments.cli.reader import Reader, with_reader

if TYPE_CHECKING:
    import lab

_YIELDS = {
    "expected_welfare": "welfare",
    "optimal_welfare": "the most that welfare could be",
    "expected_revenue": "revenue",
    "revenue_deviation": "its standard deviation over W",
    "expected_payoff": "an LSE's payoff",
    "payoff_deviation": "its standard deviation over W",
}


@with_reader
def equilibrium(
    read: Reader,
    known: Annotated[
        str | None, Argument(metavar="[LSES]", help="A table or an example, if all know the types.")
    ] = None,
    lses: Annotated[
        int, Option(metavar="N", help="How many LSEs draw their types from --prior.")
    ] = 4,
    prior: o.Prior = None,
    supply: o.Supply = None,
    rule: o.Rule = "svcg",
    risk_aversion: o.RiskAversion = 0.0,
    vary: o.Vary = "both",
    tolerance: Annotated[
        float, Option(metavar="SHARE", help="The mean regret that is accepted.")
    ] = 0.02,
    effort: Annotated[float, Option(metavar="TIMES", help="Use this many times the draws.")] = 1.0,
    seed: o.Seed = 0,
    out: Annotated[Path | None, Option(metavar="FILE", help="Draw the bid function.")] = None,
    factors: Annotated[
        str, Option(metavar="0.5,1,2", help="With LSES: the bids, as multiples of v and γ.")
    ] = "0.5,1,2,4",
    nfg: Annotated[
        Path | None, Option(metavar="FILE", help="With LSES: save the game for Gambit.")
    ] = None,
    json: o.Json = False,
) -> None:
    """Find how everybody bids when all are strategic."""
    import lab

    if known is not None:
        if prior or out or risk_aversion or vary != "both":
            raise lab.InputError(
                "--prior, --out, --vary and --risk-aversion are for private types. Leave LSES out."
            )
        o.protect_inputs(nfg, known, supply)
        with working("Clearing every profile"):
            game = lab.FiniteGame(read.market(known, supply), rule, factors.split(","))  # type: ignore[arg-type]
            if nfg:
                game.write_nfg(nfg)
        return _show_finite(game, json)
    if nfg:
        raise lab.InputError(
            "--nfg needs LSEs whose types are known, as in: bidlab equilibrium paper --nfg x.nfg"
        )
    with working("Solving") as progress:
        if out:
            from lab.plots.theme import check_format, new_figure

            check_format(out)
        settings: dict[str, Any] = {
            "risk_aversion": risk_aversion,
            "vary": vary,
            "seed": seed,
            "tolerance": tolerance,
            "effort": effort,
        }
        types = read.prior(prior) or lab.Prior()
        announced = read.supply(supply) or lab.read_supply("wind-2014")
        found = lab.equilibrium(types, lses, announced, rule, **settings, progress=progress)
        if out and found.converged:
            ax = new_figure((6.4, 5.4)).add_subplot()
            lab.plots.save(lab.plots.bid_function(found, ax=ax), out)
    return show_json(_document(found)) if json else _show(found, out)


def _examples(found: "lab.Equilibrium") -> list[dict[str, float]]:
    import numpy as np

    drawn = found.game.prior.sample(100_000, seed=0)
    sixths = (np.quantile(prices, (1 / 6, 1 / 2, 5 / 6)) for prices in drawn)
    v, c = (np.unique([float(f"{x:.2g}") for x in prices]) for prices in sixths)
    v, c = (x.ravel() for x in np.meshgrid(v, c, indexing="ij"))
    c = np.maximum(c, -v)  # γ = v + c is never negative
    columns = np.array([v, c, *found.bids(v, c), found.chance(v, c)])
    return [
        dict(zip(("v", "c", "bid_v", "bid_c", "chance"), row, strict=True))
        for row in columns.T.tolist()
    ]


def _document(found: "lab.Equilibrium") -> dict[str, Any]:
    document = {f.name: getattr(found, f.name) for f in fields(found) if f.repr}
    document["worst_type"] = found.worst_type._asdict()
    if found.converged:
        return document | {"bids": _examples(found)}
    return document | dict.fromkeys([*_YIELDS, "intervals", "bids", "revenue_error"])


def _show(found: "lab.Equilibrium", out: Path | None) -> None:
    from lab.text import bid_text, number

    game = found.game
    if found.converged:
        say(f"An equilibrium under {found.rule}, for {game.lses} LSEs that all bid alike", "bold")
        rows = []
        for example in _examples(found):
            prices = [number(example[key], 3) for key in ("v", "c", "bid_v", "bid_c")]
            rows.append([*prices, f"{example['chance']:.0%}"])
        show_table(["v", "c", "bids v", "bids c", "is selected"], rows)
        figures = [
            (label, *(number(x, 4) for x in (getattr(found, k), *found.intervals[k])))
            for k, label in _YIELDS.items()
        ]
        show_table(["", "mean", "95% from", "to"], figures)
        if found.truthful:
            say("Every type bids the truth.")
        say(
            "Those intervals are for sampling alone. The revenue may be a further "
            f"{number(found.revenue_error, 2)} from an exact equilibrium's."
        )
    else:
        say(f"No equilibrium was found under {found.rule}: {found.reason}.", "bold")
        say("The bids at which the search ended are not shown or drawn. More --effort may help.")
    say("Regret on fresh draws, as a share of the mean best payoff:")
    say(f"  the mean over types: {found.regret:.2%}, an estimate that errs high")
    say(f"  at least {found.regret_at_least:.2%}, a bound with 97.5% confidence")
    worst = bid_text([float(f"{x:.3g}") for x in found.worst_type], game.scale)
    say(f"  the worst type tried, {worst}: {found.worst_regret:.2%}, an estimate")
    if found.converged:
        saved = f" Saved {out}" if out else ""
        say(f"There may be other equilibria.{saved}")


def _show_finite(game: "lab.FiniteGame", json: bool) -> None:
    import lab
    from experiments.engine.pure_equilibria import kinds_of_equilibria
    from lab.market import price_scale
    from lab.rules import label_of
    from lab.text import bid_text, counted

    kinds, honest = kinds_of_equilibria(game), lab.clear(game.market, game.rule)
    if json:
        truth = {
            "expected_welfare": honest.expected_welfare,
            "expected_revenue": honest.expected_revenue,
        }
        return show_json(
            {"rule": label_of(game.rule), "truth": truth, "equilibria": kinds.to_dict("records")}
        )
    scale, size = price_scale(game.market), max(map(len, game.menus))
    say(
        f"{counted(int(kinds['count'].sum()), 'pure profile')} in equilibrium under "
        f"{label_of(game.rule)}, with up to {size} bids each",
        "bold",
    )
    rows = [
        (
            row.kind,
            row.profiles,
            " ".join(bid_text(bid, scale) for bid in row.bids.values()),
            row.welfare,
            row.revenue,
            "yes" if row.stable else "no",
        )
        for row in kinds.rename(columns={"count": "profiles"}).itertuples()  # count is a method
    ]
    worst, stable = "its worst for the generator", "holds off\nthe menu"
    show_table(["kind", "count", worst, "welfare", "revenue", stable], rows)
    return say("An example holds off the menu if no LSE gains by any bid at all.")
