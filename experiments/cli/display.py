"""Print for people or for programs. Users' text is never read as markup."""

import json
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext, redirect_stdout

_MOST_ROWS = 60


def say(text: str = "", style: str = "") -> None:
    from rich.console import Console
    from rich.text import Text

    from lab.text import printable

    Console(soft_wrap=True).print(Text(printable(text), style))


def show_table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    import pandas as pd
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    from lab.text import number, printable

    def cell(value: object) -> Text:
        if pd.isna(value):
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
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    console = Console(stderr=True)
    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn()
    bar = Progress(*columns, TimeElapsedColumn(), console=console, transient=True)
    task, quarters_told = bar.add_task(label, total=None), 0

    def update(done: int, total: int) -> None:
        nonlocal quarters_told
        bar.update(task, completed=done, total=total)
        # A log file gets a few lines in place of the bar, once the work has proved to take time.
        slow = (bar.tasks[0].elapsed or 0) > 0.5
        if not console.is_terminal and slow and 4 * done // total > quarters_told:
            quarters_told = 4 * done // total
            print(f"{label}: {done:,} of {total:,} ({done / total:.0%})", file=sys.stderr)

    with redirect_stdout(sys.stderr), bar if console.is_terminal else nullcontext():
        yield update
