"""Small markets to start from. Their LSEs are made up; only the wind is measured."""

from collections.abc import Callable
from typing import Any

from lab.errors import unknown
from lab.farms import Farms
from lab.files.markets.supplies import WIND_UNIT_KW, read_supply, wind_path
from lab.forecasting.forecasts import Forecasts
from lab.market import Market
from lab.supply import Supply

_WIND_BUYERS = {
    "Hospital": (95, 55),
    "Data centre": (88, 47),
    "Foundry": (80, 30),
    "Railway": (74, 46),
    "Dairy": (68, 22),
    "Town": (62, 38),
    "Sawmill": (56, 14),
    "Campus": (52, 31),
    "Brewery": (47, 18),
    "Cold store": (42, 9),
    "Car park": (35, 21),
    "Pumps": (28, 6),
}


def _paper() -> Market:
    return Market([3, 2, 13 / 32], [-1, -1, 3 / 32], Supply([1 / 2, 1 / 4, 1 / 8, 1 / 8]))


def _four() -> Market:
    return Market([60, 50, 45, 40], [40, 15, 35, 8], Supply([0.2, 0.3, 0.3, 0.2]), list("ABCD"))


def _two_farms() -> Market:
    """`four`, with its output made by two farms."""
    outputs = [[0, 0], [1, 0], [1, 1], [2, 1]]
    return _four().with_supply(Farms(outputs, [0.2, 0.3, 0.3, 0.2], ["North", "South"]))


def _wind() -> Market:
    v, c = zip(*_WIND_BUYERS.values(), strict=True)
    return Market(v, c, read_supply("wind-2014"), list(_WIND_BUYERS))


def _blocks() -> Market:
    names = ["Utility", "Utility", "Town", "Dairy", "Sawmill"]
    supply = Supply([0.02, 0.02, 0.02, 0.04, 0.05, 0.15, 0.7])
    return Market([80, 50, 65, 30, 20], [30, 20, 25, 10, 15], supply, names, [3, 1, 2, 1, 1])


def _table_case(loser_v: float, loser_gamma: float) -> Market:
    """Six winners and one loser, whose bid decides the Table I case of the winner of rank 3."""
    v = [60, 50, 40, 30, 20, 10, loser_v]
    return Market(v, [0] * 6 + [loser_gamma - loser_v], Supply([1 / 8] * 8))


_MARKETS: dict[str, Callable[[], Market]] = {
    "paper": _paper,
    "four": _four,
    "wind": _wind,
    "blocks": _blocks,
    "case-1": lambda: _table_case(10, 25),
    "case-2": lambda: _table_case(18, 25),
    "case-3": lambda: _table_case(30, 55),
    "two-farms": _two_farms,
}
EXAMPLES = tuple(_MARKETS)


def example(name: str) -> Market:
    """The paper's Example 1, `four` LSEs, a dozen on measured `wind`, or multi-unit `blocks`.

    `case-1` to `case-3` give LSE 3 the real-time transfers of the paper's three figures.
    `two-farms` is `four`, with two sellers.
    """
    if name not in _MARKETS:
        raise unknown("example", name, _MARKETS)
    return _MARKETS[name]()


WEATHER_MODEL = wind_path("wind-2014").with_name("la_haute_borne_weather_model.csv")


def example_forecasts(unit: float = WIND_UNIT_KW, warm_up: int = 365, **options: Any) -> Forecasts:
    """La Haute Borne's hours of 2015, with 2014 as their past. Other options: `read_forecasts`.

    The forecast is a hindcast: the wind speed that a weather model worked out afterwards.
    """
    from lab.files.timed import read_forecasts  # it loads pandas

    return read_forecasts(
        [wind_path("wind-2014"), wind_path("wind-2015")], actual="power_kw", forecast="wind_ms",
        unit=unit, forecast_source=WEATHER_MODEL, warm_up=warm_up, **options,
    )  # fmt: skip
