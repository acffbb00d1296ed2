"""A market whose types everybody knows, cut down to a few bids for each LSE."""

from __future__ import annotations

import math
import os
import re
import unicodedata
from collections.abc import Sequence
from itertools import product
from typing import TYPE_CHECKING

import numpy as np

from lab.arrays import Floats, as_floats
from lab.bids import Bid
from lab.clearing import repeatable_rule
from lab.errors import InputError
from lab.files.export import replacing
from lab.market import Market, price_scale
from lab.rules import RuleLike, label_of
from lab.settlement import settle
from lab.text import number, without_dust
from lab.tolerance import NOISE

if TYPE_CHECKING:
    import pandas as pd

MAX_PROFILES = 1_000_000


class FiniteGame:
    """Each LSE may stay out, or bid its v and its γ each times one of the `factors`.

    `menus` has each LSE's bids, and `payoffs` an axis for each LSE and a last one for who earns.
    """

    def __init__(
        self, market: Market, rule: RuleLike = "svcg", factors: Sequence[float] = (0.5, 1, 2, 4)
    ) -> None:
        if len(market.v) > len(market):
            raise InputError("A finite game needs LSEs of one unit each. Leave the quantities out.")
        scales = as_floats("factors", factors).tolist()
        if not scales or not all(0 <= factor < 1e6 for factor in scales):
            raise InputError(
                f"The factors must be numbers from 0 up, such as 0.5,1,2, not {factors!r}."
            )
        self.market, self.rule = market, repeatable_rule(rule, market)
        self.menus = [
            _menu(v, c, scales) for v, c in zip(market.v.tolist(), market.c.tolist(), strict=True)
        ]
        shape = tuple(map(len, self.menus))
        if math.prod(shape) > MAX_PROFILES:
            raise InputError(
                f"{len(market):,} LSEs with up to {max(shape)} bids each make more than "
                f"{MAX_PROFILES:,} profiles. Use fewer LSEs, or fewer factors."
            )
        choices = np.indices(shape).reshape(len(shape), -1)
        self._bids = np.stack(
            [np.array(menu)[k].T for menu, k in zip(self.menus, choices, strict=True)], axis=-1
        )
        v, c = np.ascontiguousarray(self._bids)
        ledger = settle(
            self.rule,
            market.profiles(v, c, market.owner[None], len(market)),
            market.supply,
            market.supply,
        )
        self.payoffs: Floats = ledger.payoff.reshape(*shape, -1)
        self._welfare = ledger.welfare

    def equilibria(self) -> pd.DataFrame:
        """The pure ones, the best for the generator first. Bids off the menus may still gain."""
        import pandas as pd

        market = self.market
        stable = np.ones(self.payoffs.shape[:-1], bool)
        for k in range(len(market)):
            own = self.payoffs[..., k]
            stable &= own >= own.max(axis=k, keepdims=True) - NOISE * price_scale(market)
        rows = np.flatnonzero(stable)
        (v, c), welfare = self._bids[:, rows], self._welfare[rows]
        revenue = welfare - self.payoffs.reshape(-1, len(market))[rows].sum(axis=1)
        frame = pd.DataFrame(
            {
                "welfare": without_dust(welfare, price_scale(market)),
                "revenue": without_dust(revenue, price_scale(market)),
                "truthful": ((v == market.v) & (c == market.c)).all(axis=1),
                "bids": [
                    dict(zip(market.names, map(Bid, *bid), strict=True))
                    for bid in zip(v.tolist(), c.tolist(), strict=True)
                ],
            }
        )
        return frame.sort_values(["revenue", "welfare"], ascending=False, ignore_index=True)

    def write_nfg(self, path: str | os.PathLike[str]) -> None:
        """For Gambit. Payoffs are rounded to nine digits, so that ties are ties there too."""
        scale = price_scale(self.market)
        title = _quoted(_label(label_of(self.rule)))

        def listed(names: Sequence[str]) -> str:
            return "{ " + " ".join(map(_quoted, _labels(names))) + " }"

        menus = (
            listed([f"({number(v, 9, False)}, {number(c, 9, False)})" for v, c in menu])
            for menu in self.menus
        )
        # Gambit lets the first player's bid change fastest.
        rows = without_dust(self.payoffs.T.reshape(len(self.market), -1).T, scale)
        with replacing(path) as partial, partial.open("w", encoding="utf-8", newline="\n") as file:
            file.write(f"NFG 1 R {title} {listed(self.market.names)}\n\n")
            file.write("{ " + "\n".join(menus) + '\n}\n""\n\n')
            for row in rows:
                file.write(" ".join(np.format_float_positional(x, trim="-") for x in row) + "\n")


def _menu(v: float, c: float, factors: list[float]) -> list[Bid]:
    bids = (
        Bid(v, c) if a == b == 1 else Bid(a * v, b * (v + c) - a * v)
        for a, b in product(factors, repeat=2)
    )
    return list(dict.fromkeys([Bid(0.0, 0.0), *bids]))


def _labels(names: Sequence[str]) -> list[str]:
    """Distinct labels that Gambit takes. A name that is one already stays as it is."""
    labels: list[str] = []
    for name in names:
        label = stem = _label(name)
        copy = 1
        while label in labels or (label != name and label in names):
            copy += 1
            label = f"{stem} ({copy})"
        labels.append(label)
    return labels


def _label(name: str) -> str:
    """Gambit 16.7 takes only printable ASCII, with single spaces and none at either end."""
    letters = (x for x in unicodedata.normalize("NFKD", name) if not unicodedata.combining(x))
    spaced = " ".join("".join(letters).split())
    spelled = re.sub(r"[^ -~]", lambda letter: f"<U+{ord(letter[0]):04X}>", spaced)
    return spelled.replace("\\", "/") or "unnamed"


def _quoted(label: str) -> str:
    return '"' + label.replace('"', '\\"') + '"'
