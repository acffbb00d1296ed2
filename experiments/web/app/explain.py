"""An LSE's result under svcg, in words."""

import lab
from experiments.web.shared.selection import amount


def explain(outcome: lab.Outcome, lse: int, w: int) -> str:
    market = outcome.market
    own = [winner for winner in outcome.winners if winner.lse == lse]
    if not own:
        return "It pays and gets nothing."
    pays, transfer = amount(outcome.day_ahead[lse]), outcome.real_time[lse, w]
    moves = f"{'gets' if transfer > 0 else 'pays'} {amount(abs(transfer))}"
    if len(market.units(lse)) > 1:
        return (
            f"Several units, so it pays for its whole presence: {pays} day-ahead for the value "
            f"that it keeps out. Now it {moves}, the change that it makes to the others' "
            "curtailment."
        )

    (winner,) = own
    loser = winner.replacement

    def holder(rank: int) -> str:
        return market.names[outcome.winners[rank - 1].lse]

    if loser is None:
        day_ahead = "Case 1: nobody would take its place, so it pays 0 day-ahead."
        replacement = ""
    else:
        replacement = market.names[market.owner[loser.unit]]
        day_ahead = (
            f"Case {winner.case}: {replacement} would take its place, at rank {loser.rank}, so it "
            f"pays {replacement}'s value, {pays}, day-ahead."
        )
    if transfer == 0:
        return f"{day_ahead} At this W it changes nobody's loss, so no more is paid."
    if w >= winner.rank:
        next_in_line = holder(w + 1)
        why, whose = f"Its unit would have gone to {next_in_line}", f"{next_in_line}'s γ"
        if loser:
            whose += f", less {replacement}'s"
    elif loser and w < loser.rank:
        why, whose = f"It is curtailed where {replacement} would have been", f"{replacement}'s γ"
    else:
        why, whose = f"{replacement} would have taken {holder(w)}'s unit", f"{holder(w)}'s γ"
    return f"{day_ahead} {why}, so it {moves}: {whose}."
