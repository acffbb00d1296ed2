"""One challenger at a time races the best bid so far, until it is clearly better or worse."""

import math

import numpy as np

from agents.strategies.zoom.challengers import Challengers, onward
from agents.strategies.zoom.edge import Edge
from agents.strategies.zoom.trial import Trial, Weather
from agents.strategy import Context, Feedback
from lab.arrays import Floats

_PLAYS_TO_LOSE, _PLAYS_TO_WIN, _PLAYS_TO_TIE, _MOST_PLAYS = 2, 4, 6, 30
_LEAP = 0.33  # a longer step that pays says nothing about the direction
_DUST = 1e-9  # of the price


class Race:
    """Bids are compared in like weather, which takes the wind's luck out of the comparison.

    For `patience` rounds it explores at any cost. After that, what challengers lose is a debt, and
    they wait until a small share of the best bid's earnings has paid it off.
    """

    def __init__(
        self, context: Context, patience: float, start: Floats | None = None, wait: int = 0
    ) -> None:
        """The first bid to beat is `start`, or staying out. It plays alone for `wait` rounds."""
        self.context, self.patience, self.wait = context, patience, wait
        self.weather, self.challengers = Weather(context.supply), Challengers(context)
        self.rounds, self.surprises = 0, 0.0
        self.debt = self.trial_cost = 0.0
        self.best = Trial(np.zeros((2, context.units)) if start is None else start, self.weather)
        self.former = self.best
        self._enter(self.challengers.draw(self.best))

    @property
    def rivals_moved(self) -> bool:
        """A rival's odd experiment does not count."""
        return self.surprises > 4

    def propose(self, v: Floats, c: Floats) -> Floats:
        if not self.rounds:
            self.price = float(np.maximum(v, v + c).max())
        may_explore = self.rounds >= self.wait and self.debt <= 0
        share = 0.9 if self.best.plays > 10 else 0.6  # a new best bid has much left to show
        exploring = may_explore and self.context.rng.random() < share
        self.playing = self.challenger if exploring else self.best
        return self.playing.factors

    def learn(self, feedback: Feedback) -> None:
        playing, utility = self.playing, self.context.utility(feedback.payoff)
        stratum = self.weather.stratum(feedback.w)
        self.weather.days[stratum] += 1
        self.rounds += 1
        if isinstance(playing, Edge):
            playing.add(feedback)
            self.debt += self.best.means[stratum] - utility
            if not playing.waiting:
                self._enter(playing.settled)
        else:
            playing.add(utility, feedback.w, feedback.rank)
            surprised = not math.isclose(utility, playing.usual_result(feedback.w))
            self.surprises = 0.98 * self.surprises + surprised
            if playing is not self.best:
                self._judge(playing)
            elif playing.counts[stratum] == 1:
                self._think_again()
        if self.rounds < self.wait + self.patience:
            self.debt = 0.0
        elif self.debt > 0:
            self.debt -= self._allowance()

    def _allowance(self) -> float:
        share = 0.01 if self.context.units == 1 else 0.05
        earnings = max(self.best.value, 0.002 * self.price)
        return share * earnings * self.patience / self.rounds

    def _judge(self, new: Trial) -> None:
        old, dust = self.best, _DUST * self.price
        lead, doubt = new.compare(old, self.price)
        # By the lead, since a day's own loss may be made up for in other weather.
        cost = max(-lead, 0) * new.plays
        self.debt, self.trial_cost = self.debt + cost - self.trial_cost, cost

        last_play = new.plays >= (_MOST_PLAYS if abs(lead) > dust else _MOST_PLAYS // 2)
        wins = lead > dust + (doubt if last_play else 3 * doubt) and new.plays >= _PLAYS_TO_WIN
        ties = abs(lead) + doubt <= dust and (new.plays >= _PLAYS_TO_TIE or not new.rank)
        loses = last_play or (lead < -dust - 1.5 * doubt and new.plays >= _PLAYS_TO_LOSE)
        if wins or ties:  # after a tie it drifts along the plateau
            self.best = new
            self.former = old if wins or old.plays > self.former.plays else self.former
        step = new.factors - old.factors
        if wins and new.rank and np.abs(step).max() < _LEAP:
            self._enter(onward(new.factors, step))
        elif wins or ties or loses:
            self._enter(self.challengers.draw(self.best))

    def _think_again(self) -> None:
        """Rare weather may show that the best bid never deserved its place."""
        if self.former is not self.best:
            lead, doubt = self.best.compare(self.former, self.price)
            if lead + doubt < -_DUST * self.price:
                self.best = self.former

    def _enter(self, challenger: Floats | Edge) -> None:
        self.challenger: Trial | Edge = (
            challenger if isinstance(challenger, Edge) else Trial(challenger, self.weather)
        )
        self.trial_cost = 0.0
