"""Mesa LSEs and farms that hunt for profitable misreports over repeated rounds."""

from agents.farms.agent import FarmAgent
from agents.farms.strategy import FarmFeedback, FarmStrategy
from agents.lse import LSEAgent
from agents.model import AuctionModel
from agents.records import Records
from agents.rl import gym_env, parallel_env
from agents.strategies import LEARNERS, STRATEGIES
from agents.strategy import Context, Feedback, Strategy

__all__ = [
    "LEARNERS",
    "STRATEGIES",
    "AuctionModel",
    "Context",
    "FarmAgent",
    "FarmFeedback",
    "FarmStrategy",
    "Feedback",
    "LSEAgent",
    "Records",
    "Strategy",
    "gym_env",
    "parallel_env",
]
