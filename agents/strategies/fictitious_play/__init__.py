import numpy as np

from agents.menu import MenuStrategy, one_bid
from agents.strategies.fictitious_play.history import History
from agents.strategies.fictitious_play.reply import best_reply
from agents.strategies.fictitious_play.table import Table
from agents.strategy import Feedback, Price
from lab.arrays import Floats

_GROWTH = 1.1  # of the history, before the same type is answered again


class FictitiousPlay(MenuStrategy):
    """Answers the distribution of past bids and outputs (Brown, 1951), after a random start.

    Later bids weigh more, so that the rivals' own first guesses fade.
    """

    name = "fictitious-play"
    sees = "bids"
    table: Table | None
    answered: Floats | None  # the type that `reply` is for
    reply: Floats | None
    due: float

    def start(self) -> None:
        super().start()
        self.history: History | None = None

    def bid(self, v: Price, c: Price) -> tuple[Price, Price]:
        history = self.history
        if history is None:
            return super().bid(v, c)
        types = np.array((v, c), float).reshape(2, -1)
        changed = self.answered is not None and not np.array_equal(types, self.answered)
        if changed and self.table is None and self.context.units == 1:
            self.table = Table(history)
        if self.table:
            return self.table.best_bid(v, c)
        if changed or history.rounds >= self.due:
            self.reply = best_reply(history, types, None if changed else self.reply, quick=changed)
            self.answered, self.due = types, _GROWTH * history.rounds
        return one_bid(*np.array(self.reply))

    def learn(self, feedback: Feedback) -> None:
        assert feedback.bids
        if self.history is None or not self.history.is_about(self.context, feedback.bids):
            self.history, self.due = History(self.context, feedback.bids), 0.0
            self.table = self.answered = self.reply = None
        self.history.add(feedback.bids, feedback.w)
        if self.table:
            self.table.add_last_round()
