"""bidlab backtest"""

from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from experiments.cli import options as o
from experiments.cli.display import say, show_json, show_table
from experiments.cli.reader import parse_fields
from experiments.cli.studies import report_failures, run_with_progress, toml_value

if TYPE_CHECKING:
    from experiments import Results

Texts = list[str] | None
_HEADINGS = {
    "rule": "rule",
    "welfare": "welfare",
    "revenue": "revenue",
    "lse_payoff": "all LSEs",
    "welfare_without_forecast": "welfare with\nno forecast",
    "welfare_with_perfect_forecast": "with a\nperfect one",
}


def backtest(
    lses: o.Lses,
    files: Annotated[
        Texts,
        Argument(metavar="[FILE]...", help="The measurements. With none, the built-in year."),
    ] = None,
    actual: Annotated[
        Texts, Option(metavar="COLUMN", help="The measured output. Repeat to add up.")
    ] = None,
    forecast: Annotated[
        Texts, Option(metavar="COLUMN", help="Its forecast, in any unit. Repeat to add up.")
    ] = None,
    forecast_file: Annotated[
        Texts, Option(metavar="FILE", help="Where the forecast is, if elsewhere. Repeatable.")
    ] = None,
    unit: Annotated[
        float | None, Option(metavar="SIZE", help="How much output makes one unit.")
    ] = None,
    warm_up: Annotated[
        int | None,
        Option(metavar="DAYS", help="Days that serve only as the past: 60, or 365 with no file."),
    ] = None,
    rule: Annotated[Texts, Option(metavar="R", help=f"{o.RULE_HELP} Repeatable.")] = None,
    strategy: Annotated[
        Texts, Option(metavar="NAME", help="A learner that tries lies, or none. Repeatable.")
    ] = None,
    lse: Annotated[Texts, Option(metavar="NAME", help="Only these LSEs try lies.")] = None,
    farms: Annotated[bool, Option("--farms", help="Each --actual column is a farm.")] = False,
    farm_strategy: Annotated[
        Texts, Option(metavar="NAME", help="A learner for the largest farm, or none. Repeatable.")
    ] = None,
    start: Annotated[str | None, Option(metavar="DATE", help="The first day to play.")] = None,
    end: Annotated[str | None, Option(metavar="DATE", help="The last day to play.")] = None,
    step: Annotated[
        str | None, Option(metavar="1h", help="A round's length, if longer than the files' steps.")
    ] = None,
    timezone: Annotated[
        str | None, Option(metavar="ZONE", help="Of times that don't say theirs: Europe/Paris.")
    ] = None,
    forecast_option: Annotated[
        Texts, Option(metavar="KEY=VALUE", help="For the forecast alone, as in timezone=UTC.")
    ] = None,
    where: o.Where = None,
    sum_over: o.SumOver = None,
    cumulative: o.Cumulative = None,
    missing: o.Missing = None,
    date_order: o.DateOrder = None,
    clock: o.Clock = None,
    stamped: o.Stamped = None,
    periods: o.Periods = None,
    sheet: o.Sheets = None,
    table: o.Table = None,
    decimal: o.Decimal = None,
    encoding: o.Encoding = None,
    columns: o.Fields = None,
    cost: o.Cost = None,
    seed: o.Seed = 0,
    jobs: o.Jobs = None,
    out: o.NewFolder = None,
    csv: o.Csv = False,
    json: o.Json = False,
) -> None:
    """Replay measured rounds, each with its own forecast: yields, lies and the forecast's worth."""
    _require_together(files, unit, actual=actual, forecast=forecast, forecast_file=forecast_file)
    text = {"decimal": decimal, "encoding": encoding}
    fields = parse_fields(o.joined(columns))
    settings = {
        "lses": {
            "file": lses, "columns": fields or None, "cost": cost, **text,
            "unit": unit if fields.get("quantity") else None,
        },
        "forecasts": {
            "file": files or None, "forecast_file": forecast_file or None, "actual": actual or None,
            "forecast": forecast or None, "unit": unit, "warm_up": warm_up, "start": start,
            "end": end, "step": step, "timezone": timezone, "sum_over": sum_over or None,
            "where": o.grouped("--where", where) or None, "cumulative": cumulative,
            "missing": missing or None, "date_order": date_order, "clock": clock,
            "stamped": stamped, "periods": periods, "sheet": o.joined(sheet), "table": table,
            "forecast_options": _forecast_options(forecast_option), "farms": farms or None, **text,
        },
        "strategies": _chosen(strategy),
        "farm_strategies": _chosen(farm_strategy),
        "liars": lse or None,
        **({"rules": rule} if rule else {}),
    }  # fmt: skip
    results = run_with_progress("backtest", out, settings=settings, seed=seed, jobs=jobs, csv=csv)
    if "summary" in results:
        _show(results, json)
    report_failures(results)


def _chosen(strategies: Texts) -> Texts:
    return [name for name in strategies if name != "none"] if strategies else None


def _require_together(files: Texts, unit: float | None, **given: Texts) -> None:
    from lab.errors import InputError

    needed = {
        "which column has the measured output, with --actual COLUMN": given["actual"],
        "which column has the forecast, with --forecast COLUMN": given["forecast"],
        "how much output makes one unit, with --unit SIZE": unit is not None,
    }
    for what, there in needed.items():
        if files and not there:
            raise InputError(f"Say {what}.")
    for name, value in given.items():
        if value and not files:
            raise InputError(
                f"--{name.replace('_', '-')} needs a file of measurements. The LSEs come first, "
                "as in: bidlab backtest wind FILE --actual COLUMN --forecast COLUMN --unit SIZE"
            )


def _forecast_options(texts: Texts) -> dict[str, Any] | None:
    from experiments.engine.inputs import SeriesOptions
    from lab.errors import unknown

    options: dict[str, Any] = {}
    for key, values in o.grouped("--forecast-option", texts).items():
        name = key.removeprefix("--").replace("-", "_")
        if name not in SeriesOptions.model_fields:
            raise unknown("--forecast-option", key, SeriesOptions.model_fields)
        if name == "where":
            options[name] = o.grouped("--forecast-option where=", values)
        elif name in ("sum_over", "missing"):
            options[name] = values
        else:
            options[name] = toml_value(values[-1]) if name == "cumulative" else values[-1]
    return options or None


def _records(results: "Results", name: str) -> list[dict[str, Any]]:
    if name not in results:
        return []
    return results[name].astype(object).where(results[name].notna(), None).to_dict("records")


def _show(results: "Results", json: bool) -> None:
    from experiments.engine.backtests.summaries import GIVEN, NONE, PERFECT
    from lab.text import number

    means = results["summary"].set_index(["rule", "forecast", "measure"])["mean"].to_dict()
    rules = [
        {
            "rule": rule,
            **{name: means[rule, GIVEN, name] for name in ("welfare", "revenue", "lse_payoff")},
            "welfare_without_forecast": means[rule, NONE, "welfare"],
            "welfare_with_perfect_forecast": means[rule, PERFECT, "welfare"],
        }
        for rule in dict.fromkeys(results["summary"]["rule"])
    ]
    (scores,) = results["scores"].to_dict("records")
    if json:
        return show_json(
            {
                **scores,
                "dropped": dict(results["dropped"].to_numpy().tolist()),
                "rules": rules,
                "lies": _records(results, "summary_lies"),
                "farms": _records(results, "summary_farms"),
                "answer": results.answer,
                "out": str(results.folder),
            }
        )
    say("Realised means a round, with truthful bids:")
    show_table(list(_HEADINGS.values()), [list(row.values()) for row in rules])
    say(
        f"The forecast's CRPS is {number(scores['crps'], 3)} units, against "
        f"{number(scores['crps_climatology'], 3)} with no forecast."
    )
    say(results.answer, "bold")
    return say(f"Report:  {results.folder / 'report.html'}")
