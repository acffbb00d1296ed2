"""An LSE's menu learner, put to work for a farm."""

import numpy as np

import lab
from agents.farms.strategy import FarmContext, FarmFeedback, FarmStrategy
from agents.menu import MenuStrategy
from agents.strategies import STRATEGY_FAMILY, StrategyLike, make_strategy
from agents.strategy import Feedback, Strategy
from lab.arrays import Floats, Ints
from lab.errors import listing
from lab.limits import MAX_OUTPUT

_SURE_TOTALS, _CAPS = 4, 8
# An announcement is factor × its output + shift, or as much as makes the total sure.
_DISTORTIONS = ((1.0, 0), (1.0, 1), (1.0, -1), (0.5, 0))


class FarmMenu:
    """Each option is an announcement, and a cap on the total beyond which the farm spills."""

    def __init__(self, context: FarmContext) -> None:
        self._sure_totals = _spread(context.units, _SURE_TOTALS)
        reach = min(context.units, context.most_output)
        caps = [cap for cap in _spread(reach, _CAPS + 1) if cap < reach] + [MAX_OUTPUT]
        self._caps, self._kinds = np.array(caps), len(_DISTORTIONS) + len(self._sure_totals)
        self.size = self._kinds * len(caps)
        self._order = context.rng.permutation(self.size)  # so that no tie favours the truth
        self._scenarios = np.zeros((2, 0), np.int64)
        self._feedback: FarmFeedback | None = None

    def announcement(self, option: int, outputs: Ints, others: Ints) -> Ints:
        self._scenarios = np.array((outputs, others))
        return self._announcement(self._order.item(option) // len(self._caps))

    def delivery(self, option: int, output: int, others: int) -> int:
        cap = self._caps.item(self._order.item(option) % len(self._caps))
        return min(output, max(cap - others, 0))

    def as_an_lses(self, feedback: FarmFeedback) -> Feedback:
        """A farm that delivers is like an LSE that wins, and is paid in real time."""
        self._feedback, paid = feedback, feedback.payoff
        return Feedback(feedback.w, min(feedback.delivered, 1), 0.0, paid, paid, None, None)

    def payoffs(self, _: Feedback) -> Floats:
        """What each option would have got."""
        last = self._feedback
        assert last
        deliveries = (self._caps - last.others).clip(0, last.output)
        paid = [last.what_if(self._announcement(kind), deliveries) for kind in range(self._kinds)]
        return np.concatenate(paid)[self._order]

    def _announcement(self, kind: int) -> Ints:
        outputs, others = self._scenarios
        if kind >= len(_DISTORTIONS):
            return np.maximum(self._sure_totals[kind - len(_DISTORTIONS)] - others, 0)
        factor, shift = _DISTORTIONS[kind]
        return np.maximum((factor * outputs).astype(np.int64) + shift, 0)


class FarmLearner(FarmStrategy):
    """The `learner` chooses among the farm's menu as it would among an LSE's."""

    def __init__(self, learner: MenuStrategy) -> None:
        self.learner, self.name, self.sees = learner, learner.name, learner.sees

    def start(self) -> None:
        self.learner.context, self.learner.menu_class = self.context, FarmMenu
        self.learner.start()

    def announce(self, outputs: Ints, others: Ints) -> Ints:
        self.learner.option = self.learner.choose()
        return self.learner.menu.announcement(self.learner.option, outputs, others)

    def deliver(self, output: int, others: int) -> int:
        return self.learner.menu.delivery(self.learner.option, output, others)

    def learn(self, feedback: FarmFeedback) -> None:  # type: ignore[override]
        self.learner.learn(self.learner.menu.as_an_lses(feedback))


def _can_sell(strategy: type[Strategy]) -> bool:
    return issubclass(strategy, MenuStrategy) and strategy.sees != "bids"


FARM_LEARNERS = tuple(name for name, each in STRATEGY_FAMILY.built_in.items() if _can_sell(each))


def make_farm_strategy(given: StrategyLike) -> FarmStrategy:
    """A fresh one. `truthful` stands for the honest farm."""
    strategy = make_strategy(given)
    if isinstance(strategy, FarmStrategy):
        return strategy
    if type(strategy) is STRATEGY_FAMILY.built_in["truthful"]:
        return FarmStrategy()
    if isinstance(strategy, MenuStrategy) and _can_sell(type(strategy)):
        return FarmLearner(strategy)
    raise lab.InputError(
        f"The strategy {strategy.name} is for LSEs only. For a farm, choose from 'truthful', "
        f"{listing(FARM_LEARNERS)}, or derive your own from agents.FarmStrategy."
    )


def _spread(most: int, count: int) -> list[int]:
    """Up to `count` whole numbers from 1 to `most`, evenly spaced."""
    return sorted({round(most * k / count) for k in range(1, count + 1)} - {0})
