import numpy as np

import lab
from agents.menu import MenuStrategy, one_bid
from agents.strategy import Feedback, Price


class BestResponse(MenuStrategy):
    """Makes the best reply to the last round's bids (Cournot's adjustment), after a random start.

    `belief` is what it expects of W, if not the announced supply.
    """

    name = "best-response"
    sees = "bids"

    def __init__(self, belief: lab.Supply | str | None = None) -> None:
        self.belief = lab.read_supply(belief) if isinstance(belief, str) else belief

    def start(self) -> None:
        super().start()
        self.last_bids: lab.Market | None = None
        self.replies: dict[object, tuple[Price, Price]] = {}

    def bid(self, v: Price, c: Price) -> tuple[Price, Price]:
        bids = self.last_bids
        if bids is None:
            return super().bid(v, c)
        types, own = np.array([bids.v, bids.c]), bids.units(self.context.name)
        types[0, own], types[1, own] = v, c
        supply, rule = self.context.supply, self.context.rule
        settings = repr(vars(rule))  # they may be changed between rounds
        situation = types.tobytes(), supply, self.belief, self.context.name, id(rule), settings
        if situation not in self.replies:
            if len(self.replies) >= 64:  # enough for the short cycles that play falls into
                self.replies.clear()
            self.replies[situation] = self._reply(bids.with_arrays(*types).with_supply(supply))
        return self.replies[situation]

    def learn(self, feedback: Feedback) -> None:
        self.last_bids = feedback.bids

    def _reply(self, market: lab.Market) -> tuple[Price, Price]:
        context = self.context
        found = lab.best_response(
            market,
            context.name,
            context.rule,
            belief=self.belief,
            risk_aversion=context.risk_aversion,
            vary=context.vary,
            extra_units=0,
        )
        return one_bid(*np.reshape(found.best_bid, (-1, 2)).T)
