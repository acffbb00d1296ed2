import numpy as np

from agents.menu import MenuStrategy, one_bid
from agents.strategies.fictitious_play.history import History, kind_of_day
from agents.strategies.fictitious_play.reply import best_reply
from agents.strategies.fictitious_play.table import Table
from agents.strategy import Feedback, Price
from lab.arrays import Floats

_GROWTH = 1.1  # of the history, before the same type and supply are answered again


class FictitiousPlay(MenuStrategy):
    """Answers the distribution of past bids and outputs (Brown, 1951), after a random start.

    Later bids weigh more, so that the rivals' own first guesses fade. Days with much and with
    little output announced are remembered apart.
    """

    name = "fictitious-play"
    sees = "bids"

    def start(self) -> None:
        super().start()
        self.plans: dict[int, _Plan] = {}  # by the kind of day

    def bid(self, v: Price, c: Price) -> tuple[Price, Price]:
        plan = self.plans.get(kind_of_day(self.context.supply))
        if plan is None:
            return super().bid(v, c)
        return plan.bid(v, c, plan.history.face(self.context.supply))

    def learn(self, feedback: Feedback) -> None:
        assert feedback.bids
        kind = kind_of_day(self.context.supply)
        plan = self.plans.get(kind)
        if plan and not plan.history.is_about(self.context, feedback.bids):
            self.plans, plan = {}, None
        if plan is None:
            plan = self.plans[kind] = _Plan(History(self.context, feedback.bids))
        plan.history.add(feedback.bids, feedback.w)
        if plan.table:
            plan.table.add_last_round()


class _Plan:
    """The reply to one history, which is worked out again only when it is out of date."""

    def __init__(self, history: History) -> None:
        self.history, self.due = history, 0.0
        self.table: Table | None = None
        self.answered: Floats | None = None  # the type that `reply` is for
        self.reply: Floats | None = None

    def bid(self, v: Price, c: Price, new_supply: bool) -> tuple[Price, Price]:
        history, types = self.history, np.array((v, c), float).reshape(2, -1)
        new_type = self.answered is not None and not np.array_equal(types, self.answered)
        if not history.has_one_supply:
            self.table = None
        elif new_type and self.table is None and history.context.units == 1:
            self.table = Table(history)
        if self.table:
            return self.table.best_bid(v, c)
        if new_type or new_supply or history.rounds >= self.due:
            last = None if new_type else self.reply
            self.reply = best_reply(history, types, last, quick=new_type or new_supply)
            self.answered, self.due = types, _GROWTH * history.rounds
        return one_bid(*np.array(self.reply))
