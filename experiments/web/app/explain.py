"""An LSE's result under svcg, in words."""

import lab
from lab.text import number


def amount(value: float) -> str:
    return number(round(value, 9), 4).replace("-", "−")


def explain(outcome: lab.Outcome, lse: int, w: int) -> str:
    market = outcome.market
    own = [winner for winner in outcome.winners if winner.lse == lse]
    if not own:
        return "Not selected: it would add no expected welfare. It pays and gets nothing."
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
        stand_in = ""
    else:
        stand_in = market.names[market.owner[loser.unit]]
        day_ahead = (
            f"Case {winner.case}: {stand_in} would take its place, at rank {loser.rank}, so it "
            f"pays {stand_in}'s value, {pays}, day-ahead."
        )
    if transfer == 0:
        return f"{day_ahead} At this W it changes nobody's loss, so no more is paid."
    if w >= winner.rank:
        why, whose = f"Its unit would have gone to {holder(w + 1)}", f"{holder(w + 1)}'s γ"
        whose += f", less {stand_in}'s" if loser else ""
    elif loser and w < loser.rank:
        why, whose = f"It is curtailed where {stand_in} would have been", f"{stand_in}'s γ"
    else:
        why, whose = f"{stand_in} would have taken {holder(w)}'s unit", f"{holder(w)}'s γ"
    return f"{day_ahead} {why}, so it {moves}: {whose}."
