import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from gymnasium.vector import SyncVectorEnv
from pettingzoo.test import parallel_api_test, parallel_seed_test
from pytest import approx

import agents
import lab

FOUR = lab.example("four")
BLOCKS = lab.Market([9, 5, 4], [1, 1, 2], FOUR.supply, list("AAB"))


def truthful(observation):
    return observation[:-3]


@pytest.mark.parametrize("prior", [None, lab.Prior()])
@pytest.mark.parametrize("market", [FOUR, BLOCKS])
def test_passes_the_libraries_own_checks(market, prior):
    parallel_api_test(agents.parallel_env(market, "svcg", rounds=20, prior=prior), 50)
    parallel_seed_test(lambda: agents.parallel_env(market, "pay-as-bid", rounds=20, prior=prior))
    check_env(agents.gym_env(market, "A", rivals="ucb", prior=prior), skip_render_check=True)


def test_rewards_are_the_mesa_models_payoffs():
    env, model = (
        agents.parallel_env(FOUR, rounds=30, prior=lab.Prior()),
        agents.AuctionModel(FOUR, seed=4, prior=lab.Prior()),
    )
    model.run(30)
    seen, rewards = env.reset(seed=4)[0], []
    while env.agents:
        seen, reward, *_ = env.step({name: truthful(each) for name, each in seen.items()})
        rewards += reward.values()
    assert rewards == approx(model.records.lses["payoff"].tolist(), abs=1e-3)


def test_an_observation_says_nothing_of_the_rivals():
    first, second = (
        agents.parallel_env(m).reset(seed=0)[0]["A"]
        for m in (FOUR, FOUR.with_types({"B": (900, 1)}))
    )
    assert np.array_equal(first, second)


def test_the_truths_exploitability_is_the_exact_gain():
    scores = agents.parallel_env(FOUR, "pay-as-bid", rounds=2).exploitability(truthful)
    assert (scores.loc["B", "gain"], scores["exact"].all()) == (approx(3.1, abs=1e-3), True)
    assert agents.gym_env(FOUR, "B", rounds=2).exploitability(truthful) == approx(0, abs=1e-3)


@pytest.mark.parametrize("action", [None, [0.0], [0, np.nan]])
def test_a_bad_action_is_named(action):
    with pytest.raises(lab.InputError, match="action of 'A' must be 2 numbers"):
        agents.gym_env(FOUR, "A").step(action)


def test_environments_side_by_side_play_different_episodes():
    def first_observations():
        envs = SyncVectorEnv([lambda: agents.gym_env(FOUR, "A", prior=lab.Prior())] * 4)
        seen = [envs.reset(seed=0)[0], *(envs.reset()[0] for _ in range(9))]
        return [tuple(each) for each in np.concatenate(seen)]

    episodes = first_observations()
    assert len(set(episodes)) == 40
    assert episodes == first_observations()
