"""What a rule is judged on, and how each is tried in one market."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lab.arrays import Floats
from lab.auditing.lies import MARGIN, Lie, Prober
from lab.auditing.sketch import Sketch, Unit
from lab.clearing import outcome_of
from lab.market import price_scale
from lab.outcome import Outcome


class Fault(NamedTuple):
    """A lie that gains `amount`, or truthful bids that leave somebody short by it."""

    sketch: Sketch
    amount: float
    lie: Lie | None = None
    lse: int | None = None
    w: int | None = None


class Trial(NamedTuple):
    """What testing a property in one market showed."""

    fault: Fault | None
    doubt: str | None = None  # why a fault may have been missed


class Property(NamedTuple):
    meaning: str
    test: Callable[[Prober, Sketch], Trial | None]  # None if it cannot be tested there
    markets: int  # how many a default audit tries, if the rule is quick enough
    adapt: Callable[[Sketch, np.random.Generator], Sketch] = lambda sketch, _: sketch
    group: tuple[int, int] = (0, 0)  # the fewest suspects, and the fewest units among them
    is_joint: bool = False  # whether several bids move together

    def suits(self, sketch: Sketch) -> bool:
        own = sum(unit.owner in sketch.suspects for unit in sketch.units)
        return len(sketch.suspects) >= self.group[0] and own >= self.group[1]


def truthful_outcome(prober: Prober, sketch: Sketch) -> Outcome:
    prober.count_clearing(len(sketch.units))
    return outcome_of(sketch.market(), prober.rule, None, None, compiled=False)


def _shortfall(
    amounts: Callable[[Outcome], Floats], by_lse: bool, by_w: bool
) -> Callable[..., Trial]:
    def test(prober: Prober, sketch: Sketch) -> Trial:
        outcome = truthful_outcome(prober, sketch)
        table = np.reshape(amounts(outcome), (len(outcome.market) if by_lse else 1, -1))
        table = table * (outcome.belief.p > 0) if by_w else table
        lse, w = divmod(int(table.argmin()), table.shape[1])
        if table[lse, w] >= -MARGIN * price_scale(outcome.market):
            return Trial(None)
        loss = -float(table[lse, w])
        return Trial(Fault(sketch, loss, None, lse if by_lse else None, w if by_w else None))

    return test


def _welfare_lost(outcome: Outcome) -> Floats:
    best = outcome_of(outcome.market, "pay-as-bid", None, None, compiled=False)
    return np.array(outcome.expected_welfare - best.expected_welfare)


def _gain(search: Callable[[Prober, Sketch], Lie | None]) -> Callable[..., Trial | None]:
    def test(prober: Prober, sketch: Sketch) -> Trial | None:
        if (lie := search(prober, sketch)) is None:
            return None
        if lie.gain <= MARGIN * price_scale(lie.market):
            return Trial(None, lie.doubt)
        return Trial(Fault(sketch._replace(suspects=lie.owners), lie.gain, lie), lie.doubt)

    return test


def _averse(sketch: Sketch, rng: np.random.Generator) -> Sketch:
    aversion = rng.choice([0.1, 1, 10]) / price_scale(sketch.market())
    return sketch._replace(risk_aversion=float(f"{aversion:.1g}"))


def _with_blocks(sketch: Sketch, rng: np.random.Generator) -> Sketch:
    """One of the suspects gets a second unit, and perhaps a third: a rival's, or a new one."""
    suspect = int(rng.choice(sketch.suspects or sketch.owners))
    units = list(sketch.units[:8])
    if suspect not in [unit.owner for unit in units]:
        suspect = units[0].owner
    for _ in range(rng.integers(1, 3)):
        k = int(rng.integers(len(units)))
        if units[k].owner != suspect and rng.random() < 0.5:
            units[k] = units[k]._replace(owner=suspect)
        else:
            units.append(Unit(suspect, units[k].v / rng.choice([1, 2, 10]), max(units[k].c, 0.0)))
    return sketch._replace(units=tuple(units), suspects=(suspect,))


def _sometimes_with_blocks(sketch: Sketch, rng: np.random.Generator) -> Sketch:
    return (_with_blocks(sketch, rng) if rng.random() < 0.2 else sketch)._replace(suspects=())


def _some(count: int) -> Callable[[Sketch, np.random.Generator], Sketch]:
    def adapt(sketch: Sketch, rng: np.random.Generator) -> Sketch:
        sketch = sketch._replace(units=sketch.units[:8])
        return sketch._replace(
            suspects=tuple(sorted(rng.permutation(sketch.owners)[:count].tolist()))
        )

    return adapt


def _of_the_truth(
    meaning: str, amounts: Callable[[Outcome], Floats], by_lse: bool, by_w: bool
) -> Property:
    return Property(meaning, _shortfall(amounts, by_lse, by_w), 600, _sometimes_with_blocks)


PROPERTIES = {
    "truthful": Property(
        "no LSE with one unit gains by lying", _gain(Prober.alone), 600, group=(1, 1)
    ),
    "truthful-under-risk": Property(
        "nor does a risk-averse one", _gain(Prober.alone), 200, _averse, (1, 1)
    ),
    "rational": _of_the_truth(
        "no truthful LSE expects a loss", lambda o: o.expected_payoff, True, False
    ),
    "rational-ex-post": _of_the_truth(
        "nor makes one at any output", lambda o: o.payoff, True, True
    ),
    "efficient": _of_the_truth(
        "truthful bids give the highest expected welfare", _welfare_lost, False, False
    ),
    "no-deficit": _of_the_truth(
        "the generator expects no loss", lambda o: np.array(o.expected_revenue), False, False
    ),
    "no-deficit-ex-post": _of_the_truth(
        "nor makes one at any output", lambda o: o.revenue, False, True
    ),
    "truthful-for-blocks": Property(
        "no LSE with several units gains by lying",
        _gain(Prober.together),
        100,
        _with_blocks,
        (1, 2),
        is_joint=True,
    ),
    "coalition-proof": Property(
        "no two LSEs gain in total by lying together",
        _gain(Prober.together),
        100,
        _some(2),
        (2, 2),
        is_joint=True,
    ),
    "shill-proof": Property(
        "no LSE gains more with a second name than without",
        _gain(Prober.with_shill),
        100,
        _some(1),
        (1, 1),
        is_joint=True,
    ),
}
