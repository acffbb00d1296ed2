"""The `bidlab` command. Each command imports what it needs, so that `--help` starts at once."""

import sys
import warnings
from collections.abc import Sequence
from typing import Annotated

import typer

from experiments.cli import (
    audit,
    backtest,
    clear,
    equilibrium,
    landscape,
    lses,
    rules,
    search,
    simulate,
    studies,
    supply,
    teaching,
    tune,
)

app = typer.Typer(
    help="Can any misreport beat the truth? A lab for auctions of uncertain wind and solar power.",
    epilog="New here? Try `bidlab demo`, and then `bidlab audit` on a rule of your own.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for command in (
    studies.demo,
    audit.audit,
    clear.clear,
    search.search,
    equilibrium.equilibrium,
    tune.tune,
    simulate.simulate,
    backtest.backtest,
    landscape.landscape,
    supply.supply,
    lses.lses,
    rules.rules,
    studies.run,
    teaching.app,
    teaching.run_class,
    teaching.examples,
):
    app.command("class" if command is teaching.run_class else None)(command)


@app.callback(invoke_without_command=True)
def _top(
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    if version:
        from importlib import metadata

        print(f"bidlab {metadata.version('bidlab')}")
        raise typer.Exit


def main(arguments: Sequence[str] | None = None) -> None:
    """Bad input ends in one message and exit status 2."""
    if hasattr(sys.stdout, "reconfigure"):
        # A pipe or a file would get the system's code page, which may lack a name's letters.
        sys.stdout.reconfigure(encoding=None if sys.stdout.isatty() else "utf-8", errors="replace")
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_: _say("Note", message)
        try:
            app(arguments, prog_name="bidlab")
        except ValueError as error:
            from lab.errors import InputError

            if not isinstance(error, InputError):
                raise
            _say("Error", error)
            sys.exit(2)


def _say(kind: str, message: object) -> None:
    from lab.text import printable

    print(f"{kind}:", "\n".join(map(printable, str(message).split("\n"))), file=sys.stderr)
