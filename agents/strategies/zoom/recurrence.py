"""Which supplies come often enough for bids to be compared on each of them alone."""

import lab

_FEWEST_ROUNDS, _LEAST_SHARE = 8, 0.04
_MOST_REMEMBERED = 1_000


class Recurrence:
    def __init__(self) -> None:
        self._rounds = 0
        self._seen: dict[lab.Supply, list[int]] = {}  # the round before its first, and its count

    def add(self, supply: lab.Supply) -> float:
        """Its share of the rounds since it first came, or 0 if it is too rare."""
        if len(self._seen) > _MOST_REMEMBERED:
            self._seen = {each: seen for each, seen in self._seen.items() if self._share(*seen)}
        seen = self._seen.setdefault(supply, [self._rounds, 0])
        self._rounds += 1
        seen[1] += 1
        return self._share(*seen)

    def _share(self, since: int, count: int) -> float:
        share = count / (self._rounds - since)
        recurs = count >= _FEWEST_ROUNDS and share >= _LEAST_SHARE
        return share if recurs or count == self._rounds else 0.0
