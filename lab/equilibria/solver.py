"""The search for an equilibrium: every type takes small steps toward its best response.

Three things keep that from cycling. The rivals' bids tremble, less and less, which breaks up any
heap of equal bids. Each type answers where the bids are heading, not where they are. And the bid
function is smoothed. Small steps cannot cross a valley, so in a bold search types may also leap.
"""

from collections.abc import Callable

import numpy as np

from lab.arrays import Floats
from lab.equilibria.game import Game
from lab.equilibria.smoothing import Smoother
from lab.equilibria.strategy import BidFunction
from lab.equilibria.tables import Grid, Tabulator
from lab.kernels.responses import respond_nearby

_ROUNDS, _ROUNDS_A_LEAP = 160, 5
_MICROSECONDS, _MOST_DRAWS = 12e6, 1_000_000
# Each pair runs from the first round to the last. Lengths are shares of the highest v.
_TREMBLE, _REACH, _SHARPNESS = (0.06, 0.003), (0.04, 0.014), (60.0, 400.0)
_STEP, _LOOK_AHEAD, _JUMP = 0.2, 2.0, 0.07
_WORTH_A_LEAP = 0.02  # of a type's best utility, and of the mean type's


def first_guess(game: Game) -> BidFunction:
    """Below the truth, which has been tried already, and where nothing may draw a type away."""
    v, c = (
        np.linspace(ends[0], ends[1], 41 if each else 1)
        for ends, each in zip(game.ranges, game.varies, strict=True)
    )
    blank = BidFunction(v, c, np.zeros((2, len(v), len(c))), _JUMP * game.top)
    return blank._replace(shifts=(blank.nodes * -0.15 * game.free).reshape(blank.shifts.shape))


def bid_grid(
    tabulator: Tabulator, types: BidFunction, width: float = 1.0, offset: float = 0.0
) -> Grid:
    """Finer if that is cheap. A dimension that may not vary has just the types' own values."""
    game = tabulator.game
    low = min(game.ranges[1, 0], 0) - 0.6 * width * game.top
    high = max(game.ranges[1, 1], 0) + 0.8 * width * game.top
    for points in (100, 45, 20):
        count = int(width * points * (1 if game.vary == "both" else 3))
        v, c = ((np.arange(n) + offset) / n for n in (2 * count, count))
        grid = Grid(
            types.v if game.vary == "c" else 1.1 * width * game.top * v,
            types.c if game.vary == "v" else low + (high - low) * c,
        )
        if tabulator.microseconds(grid) < (150 if points == 100 else 4_000):
            break
    return grid


def allowed(game: Game, v: Floats, c: Floats, bid_v: Floats, bid_c: Floats) -> np.ndarray:
    """For each type, the bids that it may make."""
    valid = (bid_v + bid_c >= 0)[None]
    if game.vary == "both":
        return valid
    return valid & (c[:, None] == bid_c if game.vary == "v" else v[:, None] == bid_v)


def solve(
    tabulator: Tabulator,
    rng: np.random.Generator,
    effort: float,
    bold: bool,
    progress: Callable[[float], None],
) -> BidFunction:
    game = tabulator.game
    strategy = first_guess(game)
    grid = bid_grid(tabulator, strategy)
    nodes = strategy.nodes
    shape = strategy.shifts.shape
    total = effort * min(_MICROSECONDS / tabulator.microseconds(grid), _MOST_DRAWS)
    # With few draws the responses are noisy, and need more smoothing.
    stiffness = (1e-7 if 1 in shape[1:] else 1e-11) * max(1e5 / total, 1) ** 2
    smoother = Smoother(shape[1], shape[2], stiffness, strategy.jump)
    factors = game.factors(nodes[0], np.maximum(nodes[1], -nodes[0]))
    spacing = [np.diff(axis).max(initial=0) for axis in grid]
    shifts = mean = strategy.shifts.reshape(2, -1)
    drift = 0 * shifts
    recent = []
    averaged = np.zeros(shifts.shape[1])

    for k in range(_ROUNDS):
        done = k / _ROUNDS
        tremble, reach, sharpness = (
            a * (b / a) ** min(done / 0.75, 1) for a, b in (_TREMBLE, _REACH, _SHARPNESS)
        )
        ahead = strategy._replace(shifts=(shifts + _LOOK_AHEAD * drift).reshape(shape))
        rivals = ahead.rivals(game, int(total * (0.25 + 1.5 * done) / _ROUNDS) + 1, rng)
        recent.append(tabulator.table(grid, _trembling(game, rivals, tremble, rng), k % game.lses))
        reaches = np.where(
            game.free.ravel(), np.maximum(reach * game.top, spacing), 1e-9 * game.scale
        )
        table = recent[-1].reshape(len(grid.c), len(grid.v), -1)
        bids = (nodes + shifts).T.copy()
        *nearby, utility = respond_nearby(
            factors, bids, table, grid.v, grid.c, reaches, sharpness
        ).T
        step = _STEP / max(2 * done, 1) ** 2
        weights = np.sqrt(utility / (utility.max() or 1)) + 0.05
        moved = smoother(shifts + step * (nearby - bids.T), weights, step) * game.free
        shifts, drift = moved, (drift + moved - shifts) / 2
        if len(recent) == _ROUNDS_A_LEAP:
            pooled, chance = np.mean(recent, axis=0), rng if bold else None
            leapt = _leap(game, nodes, nodes + shifts, factors, grid, pooled, reaches, done, chance)
            shifts = leapt - nodes
            recent.clear()
        # The answer is the mean of the late rounds, each type's since it last leapt.
        is_settled = (done > 0.65) & (np.hypot(*(shifts - mean)) < strategy.jump)
        averaged = np.where(is_settled, averaged + 1, 1)
        mean = mean + (shifts - mean) / averaged
        progress(done * (0.25 + 0.75 * done))
    return strategy._replace(shifts=mean.reshape(shape))


def _trembling(game: Game, bids: Floats, size: float, rng: np.random.Generator) -> Floats:
    """v̂ and γ̂ each move by about that share of v̂."""
    by_v, by_gamma = rng.standard_normal(bids.shape) * size * bids[0]
    v = np.maximum(bids[0] + by_v * game.free[0], 0)
    return np.array([v, np.maximum(bids[1] + (by_gamma - by_v * game.free[0]) * game.free[1], -v)])


def _leap(
    game: Game, nodes: Floats, bids: Floats, factors: Floats, grid: Grid,
    table: Floats, reaches: Floats, done: float, rng: np.random.Generator | None,
) -> Floats:  # fmt: skip
    """With an `rng`, some of the types that would do clearly better far away go there.

    One that gains nothing near its bid always sets out. If it gains nothing anywhere, it makes the
    harmless bid nearest to its truth.
    """
    options, tiny = np.array(grid.bids), 1e-10 * game.top
    shaped = table.reshape(len(grid.c), len(grid.v), -1)
    nearby = respond_nearby(factors, bids.T.copy(), shaped, grid.v, grid.c, reaches, 1e3)[:, 2]
    best, goal = nearby.copy(), bids.copy()
    movers = np.flatnonzero((nearby <= tiny) | bool(rng))
    for part in (movers[k : k + 32] for k in range(0, len(movers), 32)):
        utility = factors[part] @ table.T
        np.copyto(utility, -np.inf, where=~allowed(game, *nodes[:, part], *options))
        chosen = utility.argmax(axis=1)
        best[part] = utility[np.arange(len(part)), chosen]
        for k in np.flatnonzero(best[part] <= tiny):
            distance = ((options - nodes[:, part[k], None]) ** 2).sum(axis=0)
            harmless = utility[k] >= min(best[part[k]], 0) - tiny
            chosen[k] = np.where(harmless, distance, np.inf).argmin()
        goal[:, part] = options[:, chosen]
    clearly = best - nearby > _WORTH_A_LEAP * np.maximum(best, best.clip(0).mean())
    tempted = clearly & (rng.random(len(best)) < 0.5 if rng and 0.3 < done < 0.85 else False)
    stranded = nearby <= tiny
    # Early on they walk, since a crowd that leaps at once lands in one heap.
    stride = (
        np.minimum(3 * reaches.max() / np.hypot(*(goal - bids)).clip(tiny), 1) if done < 0.6 else 1
    )
    return np.where(stranded, bids + stride * (goal - bids), np.where(tempted, goal, bids))
