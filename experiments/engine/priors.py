"""A prior, as the command line and study files write it."""

import re
from pathlib import Path
from typing import Any

import lab

_NUMBERS = re.compile(r"[-+\d.,; ]+(?:e[-+]?\d[-+\d.,e ]*)?|.*,.*,.*", re.IGNORECASE)


def read_prior(text: str, folder: Path = Path(), **options: Any) -> lab.Prior:
    """Ranges of v and c, and perhaps a correlation; or a table, each of whose units is a type.

    The `options` are those of `lab.read_market`.
    """
    if (len(text) < 250 and (folder / text).is_file()) or not _NUMBERS.fullmatch(text):
        market = lab.read_market(folder / text, lab.Supply([1]), **options)
        wanted = (market.v != 0) | (market.c != 0)
        return lab.Prior.from_types(market.v[wanted], market.c[wanted])
    try:
        v_low, v_high, c_low, c_high, *correlation = map(float, text.split(","))
        (rho,) = correlation or [0.0]
    except ValueError:
        raise lab.InputError(
            f"A prior takes four numbers, such as 20,80,0,60, not {text!r}. A fifth is the "
            "correlation of v and c. Or name a table of types."
        ) from None
    return lab.Prior((v_low, v_high), (c_low, c_high), rho)
