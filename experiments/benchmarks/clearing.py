"""Clearing and searching."""

from functools import partial

import numpy as np

import lab
from experiments.benchmarks.timing import (
    Rng,
    race,
    ratio,
    seconds,
    timed_with_peak,
    uniform_supply,
)
from experiments.benchmarks.users_rules import SIMPLE_RULES, USERS_RULES, HalfPrice
from experiments.engine.baseline import baseline
from experiments.engine.markets import PRIOR
from lab.tuning.search import Search
from lab.tuning.space import Space
from lab.tuning.trials import Setting
from lab.tuning.tuner import FRESH


def batch_and_baseline(rng: Rng, lses: int) -> tuple[float, float]:
    """Seconds for each market."""
    supply = uniform_supply(lses)
    v, c = PRIOR.sample((max(100_000 // lses, 1), lses), rng)
    batch = partial(lab.clear_batch, v, c, supply, jobs=1)
    if lses > 200:
        return race(batch, tries=2)[0] / len(v), np.nan
    np.testing.assert_allclose(
        batch().expected_payoff[0], baseline(v[0], c[0], supply)[1], atol=1e-8
    )
    few = max(10_000 // lses**2, 1)
    ours, theirs = race(
        batch, lambda: [baseline(v[k], c[k], supply) for k in range(few)], tries=7 if few > 1 else 2
    )
    return ours / len(v), theirs / few


def batch_speedup(rng: Rng, lses: int) -> float:
    ours, theirs = batch_and_baseline(rng, lses)
    return theirs / ours


def single_call_speedup(rng: Rng) -> float:
    markets = [PRIOR.market(10, uniform_supply(10), rng) for _ in range(300)]
    ours, theirs = race(
        lambda: [lab.clear(market).expected_payoff for market in markets],
        lambda: [baseline(market.v, market.c, market.supply) for market in markets],
    )
    return theirs / ours


def best_response_speedup(rng: Rng) -> float:
    """The slowest of the first four rules. No market is searched twice."""
    supply, calls, tries = uniform_supply(20), 20, 7
    market = PRIOR.market(20, supply, rng)
    v = np.tile(market.v, (101**2, 1))
    c = np.tile(market.c, (101**2, 1))
    bid_v, gamma = np.meshgrid(np.linspace(0, 160, 101), np.linspace(0, 280, 101))
    v[:, 0], c[:, 0] = bid_v.ravel(), (gamma - bid_v).ravel()
    unseen = [PRIOR.market(20, supply, rng) for _ in range(calls * tries * len(lab.RULES))]

    def search(rule: str) -> None:
        lab.best_response(unseen.pop(), 0, rule)

    grid = partial(lab.clear_batch, v, c, supply, jobs=1)
    searches = (partial(search, rule) for rule in lab.RULES)
    on_grid, *exact = race(grid, *searches, calls=calls, tries=tries)
    return on_grid / max(exact)


def many_units_seconds(rng: Rng) -> float:
    names = [f"LSE {k % 50}" for k in range(5_000)]
    market = lab.Market(*PRIOR.sample(5_000, rng), uniform_supply(5_000), names)
    return seconds(lambda: lab.clear(market).real_time)


def scan_seconds(rng: Rng) -> float:
    return seconds(lambda: lab.scan_coalitions(PRIOR.market(12, uniform_supply(12), rng)))


def huge_market(rng: Rng) -> list[float]:
    supply = "lab.Supply(np.full(80_001, 1 / 80_001))"
    setup = f"market = lab.Prior().market(100_000, {supply}, {rng.integers(2**32)})"
    return timed_with_peak(setup, "lab.clear(market).day_ahead")


def users_search_cost(rng: Rng) -> float:
    """The slowest of three users' rules, for all the LSEs of `wind`, over svcg."""
    market = lab.example("wind")

    def search(rule: lab.Rule) -> None:
        if not all(lab.best_response(market, name, rule).exact for name in market.names):
            raise RuntimeError(f"The search of {rule.name} was not exact.")

    rules = [lab.SVCG(), *(rule() for rule in SIMPLE_RULES)]
    svcg, *users = race(*(partial(search, rule) for rule in rules), calls=3)
    return max(users) / svcg


def exact_pair_cost(rng: Rng) -> float:
    """A pair among six LSEs, over the sampled search: the worst of the built-in rules."""
    market = PRIOR.market(6, uniform_supply(6), rng)

    def cost(rule: str) -> float:
        search = partial(lab.coalition_response, market, [0, 1], rule)
        if not search(method="exact").exact:
            raise RuntimeError(f"The search of a pair under {rule} was not exact.")
        return ratio(partial(search, method="exact"), search, tries=2)

    return max(map(cost, lab.ALL_RULES))


class _Subclass(lab.SVCG):
    def day_ahead(self, winner: lab.Winner) -> float:
        return super().day_ahead(winner)


def exchange_cost(rng: Rng) -> float:
    """10 farms, 200 scenarios and 50 LSEs, with all that the farms and the operator get."""
    farms = lab.Farms(rng.binomial(8, rng.beta(2, 2, (200, 1)), (200, 10)))
    market = PRIOR.market(50, farms, rng)

    def exchange() -> object:
        outcome = lab.clear(market, "exchange")
        return outcome.expected_farm_payoff, outcome.operator_balance

    return ratio(exchange, lambda: lab.clear(market, _Subclass))


class _Fee(lab.SVCG):
    def __init__(self, price: float = 0.0) -> None:
        self.price = price

    def day_ahead(self, winner: lab.Winner) -> float:
        return super().day_ahead(winner) + self.price


def tuning_cost(rng: Rng) -> float:
    """The search and the winner's fresh draws, for a built-in rule and a user's: the worse."""
    market = Setting(PRIOR, 6, uniform_supply(8), seed=0, effort=1)

    def cost(rule: type[lab.Rule], draws: int) -> float:
        space, types = Space(rule, {"price": (0, 40)}), PRIOR.sample((draws, 6), rng)

        def tuning() -> None:
            best, _ = Search(space, market, "revenue", types, lambda _: False, lambda _: None).run()
            market.clear(space.rule(best.settings), PRIOR.sample((FRESH * draws, 6), rng), None)

        return ratio(tuning, lambda: lab.clear_batch(*types, market.supply, rule), tries=2)

    return max(cost(lab.Reserve, 20_000), cost(_Fee, 100))


def users_audit_cost(rng: Rng) -> float:
    """The whole audit of a subclass that changes nothing, and so is hunted to the end."""
    audit = partial(lab.audit, seed=int(rng.integers(2**32)))
    audit("svcg", effort=0.01)  # loads the kernels
    return ratio(partial(audit, _Subclass), partial(audit, "svcg"), tries=1)


def users_batch_cost(rng: Rng) -> float:
    """The worse of N = 10 and N = 50."""

    def cost(lses: int) -> float:
        batch = partial(
            lab.clear_batch,
            *PRIOR.sample((100_000 // lses, lses), rng),
            uniform_supply(lses),
            jobs=1,
        )
        return ratio(partial(batch, rule=HalfPrice), batch)

    return max(cost(10), cost(50))


def batch_over_loop(rng: Rng, rule: lab.Rule, markets: int = 200) -> float:
    """On the measured wind. Each try has new markets, so that no cache can have seen them."""
    supply = lab.example("wind").supply

    def batch() -> object:
        return lab.clear_batch(*PRIOR.sample((markets, 12), rng), supply, rule).expected_payoff

    def loop() -> object:
        types = zip(*PRIOR.sample((markets, 12), rng), strict=True)
        return [lab.clear(lab.Market(v, c, supply), rule).expected_payoff for v, c in types]

    return ratio(batch, loop, tries=5)


def users_batches_over_loops(rng: Rng) -> list[float]:
    """The median and the worst of the users' rules."""
    ratios = [batch_over_loop(rng, rule()) for rule in USERS_RULES]
    return [float(np.median(ratios)), max(ratios)]


def finer_units_cost(rng: Rng) -> float:
    """120 blocks in 30,000 units over the same in 3,000, with payments for every w."""
    v, c = PRIOR.sample(120, rng)
    sizes = rng.multinomial(3_000 - 120, np.full(120, 1 / 120)) + 1
    fine, coarse = (
        lab.Market(v, c, uniform_supply(3_000 * k), quantity=sizes * k) for k in (10, 1)
    )
    return ratio(lambda: lab.clear(fine).payoff, lambda: lab.clear(coarse).payoff, tries=3)


def batch_on_two_cores(rng: Rng) -> float:
    batch = partial(lab.clear_batch, *PRIOR.sample((40_000, 50), rng), uniform_supply(50))
    if not np.array_equal(batch(jobs=1).expected_payoff, batch(jobs=2).expected_payoff):
        raise RuntimeError("Two cores gave other answers than one.")
    return ratio(partial(batch, jobs=1), partial(batch, jobs=2))
