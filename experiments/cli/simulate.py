"""bidlab simulate"""

import math
from dataclasses import asdict, replace
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from experiments.cli import options as o
from experiments.cli.display import say, show_json, show_table, working
from experiments.cli.reader import Reader, with_reader

if TYPE_CHECKING:
    import pandas as pd


_MOST_RECORDS = 2_000_000
_HEADINGS = {
    "name": "name",
    "strategy": "strategy",
    "late_payoff": "late\npayoff",
    "truthful_payoff": "had it told\nthe truth",
    "learned_gain": "gain\nlearned",
    "known_gain": "known\ngain",
    "best_gain": "best\ngain",
    "exact": "exact",
}
_FARM_HEADINGS = {
    "name": "farm",
    "strategy": "strategy",
    "late_payoff": "late\npayoff",
    "truthful_payoff": "had it been\nhonest",
    "learned_gain": "gain\nlearned",
    "searched_gain": "a search\nfinds",
}


@with_reader
def simulate(
    read: Reader,
    lses: o.Lses,
    strategy: Annotated[
        list[str] | None,
        Option(
            metavar="NAME",
            help="One of `bidlab rules`, or module:Name. Settings go as in 'fixed(v=0.9)'. "
            "Repeat it as LSE=NAME to mix strategies.",
        ),
    ] = None,
    farm_strategy: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="The farms' strategy, such as ucb. Or FARM=NAME, repeated."),
    ] = None,
    supply: o.Supply = None,
    rule: o.Rule = "svcg",
    lse: Annotated[
        str | None, Option(metavar="NAME", help="Only this LSE uses the strategy.")
    ] = None,
    rounds: Annotated[int, Option(metavar="T", min=1, help="How many rounds to play.")] = 5_000,
    seed: o.Seed = 0,
    vary: o.Vary = "both",
    risk_aversion: o.RiskAversion = 0.0,
    prior: o.Priors = None,
    output: Annotated[
        str | None, Option(metavar="S", help="Draw W from this, not from --supply.")
    ] = None,
    replay: Annotated[
        str | None, Option(metavar="SERIES", help="Take W from a measured series, in --unit.")
    ] = None,
    column: Annotated[
        list[str] | None, Option(metavar="NAME", help="The column of --replay. Repeat to add up.")
    ] = None,
    sum_over: o.SumOver = None,
    missing: o.Missing = None,
    record_every: Annotated[
        int | None,
        Option(metavar="K", help="Record every K-th round. By default, up to 2 million rows."),
    ] = None,
    exploitability_every: Annotated[
        int | None, Option(metavar="K", help="Compute each LSE's best response every K rounds.")
    ] = None,
    out: o.NewFolder = None,
    csv: o.Csv = False,
    json: o.Json = False,
) -> None:
    """Let Mesa agents try misreports over repeated rounds."""
    settings = {key: value for key, value in locals().items() if key not in ("out", "csv", "json")}
    settings |= asdict(settings.pop("read"))
    settings["column"] = " + ".join(column) if column else None  # text, as in earlier manifests
    settings["prior"] = prior[0] if prior and len(prior) == 1 else prior or None
    if not farm_strategy:
        del settings["farm_strategy"]  # so that a folder of an earlier release is the same run
    with working("Playing rounds") as progress:
        import lab
        from agents.strategies import STRATEGY_FAMILY
        from experiments.engine.checkpoints import CHECKPOINT, run_with_checkpoints
        from experiments.engine.farm_runs import judged_farms
        from experiments.engine.folder import claim, folder_for, input_hashes, new_manifest
        from experiments.engine.known_gains import warning, with_known_gains
        from experiments.engine.late_rounds import JudgedModel
        from experiments.engine.simulations import save_simulation, with_best_gains
        from lab.errors import notify
        from lab.farms import farms_of
        from lab.plugins.frozen import freeze
        from lab.rules import RULE_FAMILY

        if not (strategy or farm_strategy):
            raise lab.InputError("Say who tries what, with --strategy or --farm-strategy.")
        # --unit is first of all the replayed series'. The LSEs share it if their amounts are named.
        in_units = "quantity" in (read.columns or "")
        for_lses = read if in_units else replace(read, unit=None)
        if replay:  # then --cumulative is about the meter
            for_lses = replace(for_lses, cumulative=None)
        market = for_lses.market(lses, supply)
        if read.unit is not None and not (replay or in_units):
            notify("--unit was not used. It needs --replay, or --columns quantity=NAME.")
        if output and replay:
            raise lab.InputError("--output and --replay don't go together. Leave one out.")
        if record_every is None:
            record_every = math.ceil(rounds * len(market.v) / _MOST_RECORDS)
            if record_every > 1:
                notify(f"One round in {record_every} is recorded. Change that with --record-every.")
        if record_every > rounds:
            raise lab.InputError(
                f"--record-every {record_every} would record none of {rounds} rounds."
            )
        assigned = o.by_name(market, strategy or [], "--strategy", lse)
        for_farms = o.by_name(farms_of(market.supply), farm_strategy or [], "--farm-strategy")
        texts = dict.fromkeys([*assigned.values(), *for_farms.values()])
        code = {text: freeze(STRATEGY_FAMILY, text) for text in texts}
        code[rule] = freeze(RULE_FAMILY, rule)
        strategies = {name: code[text].create() for name, text in assigned.items()}
        model = JudgedModel(
            market, strategies, code[rule].create(),
            seed=seed, prior=read.priors(prior, market), risk_aversion=risk_aversion,
            output=(
                _series(read, replay, column, sum_over, missing) if replay else read.supply(output)
            ),
            vary=vary,
            farm_strategies={name: code[text].create() for name, text in for_farms.items()} or None,
            record_every=record_every, exploitability_every=exploitability_every,
        )  # fmt: skip
        priors = o.by_name(market, prior or [], "--prior").values()
        inputs = input_hashes([lses, supply, output, replay, *dict.fromkeys(priors)])
        wanted = new_manifest("simulate", settings, inputs, code)
        folder = out or folder_for("simulate", wanted)
        with claim(folder, wanted, code) as manifest:
            model, summary = run_with_checkpoints(model, rounds, folder, progress)
            summary = with_known_gains(model, with_best_gains(model, summary))
            farms = judged_farms(model)
            answer = save_simulation(model, summary, farms, folder, manifest, csv)
            (folder / CHECKPOINT).unlink(missing_ok=True)
    if json:
        if missed := warning(summary, "--rounds"):
            notify(missed)
        run: dict[str, Any] = {
            "rule": model.rule.name,
            "out": str(folder),
            "warning": missed or None,
        }
        run["inconclusive"] = bool(missed or farms["fell_short"].any())
        tables = {"lses": summary, "farms": farms}
        return show_json(run | {key: _cells(t).to_dict("records") for key, t in tables.items()})
    _show(summary, farms, answer, risk_aversion)
    return say(f"The records and learning.png are in {folder}")


def _cells(table: "pd.DataFrame") -> "pd.DataFrame":
    return table.astype(object).where(table.notna(), None)


def _show(lses: "pd.DataFrame", farms: "pd.DataFrame", answer: str, risk_aversion: float) -> None:
    rows = _cells(lses).assign(exact=["yes" if exact else "no" for exact in lses["exact"]])
    show_table(list(_HEADINGS.values()), rows[list(_HEADINGS)].to_numpy().tolist())
    if len(farms):
        cells = _cells(farms)[list(_FARM_HEADINGS)].to_numpy().tolist()
        show_table(list(_FARM_HEADINGS.values()), cells)
    say(answer, "bold")
    if (lses["strategy"] == "truthful").all() and len(farms):
        return
    say(
        "The known gain was within a learner's reach. The best gain is a best response's over "
        "the truth, knowing the rivals' bids, in up to 20 of the late rounds."
    )
    if risk_aversion:
        say("The learned and known gains are in certainty equivalents. The rest is risk-neutral.")


def _series(
    read: Reader,
    source: str,
    column: list[str] | None,
    sum_over: list[str] | None,
    missing: list[str] | None,
) -> Any:
    import lab
    from lab.files.markets.supplies import BUILT_IN, WIND_UNIT_KW, wind_readings
    from lab.supply import whole_units

    unit = read.unit
    if source in BUILT_IN:
        return whole_units(wind_readings(source), WIND_UNIT_KW if unit is None else unit)
    series = lab.read_series(
        source, column, sum_over=sum_over, missing=missing, cumulative=read.cumulative,
        decimal=read.decimal, encoding=read.encoding,
    )  # fmt: skip
    if unit is None:
        raise lab.InputError("Say how much output makes one unit, with --unit SIZE.")
    return series.to_units(unit)
