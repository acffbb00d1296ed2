"""The results of `bidlab search`. Each function returns them as JSON, or else prints them."""

from __future__ import annotations

from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from experiments.cli.display import bid_text, number, say, show_table

if TYPE_CHECKING:
    import lab

Document = dict[str, Any]


def single(found: list[lab.BestResponse], json: bool, cells: bool, averse: bool) -> Document:
    entries = [_entry(f, "exact", "unbounded", "method") for f in found]
    for entry, response in zip(entries, found if cells else (), strict=False):
        entry["cells"] = [asdict(cell) for cell in response.cells]
        for cell in entry["cells"][-1:]:
            cell["gamma_high"] = None  # JSON has no infinity
    if json:
        return {"lses": entries}

    rows = [
        (
            f.lse,
            f.truthful_payoff,
            f.gain,
            bid_text(f.best_bid) if f.gain > 0 else "the truth",
            "exact" if f.exact else "grows without limit" if f.unbounded else "a lower bound",
        )
        for f in found
    ]
    payoff = "truthful\ncertainty equiv." if averse else "truthful\npayoff"
    show_table(["name", payoff, "gain", "best bid (v, c)", "the gain is"], rows)
    for entry in entries:
        if entry.get("cells"):
            say(f"{entry['name']} wins where v exceeds intercept + slope × gamma:", "bold")
            header = [key.replace("_", " ") for key in entry["cells"][0]]
            show_table(header, [list(cell.values()) for cell in entry["cells"]])
    best, liars = max(found, key=lambda f: f.gain), sum(f.gain > 0 for f in found)
    if liars:
        who = f"{liars} of {len(found)} LSEs gain by lying, and " if len(found) > 1 else ""
        say(f"{best.rule} can be gamed: {who}{best.lse} gains {number(best.gain)}.", "bold")
    elif all(f.exact for f in found):
        say(
            f"No misreport beats the truth under {best.rule}. Every possible bid is covered.",
            "bold",
        )
    else:
        say(f"No gain was found under {best.rule}. This search is not exhaustive.", "bold")
    return {}


def sampled(found: list[lab.SampledResponse], json: bool) -> Document:
    if json:
        return {
            "lses": [
                _entry(f, "exact", "interval", "confidence", "significant", "draws") for f in found
            ]
        }
    rows = [(f.lse, f.truthful_payoff, f.gain, *f.interval, bid_text(f.best_bid)) for f in found]
    show_table(["name", "truthful\npayoff", "gain", "95% from", "to", "bid tried (v, c)"], rows)
    caught = sum(f.significant for f in found)
    say(f"Under {found[0].rule}, {caught} of {len(found)} LSEs have a significant gain.", "bold")
    say(f"Each bid was chosen on {found[0].draws:,} draws and measured on as many new ones.")
    return {}


def coalition(found: lab.CoalitionResponse, json: bool, with_shills: bool) -> Document:
    if json:
        return _coalition_entry(found)
    rows = [
        (name, bid_text(found.bids[name]), *rest) for name, *rest in found.to_frame().to_numpy()
    ]
    show_table(
        ["name", "bids (v, c)", "truthful\npayoff", "payoff", "gain", "needs a side\npayment of"],
        rows,
    )
    group = " + ".join(found.members)
    if found.gain > 0:
        say(f"Under {found.rule}, {group} can gain {number(found.gain)}.", "bold")
        losses = (
            number(round(loss / found.gain, 9) * found.gain)
            for loss in (found.revenue_loss, found.welfare_loss)
        )
        say("The generator loses {}, and welfare falls by {}.".format(*losses))
    else:
        say(f"No gain was found for {group} under {found.rule}.", "bold")
    if with_shills:
        say(f"Without extra names the gain is {number(found.gain_without_shills)}.")
    if found.proven_best:
        say("That meets the upper bound, so it is proven best.")
    elif found.gain_bound is not None:
        say(f"That is a lower bound. No bids can gain more than {number(found.gain_bound)}.")
    else:
        say("That is a lower bound, and no upper bound is known here.")
    return {}


def scan(found: list[lab.CoalitionResponse], json: bool) -> Document:
    if json:
        return {"coalitions": [_coalition_entry(f) for f in found]}
    rows = [
        (
            " + ".join(f.members),
            f.truthful_payoff,
            f.gain,
            f.gain_bound,
            "yes" if f.proven_best else "no",
        )
        for f in found
    ]
    show_table(["coalition", "truthful\npayoff", "gain", "upper\nbound", "proven\nbest"], rows)
    say(
        f"Under {found[0].rule}, {sum(f.gain > 0 for f in found)} of {len(found)} coalitions gain.",
        "bold",
    )
    return {}


def _entry(found: lab.BestResponse | lab.SampledResponse, *fields: str) -> Document:
    bid: Any = found.best_bid
    best_bid = bid._asdict() if hasattr(bid, "v") else [unit._asdict() for unit in bid]
    values = {name: getattr(found, name) for name in ("truthful_payoff", "gain", *fields)}
    return {"name": found.lse, **values, "best_bid": best_bid}


def _coalition_entry(found: lab.CoalitionResponse) -> Document:
    import numpy as np

    fields = (
        "members shills truthful_payoff gain gain_without_shills gain_bound proven_best "
        "revenue_loss welfare_loss"
    )
    return {
        **{name: getattr(found, name) for name in fields.split()},
        "bids": [
            {"name": name, "v": v, "c": c}
            for name, report in found.bids.items()
            for v, c in np.reshape(report, (-1, 2)).tolist()
        ],
        "lses": found.to_frame().to_dict("records"),
    }
