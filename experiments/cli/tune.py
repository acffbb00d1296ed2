"""bidlab tune"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from experiments.cli import options as o
from experiments.cli.display import say, show_json, show_table, working
from experiments.cli.reader import Reader, with_reader
from experiments.cli.studies import toml_value

if TYPE_CHECKING:
    import lab


@with_reader
def tune(
    read: Reader,
    rule: Annotated[str, Argument(metavar="RULE", help=o.RULE_HELP)],
    ranges: Annotated[
        list[str],
        Option("--set", metavar="NAME=LOW:HIGH", help="A range, or choices as in seats=1,2,3."),
    ],
    lses: Annotated[
        int, Option(metavar="N", help="How many LSEs draw their types from --prior.")
    ] = 4,
    prior: o.Prior = None,
    supply: o.Supply = None,
    goal: Annotated[
        str, Option(metavar="G", help="revenue, welfare, or a function of yours as module:name.")
    ] = "revenue",
    draws: Annotated[
        int | None, Option(metavar="N", help="Markets on which the settings are compared.")
    ] = None,
    effort: Annotated[float, Option(metavar="TIMES", help="For audits and equilibria.")] = 1.0,
    seed: o.Seed = 0,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="Draw revenue against welfare.")
    ] = None,
    json: o.Json = False,
) -> None:
    """Find the settings of a rule that do best on revenue, welfare or a goal of your own."""
    with working("Tuning") as progress:
        import lab
        from lab.plots.theme import check_format, new_figure
        from lab.plugins.family import load_named

        if out:
            check_format(out)
        settings = {name: _range(name, texts) for name, texts in o.grouped("--set", ranges).items()}
        found = lab.tune(
            rule, settings, read.prior(prior) or lab.Prior(), lses,
            read.supply(supply) or lab.read_supply("wind-2014"),
            goal=load_named(goal, "goal") if ":" in goal else goal,
            seed=seed, draws=draws, effort=effort, progress=progress,
        )  # fmt: skip
        if out:
            lab.plots.save(lab.plots.trade_off(found, ax=new_figure((7, 4.8)).add_subplot()), out)
    if json:
        return show_json(_document(found))
    _show(found, lses)
    for name, given in settings.items():
        if isinstance(given, tuple) and found.settings[name] in given:
            say(f"The best {name} is at an end of its range. A better one may lie beyond.")
    return say(f"Saved {out}") if out else None


def _range(name: str, texts: list[str]) -> Any:
    from lab.errors import InputError
    from lab.tuning.space import Choices

    text, *more = texts
    if more:
        raise InputError(f"--set gives {name} twice. Give it one range, or one list of choices.")
    if ":" not in text:
        choices = Choices(toml_value(each.strip()) for each in text.split(","))
        if len(choices) > 1:
            return choices
    try:
        low, high = map(float, text.split(":"))
    except ValueError:
        raise InputError(
            f"--set {name}={text} is no range. Write {name}=LOW:HIGH, or choices as {name}=1,2,3."
        ) from None
    return low, high


def _document(found: "lab.Tuning") -> dict[str, Any]:
    from lab.rules import label_of

    fields = "settings", "goal", "value", "interval", "revenue", "welfare", "draws"
    tried = found.tried.astype(object).where(found.tried.notna(), None)
    return {
        "rule": label_of(found.rule),
        **{name: getattr(found, name) for name in fields},
        "bids": "equilibrium" if found.equilibrium else "truthful",
        "revenue_error": found.equilibrium.revenue_error if found.equilibrium else 0.0,
        "tried": tried.to_dict("records"),
        "audit": {name: verdict.status for name, verdict in found.audit.properties.items()},
    }


def _show(found: "lab.Tuning", lses: int) -> None:
    from experiments.engine.audits import summary
    from lab.rules import label_of
    from lab.text import counted, number

    rows = [
        (
            *row.settings.values(),
            row.value,
            row.revenue,
            row.welfare,
            row.bids + " ← best" * row.best,
        )
        for row in found.tried.itertuples()
    ]
    say(f"On the same {found.draws:,} markets of {counted(lses, 'LSE')}:")
    show_table([*found.settings, "goal", "revenue", "welfare", "bids"], rows)
    low, high = (number(end, 4) for end in found.interval)
    say(
        f"The best that was found for {found.goal} is {label_of(found.rule)}. On fresh markets it "
        f"gives {number(found.value, 4)} (95%: {low} to {high}).",
        "bold",
    )
    say(f"Its revenue is {number(found.revenue, 4)}, and its welfare {number(found.welfare, 4)}.")
    if found.equilibrium:
        say(
            "The audit finds a lie, so the LSEs bid as in an equilibrium. Beyond the sampling "
            f"error, its revenue may be off by {number(found.equilibrium.revenue_error, 2)}."
        )
    else:
        say("The audit finds no lie by one LSE, so the LSEs bid the truth.")
    say(f"Its audit. {summary(found.audit)}")
