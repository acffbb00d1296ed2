"""Searches that cover every bid of one unit, or every joint bid of two."""

from lab.objective import Candidate, Objective
from lab.search.cell_search import best_in_cells
from lab.search.traced import Finding, best_in_pieces, unlike_its_trace
from lab.settlement import twin_of
from lab.tracing.deviation import Deviation
from lab.tracing.maximum import expected_height
from lab.tracing.pieces import Trace
from lab.tracing.witnesses import trace


def best_by_cells(objective: Objective) -> Finding | None:
    """For one unit. None unless the rule is a built-in one whose best bids the cells hold."""
    best_at = getattr(twin_of(objective.rule), "best_at", None)
    return Finding(*best_in_cells(objective, flat=best_at == "anywhere"), None) if best_at else None


def trace_two_bids(objective: Objective, most_pieces: int | None = None) -> list[Trace]:
    """Each unit alone, with the other staying out, and then both together."""
    deviations = [Deviation(objective, (k,), others_stay_out=True) for k in (0, 1)]
    return [trace(each, most_pieces) for each in (*deviations, Deviation(objective, (0, 1)))]


def best_of_two_bids(traces: list[Trace], sampled: Candidate) -> Finding:
    """`sampled` is the best that another search found. It owes nothing to the traces."""
    deviation, objective = traces[-1].deviation, traces[-1].deviation.objective
    best, unbounded, reason = sampled, False, None
    for traced in traces:
        truthful, best, endless, doubt = best_in_pieces(traced, best)
        unbounded, reason = unbounded or endless, reason or doubt
    ceiling = max([0.0, *(expected_height(piece) for each in traces for piece in each.pieces)])
    if sampled.payoff > ceiling + 1e3 * objective.noise:
        reason = reason or unlike_its_trace(deviation, sampled)
    return Finding(truthful, best, unbounded, None if unbounded else reason)
