"""bidlab supply"""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from experiments.cli import options as o
from experiments.cli.display import say, show_json, show_table, working

if TYPE_CHECKING:
    import lab

_MOST_BARS, _BAR_WIDTH = 40, 40


def supply(
    series: Annotated[str, Argument(metavar="SERIES", help="A table of measured output.")],
    column: Annotated[
        list[str] | None,
        Option(
            metavar="NAME", help="A unique part of its name. Repeat to add up; omit for a list."
        ),
    ] = None,
    unit: Annotated[
        float | None, Option(metavar="SIZE", help="How much output makes one unit.")
    ] = None,
    where: o.Where = None,
    hours: Annotated[
        list[str] | None, Option(metavar="10-14", help="Keep these hours, 0 to 23.")
    ] = None,
    months: Annotated[list[str] | None, Option(metavar="6,7,8", help="Keep these months.")] = None,
    sum_over: o.SumOver = None,
    cumulative: o.Cumulative = None,
    missing: o.Missing = None,
    date_order: o.DateOrder = None,
    clock: o.Clock = None,
    stamped: o.Stamped = None,
    periods: o.Periods = None,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="Save the w,p table for --supply.")
    ] = None,
    json: o.Json = False,
    decimal: o.Decimal = None,
    encoding: o.Encoding = None,
    sheet: o.Sheets = None,
    table: o.Table = None,
) -> None:
    """Turn a measured series into a distribution of output."""
    import lab
    from lab.errors import notify
    from lab.text import number

    o.protect_inputs(out, series)
    with working("Reading") as progress:
        measured = lab.read_series(
            series, column or None, where=o.grouped("--where", where), hours=o.joined(hours),
            months=o.joined(months), date_order=date_order, decimal=decimal, encoding=encoding,
            sheet=o.joined(sheet), table=table, clock=clock, stamped=stamped, periods=periods,
            sum_over=sum_over or None, cumulative=cumulative, missing=missing or None,
            progress=progress,
        )  # fmt: skip
    if unit is None:
        raise lab.InputError(
            "Say how much output makes one unit, with --unit SIZE. The mean reading is "
            f"{number(measured.mean)}."
        )
    distribution = measured.to_supply(unit)
    if distribution.max_output == 0:
        notify(
            f"No reading reaches one unit of {number(unit)}, so W is always 0. Try a smaller "
            "--unit."
        )
    if out:
        lab.write_table(distribution.to_frame(), out)
    if json:
        counts = {
            key: getattr(measured, key)
            for key in ("column", "readings", "missing", "negative", "mean")
        }
        return show_json(
            {**counts, "unit": unit, "mean_units": distribution.mean, "pmf": distribution.p}
        )
    say(
        f"{measured.column}: {measured.readings:,} readings with a mean of {number(measured.mean)}",
        "bold",
    )
    say(
        f"{measured.missing:,} missing ones were skipped, and {measured.negative:,} negative ones "
        "count as zero."
    )
    _show_bars(distribution)
    say(f"In whole units of {number(unit)}, the mean of W is {number(distribution.mean)}.")
    return say(f"Saved. Use it with --supply {out}" if out else "Save it with --out FILE.")


def _show_bars(distribution: "lab.Supply") -> None:
    p = distribution.p
    step = math.ceil(len(p) / _MOST_BARS)
    bins = [(w, min(w + step, len(p)) - 1, p[w : w + step].sum()) for w in range(0, len(p), step)]
    tallest = max(chance for *_, chance in bins)
    rows = [
        (
            low if low == high else f"{low}–{high}",
            f"{chance:.4f}",
            "█" * round(_BAR_WIDTH * chance / tallest),
        )
        for low, high, chance in bins
    ]
    show_table(["w", "p", ""], rows)
