"""Add up the readings of one time, from several columns or from several rows."""

import numpy as np

from lab.arrays import Floats
from lab.errors import notify
from lab.text import counted


def added_up(label: str, terms: Floats) -> Floats:
    """Each row's sum. It is missing if a term is: a part would pass for a lull."""
    if terms.shape[1] == 1:
        return terms[:, 0]
    gaps = np.isnan(terms)
    if partial := int((gaps.any(axis=1) & ~gaps.all(axis=1)).sum()):
        notify(
            f"{label}: at {counted(partial, 'time')}, only some of the {terms.shape[1]} readings "
            "to add up are there. Such a sum counts as missing."
        )
    return terms.sum(axis=1)
