"""Print for people or for programs. Users' text is never read as markup."""

import json
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext, redirect_stdout

_MOST_ROWS = 60
_SECONDS_OF_SILENCE = 10


def say(text: str = "", style: str = "") -> None:
    from rich.console import Console
    from rich.text import Text

    from lab.text import printable

    Console(soft_wrap=True).print(Text(printable(text), style))


def show_table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    from lab.text import number, printable

    def cell(value: object) -> Text:
        if value is None or value != value:
            return Text("-")
        return Text(number(value) if isinstance(value, float) else printable(str(value)))

    table = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    for k, title in enumerate(header):
        words = any(isinstance(row[k], str) for row in rows[:_MOST_ROWS])
        table.add_column(Text(title), justify="left" if words else "right", overflow="fold")
    for row in rows[:_MOST_ROWS]:
        table.add_row(*map(cell, row))
    Console(width=None if sys.stdout.isatty() else 160).print(table)
    if len(rows) > _MOST_ROWS:
        say(f"… and {len(rows) - _MOST_ROWS:,} more rows, which --json includes.")


def show_json(document: object) -> None:
    print(json.dumps(document, allow_nan=False, default=lambda value: value.tolist()))


@contextmanager
def working(label: str) -> Iterator[Callable[[int, int], None]]:
    """A progress bar on standard error. Whatever users' classes print goes there too."""
    start = last_told = time.monotonic()
    quarters_told = 0

    def log(done: int, total: int) -> None:
        """A log file gets a line for each quarter of the work, and more if that is slow."""
        nonlocal quarters_told, last_told
        now, quarters = time.monotonic(), 4 * done // total
        if now - start > 0.5 and (
            quarters > quarters_told or now - last_told > _SECONDS_OF_SILENCE
        ):
            quarters_told, last_told = quarters, now
            print(f"{label}: {done:,} of {total:,} ({done / total:.0%})", file=sys.stderr)

    from lab.interrupts import interruptible

    with (
        interruptible(),
        redirect_stdout(sys.stderr),
        _bar(label) if sys.stderr.isatty() else nullcontext(log) as update,
    ):
        yield update


@contextmanager
def _bar(label: str) -> Iterator[Callable[[int, int], None]]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn()
    with Progress(
        *columns, TimeElapsedColumn(), console=Console(stderr=True), transient=True
    ) as bar:
        task = bar.add_task(label, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
