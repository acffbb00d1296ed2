"""What Mesa's own tools need from the model."""

from collections.abc import Sequence
from typing import Any

import mesa
import numpy as np
import pandas as pd

import lab
from agents.bookkeeper import Bookkeeper
from agents.late_means import LateMeans
from agents.round import ROUND_SERIES


class CopyableModel(mesa.Model):
    """Mesa 3.3 counts agents' ids outside the model: a copy starts again, and none is freed."""

    _last_id = 0

    def register_agent(self, agent: mesa.Agent) -> None:
        super().register_agent(agent)
        getattr(mesa.Agent, "_ids", {}).pop(self, None)
        agent.unique_id = self._last_id = self._last_id + 1


class RoundCollector(mesa.DataCollector):
    """`model_vars` has what goes into the rows of `batch_run`: the series, seed and gains."""

    def __init__(self, books: Bookkeeper) -> None:
        super().__init__({"round": "round", "seed": "first_seed"})
        self.model_vars |= {name: [] for name in ROUND_SERIES}  # a reporter's would be deep-copied
        self._books = books
        self._names: tuple[str, ...] = ()
        self._gains = 0, LateMeans(pd.DataFrame())  # and how many rounds they cover

    def collect(self, model: Any) -> None:
        super().collect(model)
        for name in ROUND_SERIES:
            self.model_vars[name].append(getattr(model.last_round, name))
        if model.market.names is not self._names:
            self._names = model.market.names
            gains = [f"gain_{name}" for name in self._names]
            for column in ("mean_gain", *gains, *(f"farm_gain_{name}" for name in model.farms)):
                self.model_vars[column] = _GainColumn(self, column)

    def get_model_vars_dataframe(self) -> pd.DataFrame:
        """The series in the recorded rounds, and whatever reporters were added."""
        added = [name for name in self.model_reporters if name not in ("round", "seed")]
        return pd.DataFrame({k: self.model_vars[k] for k in ("round", *ROUND_SERIES, *added)})

    def gain(self, column: str, step: int | slice) -> Any:
        rounds = self.model_vars["round"]
        if self._gains[0] != len(rounds):
            gains = self._books.recorded_gains()
            table = gains.add_prefix("gain_").assign(mean_gain=gains.mean(axis=1))
            if len(farms := self._books.records.farms):
                farms["gain"] = farms["expected_payoff"] - farms["truthful_payoff"]
                by_farm = farms.pivot(index="round", columns="name", values="gain")
                table = table.join(by_farm.add_prefix("farm_gain_"))
            self._gains = len(rounds), LateMeans(table)
        return self._gains[1].at(column, np.array(rounds[step])).tolist()


class _GainColumn(Sequence):
    """Worked out when it is read, so that a round does not wait for its counterfactuals."""

    def __init__(self, collector: RoundCollector, column: str) -> None:
        self._collector, self._column = collector, column

    def __getitem__(self, step: Any) -> Any:
        return self._collector.gain(self._column, step)

    def __len__(self) -> int:
        return len(self._collector.model_vars["round"])

    def __eq__(self, other: Any) -> bool:
        return np.array_equal(self[:], other, equal_nan=True)


def __getattr__(name: str) -> Any:
    """`_report` is the first thing that is missing when an earlier release's model is unpickled."""
    if name != "_report":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    raise lab.InputError(
        "This model was pickled by an earlier release of bidlab. Open it with that release, or "
        "make it again with the same seed."
    )
