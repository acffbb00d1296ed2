"""The agents' rounds."""

import mesa

import agents
from agents.menu import MenuStrategy
from agents.strategies import make_strategy
from experiments.benchmarks.timing import Rng, race, timed_with_peak, uniform_supply
from experiments.engine.markets import PRIOR

# A far shorter lap would often escape the interruptions that every long one meets.
_IDLE_ROUNDS = 25


class _Idle(mesa.Agent):
    def act(self) -> None:
        """Nothing: the cost of the call is what is measured."""


def _model(rng: Rng, strategy: str = "ucb", redrawn: bool = False) -> agents.AuctionModel:
    market = PRIOR.market(20, uniform_supply(20), rng)
    return agents.AuctionModel(market, strategy, seed=0, prior=PRIOR if redrawn else None)


def menu_learners(sees: str) -> list[str]:
    learners = map(make_strategy, agents.LEARNERS)
    return [each.name for each in learners if isinstance(each, MenuStrategy) and each.sees == sees]


def slowest_round_cost(rng: Rng, sees: str, redrawn: bool = False) -> float:
    return max(round_cost(rng, learner, redrawn) for learner in menu_learners(sees))


def round_cost(rng: Rng, strategy: str, redrawn: bool) -> float:
    """In stretches of 500 rounds, so that the records, which are worked out in batches, count."""
    empty, model = mesa.Model(rng=0), _model(rng, strategy, redrawn)
    _Idle.create_agents(empty, 20)
    model.run(200)  # past the first pass through the menu, which is cheaper

    def idle_rounds() -> None:
        for _ in range(_IDLE_ROUNDS):
            empty.agents.do("act")
            empty.agents.do("act")

    idle, busy = race(idle_rounds, model.step, calls=500)
    return busy / (idle / _IDLE_ROUNDS)


def late_round_cost(rng: Rng) -> float:
    """A round after 8,000 others, over one after 200: 1 if time is linear in the rounds."""
    young, old = _model(rng), _model(rng)
    young.run(200)
    old.run(8_000)
    early, late = race(young.step, old.step, calls=500)
    return late / early


def million_rounds(rng: Rng) -> list[float]:
    market = f"lab.Prior().market(20, lab.Supply(np.full(17, 1 / 17)), {rng.integers(2**32)})"
    setup = f"import agents\nmodel = agents.AuctionModel({market}, 'ucb', seed=0, record_every=10)"
    return timed_with_peak(setup, "model.run(1_000_000)\nframe = model.records.lses")
