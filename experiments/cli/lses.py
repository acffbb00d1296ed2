"""bidlab lses"""

from pathlib import Path
from typing import Annotated

from typer import Option

from experiments.cli import options as o
from experiments.cli.display import say, show_json, show_table, working
from experiments.cli.reader import Reader, with_reader


@with_reader
def lses(
    read: Reader,
    lses: o.Lses,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="Save it as a plain table of LSEs.")
    ] = None,
    json: o.Json = False,
) -> None:
    """Show the LSEs that a form's export or a demand curve holds."""
    import lab
    from lab.text import counted

    o.protect_inputs(out, lses)
    with working("Reading"):
        market = read.market(lses, "1")
    frame = market.to_frame()
    if out:
        lab.write_table(frame, out)
    if json:
        return show_json({"lses": frame.to_dict("records")})
    show_table(list(frame), frame.to_numpy().tolist())
    return say(f"{counted(len(market), 'LSE')} with {counted(len(market.v), 'unit')}.", "bold")
