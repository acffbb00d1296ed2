"""What happened in each round, kept in arrays and handed out as tidy frames."""

from collections.abc import Callable, Sequence
from functools import partial
from operator import attrgetter

import numpy as np
import pandas as pd
from pandas.api.types import union_categoricals

import lab
from agents.farms.records import FarmRecords
from agents.round import LSE_SERIES, ROUND_SERIES, Round, best_ranks, reduce_by_lse
from lab.arrays import Floats

_UNIT_SERIES = ("v", "c", "bid_v", "bid_c", "rank")
_CELLS_A_PAGE = 2**17


class _Log:
    """Rows of one shape, in pages, so that growing never copies."""

    def __init__(self, *shape: int) -> None:
        self._shape = (max(_CELLS_A_PAGE // int(np.prod(shape)), 1), *shape)
        self._pages: list[Floats] = []
        self._rows = 0

    def extend(self, rows: np.ndarray) -> None:
        while len(rows):
            page, line = divmod(self._rows, self._shape[0])
            if page == len(self._pages):
                self._pages.append(np.zeros(self._shape))
            fitting, rows = rows[: self._shape[0] - line], rows[self._shape[0] - line :]
            self._pages[page][line : line + len(fitting)] = fitting
            self._rows += len(fitting)

    def series(self, k: int) -> Floats:
        pages = [page[:, k] for page in self._pages] or [np.empty((0, *self._shape[2:]))]
        return np.concatenate(pages)[: self._rows]


class Records:
    """The recorded rounds. Each frame is built when it is asked for."""

    def __init__(self, catch_up: Callable[[], None], forecasts: lab.Forecasts | None) -> None:
        self._catch_up, self._forecasts = catch_up, forecasts
        self.stretches: list[Stretch] = []
        self.gains: list[tuple[int, str, float, bool]] = []  # the rows of `exploitability`
        self.farm_records = FarmRecords()

    @property
    def rounds(self) -> pd.DataFrame:
        """W, welfare against the optimum, and the generator's revenue.

        With forecasts, also their mean output, and the time if they have it. With farm agents, also
        the operator's balance.
        """
        rounds, forecasts = self._joined("rounds"), self._forecasts
        if forecasts:
            places = (rounds["round"].to_numpy() - 1) % len(forecasts)
            rounds["announced_mean"] = forecasts.means[places]
            if forecasts.times is not None:
                rounds["time"] = forecasts.times[places]
        if self.farm_records.supplies:
            paid = self.farms.groupby("round")["payoff"].sum().to_numpy()
            rounds["operator_balance"] = rounds["revenue"] - paid
        return rounds

    @property
    def lses(self) -> pd.DataFrame:
        """A row for each round and LSE. With several units, types and bids are their means."""
        return self._joined("lses")

    @property
    def units(self) -> pd.DataFrame:
        """A row for each round and unit, for LSEs that have several."""
        return self._joined("units")

    @property
    def farms(self) -> pd.DataFrame:
        """A row for each round and farm, if the farms are agents."""
        return self.farm_records.frame

    @property
    def exploitability(self) -> pd.DataFrame:
        """What each LSE's best response would have added to its payoff, in the rounds checked."""
        return pd.DataFrame(self.gains, columns=["round", "name", "gain", "exact"])

    def _joined(self, table: str) -> pd.DataFrame:
        self._catch_up()
        frames = [getattr(stretch, table) for stretch in self.stretches]
        if len(frames) == 1:
            return frames[0]
        joined = pd.concat(frames, ignore_index=True)
        for column in frames[0].select_dtypes("category"):
            joined[column] = union_categoricals([frame[column] for frame in frames])
        return joined


class Stretch:
    """The records of rounds that had the same LSEs."""

    def __init__(self, market: lab.Market, strategies: Sequence[str], shared: bool) -> None:
        """`shared` says that the rule can deliver a part of a unit."""
        self._market, self._strategies = market, pd.Categorical(strategies)
        self._by_round = _Log(1 + len(ROUND_SERIES))
        self._by_lse = _Log(len(LSE_SERIES), len(market))
        self._by_unit = _Log(len(_UNIT_SERIES), len(market.v))
        self._shares = _Log(1, len(market.v)) if shared else None

    def add(
        self,
        numbers: Sequence[int],
        played: Sequence[Round],
        by_lse: Floats,
        types_and_bids: Floats,
    ) -> None:
        series = list(map(attrgetter(*ROUND_SERIES), played))
        self._by_round.extend(np.column_stack((numbers, series)))
        self._by_lse.extend(by_lse)
        ranks = np.array([each.ledger.ranks for each in played])
        self._by_unit.extend(np.concatenate((types_and_bids, ranks), axis=1))
        if self._shares:
            self._shares.extend(np.array([[each.curtailed] for each in played]))

    @property
    def rounds(self) -> pd.DataFrame:
        names = ("round", *ROUND_SERIES)
        frame = pd.DataFrame({name: self._by_round.series(k) for k, name in enumerate(names)})
        return frame.astype({"round": int, "w": int})

    @property
    def lses(self) -> pd.DataFrame:
        owner, count = self._market.owner, len(self._market)
        summed = partial(reduce_by_lse, np.add, owner=owner, lses=count)
        columns = {
            name: summed(self._by_unit.series(k)) / np.bincount(owner)
            for k, name in enumerate(_UNIT_SERIES[:4])
        }
        ranks, curtailed = self._ranks()
        columns["rank"] = best_ranks(ranks, owner, count)
        columns["selected"], columns["curtailed"] = summed(1 * (ranks > 0)), summed(1 * curtailed)
        columns |= {name: self._by_lse.series(k) for k, name in enumerate(LSE_SERIES)}
        return self._frame(np.arange(count), columns)

    @property
    def gains(self) -> pd.DataFrame:
        """Expected gains over the truth, with a row for each round and a column for each LSE."""
        played, truthful = (
            self._by_lse.series(LSE_SERIES.index(name))
            for name in ("expected_payoff", "truthful_payoff")
        )
        return pd.DataFrame(played - truthful, self._by_round.series(0), self._market.names)

    @property
    def units(self) -> pd.DataFrame:
        columns = {name: self._by_unit.series(k) for k, name in enumerate(_UNIT_SERIES)}
        columns["rank"], columns["curtailed"] = self._ranks()
        return self._frame(self._market.owner, columns)

    def _ranks(self) -> tuple[np.ndarray, np.ndarray]:
        ranks = self._by_unit.series(4).astype(np.int64)
        if self._shares:
            return ranks, self._shares.series(0)
        return ranks, ranks > self._by_round.series(1)[:, None]

    def _frame(self, lses: np.ndarray, columns: dict[str, np.ndarray]) -> pd.DataFrame:
        numbers = self._by_round.series(0).astype(np.int64)
        codes = np.tile(lses, len(numbers))
        keys = {
            "round": numbers.repeat(len(lses)),
            "name": pd.Categorical.from_codes(codes, self._market.names),
            "strategy": self._strategies[codes],
        }
        flat = {name: values.ravel() for name, values in columns.items()}
        flat["rank"] = pd.arrays.IntegerArray(flat["rank"], mask=flat["rank"] == 0)
        return pd.DataFrame(keys | flat, copy=False)
