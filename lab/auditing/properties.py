"""What a rule is judged on, and how each is tried in one market."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lab.arrays import Floats
from lab.auditing.farm_lies import FarmLie, gainful_forecast, gainful_spill
from lab.auditing.instance import Instance, Unit
from lab.auditing.lies import MARGIN, Lie, Searcher
from lab.clearing import outcome_of
from lab.market import price_scale
from lab.outcome import Outcome


class Fault(NamedTuple):
    """An LSE's lie, a farm's, or else truthful bids that leave somebody short."""

    instance: Instance
    lie: Lie | None = None
    lse: int | None = None
    w: int | None = None
    farm_lie: FarmLie | None = None


class Trial(NamedTuple):
    """What testing a property in one market showed."""

    fault: Fault | None
    doubt: str | None = None  # why a fault may have been missed


class Property(NamedTuple):
    meaning: str
    test: Callable[[Searcher, Instance], Trial | None]  # None if it cannot be tested there
    markets: int  # how many a default audit tries, if the rule is quick enough
    adapt: Callable[[Instance, np.random.Generator], Instance] = lambda instance, _: instance
    fewest_deviators: int = 0
    fewest_units: int = 0  # among the deviators
    is_joint: bool = False  # whether several bids move together
    covers: str = ""  # what is searched in each market, if not bids

    def suits(self, instance: Instance) -> bool:
        own = sum(unit.owner in instance.deviators for unit in instance.units)
        return len(instance.deviators) >= self.fewest_deviators and own >= self.fewest_units


def truthful_outcome(searcher: Searcher, instance: Instance) -> Outcome:
    searcher.count_clearing(len(instance.units))
    return outcome_of(instance.market(), searcher.rule, None, None, compiled=False)


def _shortfall(
    amounts: Callable[[Outcome], Floats], by_lse: bool, by_w: bool
) -> Callable[..., Trial]:
    def test(searcher: Searcher, instance: Instance) -> Trial:
        outcome = truthful_outcome(searcher, instance)
        table = np.reshape(amounts(outcome), (-1, len(outcome.belief.p) if by_w else 1))
        if by_w:  # an output that cannot come is no fault
            table = np.where(outcome.belief.p > 0, table, 0.0)
        lse, w = divmod(int(table.argmin()), table.shape[1])
        if table[lse, w] >= -MARGIN * price_scale(outcome.market):
            return Trial(None)
        return Trial(Fault(instance, None, lse if by_lse else None, w if by_w else None))

    return test


def _welfare_lost(outcome: Outcome) -> Floats:
    best = outcome_of(outcome.market, "pay-as-bid", None, None, compiled=False)
    return np.array(outcome.expected_welfare - best.expected_welfare)


def balances(outcome: Outcome) -> Floats:
    """Of the farms together, and of the operator, at each output."""
    operator = outcome.operator_balance
    return np.array([outcome.revenue - operator, operator])


def expected_balances(outcome: Outcome) -> Floats:
    operator = outcome.expected_operator_balance
    return np.array([outcome.expected_revenue - operator, operator])


def _farms_gain(search: Callable[[Searcher, Instance], FarmLie | None]) -> Callable[..., Trial]:
    def test(searcher: Searcher, instance: Instance) -> Trial:
        lie = search(searcher, instance)
        return Trial(lie and Fault(instance, farm_lie=lie))

    return test


def _gain(search: Callable[[Searcher, Instance], Lie | None]) -> Callable[..., Trial | None]:
    def test(searcher: Searcher, instance: Instance) -> Trial | None:
        if (lie := search(searcher, instance)) is None:
            return None
        if lie.gain <= MARGIN * price_scale(lie.market):
            return Trial(None, lie.doubt)
        return Trial(Fault(instance._replace(deviators=lie.owners), lie), lie.doubt)

    return test


def _averse(instance: Instance, rng: np.random.Generator) -> Instance:
    aversion = rng.choice([0.1, 1, 10]) / price_scale(instance.market())
    return instance._replace(risk_aversion=float(f"{aversion:.1g}"))


def _with_blocks(instance: Instance, rng: np.random.Generator) -> Instance:
    """One of the deviators gets a second unit, and perhaps a third: a rival's, or a new one."""
    deviator = int(rng.choice(instance.deviators or instance.owners))
    units = list(instance.units[:8])
    if deviator not in [unit.owner for unit in units]:
        deviator = units[0].owner
    for _ in range(rng.integers(1, 3)):
        k = int(rng.integers(len(units)))
        if units[k].owner != deviator and rng.random() < 0.5:
            units[k] = units[k]._replace(owner=deviator)
        else:
            units.append(Unit(deviator, units[k].v / rng.choice([1, 2, 10]), max(units[k].c, 0.0)))
    return instance._replace(units=tuple(units), deviators=(deviator,))


def _sometimes_with_blocks(instance: Instance, rng: np.random.Generator) -> Instance:
    return (_with_blocks(instance, rng) if rng.random() < 0.2 else instance)._replace(deviators=())


def _sometimes_with_farms(instance: Instance, rng: np.random.Generator) -> Instance:
    instance = _sometimes_with_blocks(instance, rng)
    levels = np.arange(len(instance.weights))
    others = (rng.binomial(levels, rng.random()) for _ in range(rng.choice([0, 0, 1, 1, 2])))
    return instance._replace(others=tuple(tuple(farm.tolist()) for farm in others))


def _some(count: int) -> Callable[[Instance, np.random.Generator], Instance]:
    def adapt(instance: Instance, rng: np.random.Generator) -> Instance:
        instance = instance._replace(units=instance.units[:8])
        return instance._replace(
            deviators=tuple(sorted(rng.permutation(instance.owners)[:count].tolist()))
        )

    return adapt


def _of_the_truth(
    meaning: str, amounts: Callable[[Outcome], Floats], by_lse: bool = False, by_w: bool = False
) -> Property:
    return Property(
        meaning, _shortfall(amounts, by_lse, by_w), markets=600, adapt=_sometimes_with_blocks
    )


PROPERTIES = {
    "truthful": Property(
        "no LSE with one unit gains by lying",
        _gain(Searcher.alone),
        markets=600,
        fewest_deviators=1,
        fewest_units=1,
    ),
    "truthful-under-risk": Property(
        "nor does a risk-averse one",
        _gain(Searcher.alone),
        markets=200,
        adapt=_averse,
        fewest_deviators=1,
        fewest_units=1,
    ),
    "rational": _of_the_truth(
        "no truthful LSE expects a loss", lambda outcome: outcome.expected_payoff, by_lse=True
    ),
    "rational-ex-post": _of_the_truth(
        "nor makes one at any output", lambda outcome: outcome.payoff, by_lse=True, by_w=True
    ),
    "efficient": _of_the_truth("truthful bids give the highest expected welfare", _welfare_lost),
    "no-deficit": _of_the_truth(
        "neither the generator nor the operator expects a loss", expected_balances
    )._replace(adapt=_sometimes_with_farms),
    "no-deficit-ex-post": _of_the_truth(
        "nor makes one at any output", balances, by_w=True
    )._replace(adapt=_sometimes_with_farms),
    "truthful-for-blocks": Property(
        "no LSE with several units gains by lying",
        _gain(Searcher.together),
        markets=100,
        adapt=_with_blocks,
        fewest_deviators=1,
        fewest_units=2,
        is_joint=True,
    ),
    "coalition-proof": Property(
        "no two LSEs gain in total by lying together",
        _gain(Searcher.together),
        markets=100,
        adapt=_some(2),
        fewest_deviators=2,
        fewest_units=2,
        is_joint=True,
    ),
    "shill-proof": Property(
        "no LSE gains more with a second name than without",
        _gain(Searcher.with_shill),
        markets=100,
        adapt=_some(1),
        fewest_deviators=1,
        fewest_units=1,
        is_joint=True,
    ),
    "honest-forecast": Property(
        "no farm gains by a false forecast",
        _farms_gain(gainful_forecast),
        markets=200,
        adapt=_sometimes_with_farms,
        covers="the announcements of every farm were sampled, while the others were honest",
    ),
    "no-spill": Property(
        "no farm gains by delivering less than it could",
        _farms_gain(gainful_spill),
        markets=600,
        adapt=_sometimes_with_farms,
        covers="every delivery of every farm was covered, while the others were honest",
    ),
}
