from agents.strategy import Price, Strategy


class Truthful(Strategy):
    """Reports the true type."""

    name = "truthful"

    def bid(self, v: Price, c: Price) -> tuple[Price, Price]:
        return v, c
