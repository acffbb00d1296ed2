"""The sellers' side of `bidlab clear` and `bidlab search`."""

from pathlib import Path
from typing import Any

import numpy as np

import lab
from experiments.cli.display import say, show_json, show_table, working
from lab.farms import delivering, farms_of
from lab.market import price_scale
from lab.rules.base import overrides
from lab.text import number, without_dust

Document = dict[str, Any]
_MOST_LISTED = 12
_SCOPE = (
    "Scope: this market; one farm at a time, while the LSEs and any other farms are honest; every "
    "delivery; a sample of announcements."
)


class Sellers:
    """What the farms get in an `outcome`, and beside what they would get if they were `honest`."""

    def __init__(self, outcome: lab.Outcome, honest: lab.Outcome | None) -> None:
        self._outcome, self._scale = outcome, price_scale(outcome.market)
        self._operator = outcome.expected_operator_balance
        delivered, announced = outcome.farms, farms_of(outcome.market.supply)
        self._is_plain = len(delivered.names) == 1 and not overrides(outcome.rule, "farm_gets")
        # A lone farm's is known without the tables over w, for which a market may be too large.
        paid = [outcome.expected_revenue] if self._is_plain else outcome.expected_farm_payoff
        self._columns: dict[str, Any] = {
            "name": delivered.names,
            "announced_mean": announced.means,
            "delivered_mean": delivered.means,
            "expected_payoff": paid,
        }
        self.gain = None
        if honest:
            real = delivering(announced, honest.market.supply)
            order = [honest.farms.index(n) for n in real.names] if len(real.names) > 1 else [0]
            _require_possible(delivered, real)
            self._columns["gain"] = gains = paid - honest.expected_farm_payoff[order]
            self.gain = float(gains[_deviators(real, announced, delivered)].sum())

    def document(self) -> Document:
        rows = zip(*self._columns.values(), strict=True)
        document = {
            "farms": [dict(zip(self._columns, row, strict=True)) for row in rows],
            "expected_operator_balance": self._operator,
            "operator_balance": self._outcome.operator_balance,
        }
        return document if self.gain is None else document | {"gain": self.gain}

    def show(self) -> None:
        welfare, paid = map(
            self._amount, (self._outcome.expected_welfare, self._outcome.expected_revenue)
        )
        if self._is_plain:
            say(f"Expected welfare is {welfare}, of which the generator gets {paid}.")
        else:
            names, *figures = self._columns.values()
            header = ["farm", *(name.replace("_", "\n") for name in list(self._columns)[1:])]
            show_table(header, list(zip(names, *without_dust(figures, self._scale), strict=True)))
            say(
                f"Expected welfare is {welfare}. The LSEs pay {paid}, and the operator's balance "
                f"is {self._amount(self._operator)}."
            )
        if self.gain is not None:
            say(
                f"Over an honest forecast and delivery, that gains {self._amount(self.gain)}.",
                "bold",
            )

    def _amount(self, value: float) -> str:
        return number(without_dust(value, self._scale))


def _same_scenarios(one: lab.Farms, other: lab.Farms) -> bool:
    return one.outputs.shape == other.outputs.shape and np.allclose(one.chances, other.chances)


def _require_possible(delivered: lab.Farms, real: lab.Farms) -> None:
    if _same_scenarios(delivered, real):
        is_possible = bool((delivered.outputs <= real.outputs).all())
    else:
        levels = range(len(delivered.shortfall))
        is_possible = all(delivered.chance_below(w) >= real.chance_below(w) - 1e-9 for w in levels)
    if not is_possible:
        raise lab.InputError(
            "A farm cannot deliver more than it makes. --belief is what is delivered, and --honest "
            "what could have been."
        )


def _deviators(real: lab.Farms, *claimed: lab.Farms) -> np.ndarray:
    """The farms whose columns differ, or all if the tables cannot be compared."""
    if not all(_same_scenarios(real, each) for each in claimed):
        return np.ones(len(real.names), bool)
    return np.any([(real.outputs != each.outputs).any(axis=0) for each in claimed], axis=0)


def search_farms(
    market: lab.Market, farm: str | None, rule: str, seed: int, save: Path | None, json: bool
) -> None:
    names = farms_of(market.supply).names if farm is None else [farm]
    found: list[lab.FarmResponse] = []
    with working("Searching") as progress:

        def report(done: int, total: int) -> None:
            progress(len(found) * total + done, len(names) * total)

        for name in names:
            found.append(lab.farm_response(market, name, rule, seed=seed, progress=report))
    best = max(found, key=lambda each: each.gain)
    replays = _save(best, rule, save) if save else {}
    if json:
        return show_json(_search_document(found, best) | replays)
    _show_search(found, best, price_scale(market))
    for lie, key in (("the false forecast", ""), ("spilling", "_spill"), ("both", "_combined")):
        if save:
            say(f"Replay {lie} with: {replays['replay' + key]}")
    return None


def _save(found: lab.FarmResponse, rule: str, folder: Path) -> dict[str, str]:
    from experiments.engine.replay import pack_farm_replay, write_replay

    places = {
        "replay": (found.misreporting, folder),
        "replay_spill": (found.spilling, folder / "spill"),
        "replay_combined": (found.best, folder / "combined"),
    }
    return {
        key: write_replay(pack_farm_replay(lying, found.honest, rule), place)
        for key, (lying, place) in places.items()
    }


def _search_document(found: list[lab.FarmResponse], best: lab.FarmResponse) -> Document:
    """At the top, `gain`, `supply` and `lying` are those of the false forecast alone."""
    from experiments.engine.replay import supply_entry

    fields = "expected_revenue", "expected_welfare", "expected_payoff"
    gains = "truthful_payoff", "spill_gain", "forecast_gain", "gain", "exact"
    return {
        "rule": best.rule,
        "farm": best.farm,
        "supply": best.misreporting.market.supply.p,
        "gain": best.forecast_gain,
        "spill_gain": best.spill_gain,
        "combined_gain": best.gain,
        "exact": best.exact,
        "honest": {name: getattr(best.honest, name) for name in fields},
        "lying": {name: getattr(best.misreporting, name) for name in fields},
        "farms": [
            {
                "name": each.farm,
                **{name: getattr(each, name) for name in gains},
                "announced": supply_entry(each.announced),
                "delivered": supply_entry(each.delivered),
            }
            for each in found
        ],
        "scope": _SCOPE,
    }


def _show_search(found: list[lab.FarmResponse], best: lab.FarmResponse, scale: float) -> None:
    gains = [(f.truthful_payoff, f.spill_gain, f.forecast_gain, f.gain) for f in found]
    header = ["farm", "honest\npayoff", "spilling\ngains exactly", "a false forecast\nat least"]
    show_table(
        [*header, "both\nat least"],
        [(f.farm, *row) for f, row in zip(found, without_dust(gains, scale), strict=True)],
    )
    if best.gain <= 0:
        say(
            f"Under {best.rule} spilling does not pay in this market, and no gainful false "
            "forecast was found.",
            "bold",
        )
        return say(_SCOPE)
    gain = number(without_dust(best.gain, scale))
    say(f"Under {best.rule} {best.farm} gains at least {gain} if it {_moves(best)}.", "bold")
    figures = [
        [each.expected_welfare, each.expected_revenue, *each.expected_payoff]
        for each in (best.honest, best.best)
    ]
    names = ["welfare", "the LSEs pay", *best.honest.market.names]
    rows = list(zip(names, *without_dust(figures, scale), strict=True))
    show_table(["expected", "if it is honest", "if it does that"], rows)
    return say(_SCOPE)


def _moves(found: lab.FarmResponse) -> str:
    truth, announced = found.honest.farms, found.announced
    k, moves = truth.index(found.farm), []
    if announced is not found.honest.market.supply and len(truth.names) == 1:
        levels = [f"{w} ({p:.1%})" for w, p in zip(*announced.possible, strict=True)]
        moves.append(f"announces W = {_first_few(levels)}")
    elif announced is not found.honest.market.supply:
        outputs = list(map(str, farms_of(announced).outputs[:, k]))
        moves.append(f"announces {_first_few(outputs)} in the scenarios")
    pairs = zip(truth.outputs[:, k].tolist(), found.best.farms.outputs[:, k].tolist(), strict=True)
    spills = [(s, x, d) for s, (x, d) in enumerate(pairs, start=1) if d < x]
    if spills:
        cases = [f"{d} of {x}" + f" in scenario {s}" * (len(truth.names) > 1) for s, x, d in spills]
        moves.append(f"delivers only {_first_few(cases)}")
    return ", and ".join(moves)


def _first_few(items: list[str]) -> str:
    return ", ".join(items[:_MOST_LISTED]) + ", …" * (len(items) > _MOST_LISTED)
