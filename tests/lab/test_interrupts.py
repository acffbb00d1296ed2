"""Ctrl-C stops everything, whoever swallows it."""

import signal
import threading

import pytest

import lab
from lab.proof.decide import Claim, decide
from tests.markets import four_lses


def deaf_rule(at_call):
    calls = []

    class Deaf(lab.SVCG):
        def day_ahead(self, winner):
            calls.append(None)
            try:
                if len(calls) == at_call:
                    signal.raise_signal(signal.SIGINT)
            except BaseException:
                pass
            return super().day_ahead(winner)

    return Deaf(), calls


@pytest.mark.parametrize(
    "work",
    [
        lambda rule, market: lab.clear_batch([market.v] * 99, [market.c] * 99, market.supply, rule),
        lambda rule, market: lab.best_response(market, "A", rule),
        lambda rule, market: lab.coalition_response(market, ["A", "B"], rule, method="exact"),
        lambda rule, market: lab.audit(rule),
        lambda rule, market: decide(rule, Claim(3, market.supply), ["truthful"], 60, print),
    ],
    ids=["batch", "search", "pair", "audit", "proof"],
)
@pytest.mark.parametrize("at_call", [2, 40])
def test_a_rules_bare_except_does_not_swallow_it(work, at_call):
    rule, calls = deaf_rule(at_call)
    with pytest.raises(KeyboardInterrupt):
        work(rule, four_lses())
    assert len(calls) < at_call + 10
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


@pytest.mark.parametrize("seconds", [0.2, 0.5])
def test_it_is_not_taken_for_the_time_limit_of_a_proof(bidlab, seconds):
    main = threading.main_thread().ident
    press = threading.Timer(seconds, signal.pthread_kill, (main, signal.SIGINT))
    lab.audit("svcg", properties=["truthful"], effort=0.002)  # so that the proof starts at once
    press.start()
    proof = "--prove 6 --supply 0.2,0.3,0.3,0.2 --time-limit 20"
    ran = bidlab(f"audit svcg --only truthful --effort 0.002 {proof}")
    assert (ran.status, ran.out) == (130, "")
