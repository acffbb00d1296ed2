"""Structured proposals for several units that bid together. Each is rows of (v, c)."""

from itertools import product

import numpy as np

from lab.arrays import Floats, Ints
from lab.kernels.strips import just_above
from lab.objective import Candidate, Objective
from lab.rules import get_rule
from lab.rules.base import overrides
from lab.search.probes import on_line, probes, strip_ends
from lab.settlement import Profiles, settle
from lab.threshold import threshold_against

Rows = tuple[Floats, Floats]


def stack(*proposals: Rows) -> Rows:
    return np.concatenate([v for v, _ in proposals]), np.concatenate([c for _, c in proposals])


def spread(count: int, most: int) -> Ints:
    """Up to `most` indices below `count`, evenly spaced, with both ends."""
    return np.unique(np.linspace(0, count - 1, min(count, max(most, 2))).round().astype(np.int64))


def withdrawals(objective: Objective, most: int) -> Rows:
    """The truth for some units. The others stay out, or make a token bid that ranks last."""
    kept = _kept_sets(objective, most // 2)
    v, c = objective.true_v * kept, objective.true_c * kept
    token = objective.inset * ~kept
    return stack((v, c), (v + token, c - token))


def lockstep(objective: Objective, most: int) -> Rows:
    """Some units stay out. The rest line up, in their true order, beside one rival's γ̂."""
    kept = _kept_sets(objective, int(np.sqrt(most)))
    corners = _corners(objective)
    corners = corners[spread(len(corners), most // (2 * len(kept)))]
    place = np.unique(objective.true_v + objective.true_c, return_inverse=True)[1]
    offsets = objective.inset * np.array([place + 1, place - place.max() - 1])
    gamma = np.maximum(corners[:, None, None] + offsets, 0.0).reshape(-1, len(place))
    v, c = _sure_to_win(objective, gamma)
    return (kept[:, None] * v).reshape(-1, len(place)), (kept[:, None] * c).reshape(-1, len(place))


def combinations(objective: Objective, most: int, rng: np.random.Generator) -> Rows:
    """Each unit stays out or stands beside a corner: all the ways, or a sample of them."""
    offsets = objective.inset * np.array([-2, -1, 1, 2])
    options = np.unique(np.maximum(_corners(objective)[:, None] + offsets, 0.0))
    out, units = len(options), len(objective.units)
    if units * np.log(out + 1) <= np.log(most):
        choice = np.indices((out + 1,) * units).reshape(units, -1).T
    else:
        choice = rng.integers(out, size=(most, units))
        choice[rng.random((most, units)) < rng.random((most, 1)) / 2] = out
    v, c = _sure_to_win(objective, np.append(options, 0.0)[choice])
    return v * (choice != out), c * (choice != out)


def tightened(objective: Objective, v: Floats, c: Floats) -> Rows:
    """The same bids with every winning v̂ lowered to where it only just wins.

    A unit's room is the welfare that it adds, which is what svcg leaves a truthful lone unit.
    All units can give up their room at once, since welfare is submodular.
    """
    market, count = objective.market, len(objective.units)
    size = len(market.v)
    accounts = np.full((1, size), -1)
    accounts[0, objective.units] = np.arange(count)
    bids = objective.profiles(v, c)
    alone = Profiles(*bids, *bids, np.arange(size), np.full(size, -1), accounts, count)
    room = settle(get_rule("svcg"), alone, market.supply, market.supply).payoff
    lower_v = np.clip(v - room + objective.inset, 0.0, v)
    return lower_v, (v + c) - lower_v


def single_unit_moves(objective: Objective, start: Candidate, k: int, most: int) -> Rows:
    """Unit k tries the corners of every cell, while the other units keep their bids.

    A partner's payments depend on the selection without that partner, so the cells of those
    markets are laid over the cells of the real one.
    """
    market, unit = objective.market, objective.units[k]
    (all_v,), (all_c,) = objective.profiles(start.v[None], start.c[None])
    partners = np.setdiff1d(market.owner[objective.units], market.owner[unit])
    absences = [[unit], *([unit, *market.units(int(partner))] for partner in partners)]
    thresholds = [threshold_against(all_v, all_c, a, market.supply) for a in absences]
    if objective.vary == "both":
        edges = np.unique(np.concatenate([t.edges(objective.scale) for t in thresholds]))
        gamma = probes(edges, objective.scale)
        heights = [_sure_to_win(objective, gamma)[0]]
        for threshold in thresholds:
            heights.append(just_above(threshold(gamma), gamma, objective.scale))
            heights.append(np.maximum(threshold(gamma) - objective.inset, 0.0))
        gammas = [gamma] * len(heights)
        # Between two thresholds the unit loses, and is its partner's replacement. That region
        # can end in a thin wedge, which takes a longer step to get into.
        wedge = strip_ends(edges, objective.scale * 1_000)
        for threshold in thresholds[1:]:
            heights.append((thresholds[0](wedge) + threshold(wedge)) / 2)
            gammas.append(wedge)
        unit_v = np.concatenate(heights)
        unit_c = np.concatenate(gammas) - unit_v
    else:
        unit_v, unit_c = stack(*(on_line(objective, k, threshold) for threshold in thresholds))
    if overrides(objective.rule, "select"):
        # The paper's cells mean little, so try the rivals' bids.
        steps = objective.inset * np.array([[-1], [1]])
        beside_v, beside_gamma = (np.append(x + steps, 0).clip(0) for x in (all_v, all_v + all_c))
        own_v, own_gamma = objective.true_v[k], objective.true_v[k] + objective.true_c[k]
        unit_v, unit_c = stack(
            (unit_v, unit_c),
            (beside_v, own_gamma - beside_v),
            (np.full_like(beside_gamma, own_v), beside_gamma - own_v),
        )
    tried = spread(len(unit_v), most)
    v = start.v[None].repeat(len(tried) + 3, 0)
    c = start.c[None].repeat(len(tried) + 3, 0)
    v[:, k] = [objective.true_v[k], 0.0, objective.inset, *unit_v[tried]]
    c[:, k] = [objective.true_c[k], 0.0, -objective.inset, *unit_c[tried]]
    return v, c


def anchors(objective: Objective, start: Candidate, j: int, k: int, most: int) -> Rows:
    """Unit j wins from each end of each of its cells, with unit k out and free to answer."""
    market = objective.market
    (all_v,), (all_c,) = objective.profiles(start.v[None], start.c[None])
    threshold = threshold_against(all_v, all_c, objective.units[[j, k]], market.supply)
    edges = threshold.edges(objective.scale)
    gamma = strip_ends(edges, objective.scale)
    gamma = gamma[spread(len(gamma), most)]
    v = start.v[None].repeat(len(gamma), 0)
    c = start.c[None].repeat(len(gamma), 0)
    v[:, j], c[:, j] = _sure_to_win(objective, gamma)
    v[:, k] = c[:, k] = 0.0
    return v, c


def _sure_to_win(objective: Objective, gamma: Floats) -> Rows:
    """A bid with v̂ above γ̂ adds welfare even if it is never served."""
    v = gamma + objective.scale / 8
    return v, gamma - v


def _corners(objective: Objective) -> Floats:
    market = objective.market
    return threshold_against(market.v, market.c, objective.units, market.supply).corners


def _kept_sets(objective: Objective, most: int) -> np.ndarray:
    """Which units stay in: every subset if they are few, else the strongest and whole members."""
    units = len(objective.units)
    if units <= np.log2(max(most, 2)):
        return np.array(list(product([True, False], repeat=units)))
    owner = objective.market.owner[objective.units]
    members = np.unique(owner)[:, None]
    by_v = (-objective.true_v).argsort(kind="stable").argsort()
    by_gamma = (-objective.true_v - objective.true_c).argsort(kind="stable").argsort()
    counts = units - spread(units + 1, most // 2)[:, None]
    sets = np.concatenate((by_v < counts, by_gamma < counts, (owner != members)[:most]))
    return sets[np.sort(np.unique(sets, axis=0, return_index=True)[1])]
