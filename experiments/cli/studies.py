"""bidlab run and bidlab demo"""

import sys
import tomllib
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit, Option

from experiments.cli import options as o
from experiments.cli.display import say, show_json, show_table, working
from experiments.engine.catalogue import STUDIES

if TYPE_CHECKING:
    from experiments import Results


def run(
    study: Annotated[
        str, Argument(metavar="STUDY", help=f"A TOML file, or: {', '.join(STUDIES)}.")
    ],
    out: Annotated[Path | None, Option(metavar="DIR", help="By default results/STUDY.")] = None,
    seed: Annotated[
        int | None, Option(metavar="K", help="In place of the study's own seed.")
    ] = None,
    jobs: o.Jobs = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Use this Dask cluster.")
    ] = None,
    changes: Annotated[
        list[str] | None, Option("--set", metavar="KEY=VALUE", help="Change a setting. Repeatable.")
    ] = None,
    csv: o.Csv = False,
    json: o.Json = False,
) -> None:
    """Run a study, or resume it: tables, figures and a report."""
    settings = {key: toml_value(text) for key, text in o.pairs("--set", changes).items()}
    results = run_with_progress(
        study, out or Path("results", Path(study).stem),
        seed=seed, settings=settings, jobs=jobs, scheduler=scheduler, csv=csv,
    )  # fmt: skip
    _conclude(results, json)


def demo(
    out: Annotated[Path, Option(metavar="DIR", help="Where the report goes.")] = Path(
        "bidlab-demo"
    ),
    json: o.Json = False,
) -> None:
    """See the whole lab at work on a real wind farm."""
    print(
        "Clearing, searching and learning. The first run also compiles the kernels.",
        file=sys.stderr,
    )
    results = run_with_progress("demo", out, jobs=1)
    from lab.text import number

    if not json and not results.failures:
        auction = results["auction"]
        learning = results["summary_learning"].set_index("rule")["mean"]
        say()
        say(
            f"{len(auction)} buyers bid for a wind farm's uncertain output, and "
            f"{auction['rank'].count()} win."
        )
        say("Can one of them earn more by lying about what the power is worth to it?")
        show_table(
            ["payment rule", "buyers that gain", "largest gain"],
            results["verdict"].to_numpy().tolist(),
        )
        say("That search covers every bid of one buyer at a time. Agents also learned by trial.")
        say(
            f"Their lies came to earn {number(learning['svcg'], 2)} a round beyond the truth "
            f"under svcg, and {number(learning['pay-as-bid'], 2)} under pay-as-bid."
        )
        say()
    _conclude(results, json)
    if not json:
        say(f"Picture: {out / 'landscapes.png'}")


def run_with_progress(study: str, out: Path | None, **options: Any) -> "Results":
    try:
        with working(f"Running {Path(study).stem}") as progress:
            from experiments import run_study

            return run_study(study, out, progress=progress, **options)
    except KeyboardInterrupt:
        print("Stopped. Finished tasks are saved, and the same command resumes.", file=sys.stderr)
        raise Exit(130) from None


def _conclude(results: "Results", json: bool) -> None:
    if json:
        show_json({"out": str(results.folder), **results.manifest})
    else:
        say(results.answer, "bold")
        say(f"Report:  {results.folder / 'report.html'}")
    report_failures(results)


def report_failures(results: "Results") -> None:
    from lab.text import printable

    for failure in results.failures[:5]:
        task = ", ".join(f"{key} {value}" for key, value in failure["task"].items())
        print(printable(f"Failed, for {task}: {failure['error']}"), file=sys.stderr)
    if results.failures:
        count = len(results.failures)
        print(
            f"{count} task(s) failed; the report lists all. The same command retries them.",
            file=sys.stderr,
        )
        raise Exit(1)


def toml_value(text: str) -> object:
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return text
