"""What the farms did and got in each round."""

from array import array
from typing import NamedTuple

import numpy as np
import pandas as pd

import lab


class FarmRow(NamedTuple):
    """The truthful payoffs are what it would have got, had it alone been honest."""

    round: int
    name: str
    strategy: str
    true_mean: float
    announced_mean: float
    output: int
    delivered: int
    payoff: float
    expected_payoff: float
    truthful_payoff: float
    truthful_realised_payoff: float


class FarmRecords:
    def __init__(self) -> None:
        # By recorded round: the supply that was announced, and that of what was delivered.
        self.supplies: dict[int, tuple[lab.Supply, lab.Supply]] = {}
        self._rows: list[FarmRow] = []
        self._last: list[FarmRow] = []
        self._payoffs = array("d")  # expected and truthful, of each farm in every round

    def add(
        self, rows: list[FarmRow], supplies: tuple[lab.Supply, lab.Supply], record: bool
    ) -> None:
        self._last = rows
        for row in rows:
            self._payoffs.extend((row.expected_payoff, row.truthful_payoff))
        if record:
            self._rows += rows
            self.supplies[rows[0].round] = supplies

    @property
    def frame(self) -> pd.DataFrame:
        return pd.DataFrame(self._rows, columns=FarmRow._fields)

    def summary(self, first_round: int) -> pd.DataFrame:
        """Mean expected payoffs from that round on."""
        rows = [(row.name, row.strategy) for row in self._last]
        summary = pd.DataFrame(rows, columns=["name", "strategy"])
        payoffs = np.reshape(self._payoffs, (-1, len(rows) or 1, 2))[first_round - 1 :]
        late, truthful = payoffs.mean(axis=0).T if len(payoffs) else (np.nan, np.nan)
        return summary.assign(late_payoff=late, truthful_payoff=truthful)
