"""The results of `bidlab search`. Each function returns them as JSON, or else prints them."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

import lab
from experiments.cli.display import say, show_table
from experiments.cli.scope import Scope
from lab.text import bid_text, counted, number, without_dust

Document = dict[str, Any]
_ROUNDED = "Bids are rounded, and a best one may lie a hair past its figure: --save keeps it whole."


def single(found: list[lab.BestResponse], json: bool, cells: bool, scope: Scope) -> Document:
    covered = scope.alone([f.lse for f in found])
    entries = [_entry(f, "exact", "unbounded", "method", "reason") for f in found]
    if cells:
        for entry, response in zip(entries, found, strict=True):
            entry["cells"] = [asdict(cell) for cell in response.cells]
            if response.cells:
                entry["cells"][-1]["gamma_high"] = None  # JSON has no infinity
    if json:
        return {"lses": entries, "scope": covered}

    rows = [
        (
            f.lse,
            *without_dust([f.truthful_payoff, f.gain], scope.scale),
            bid_text(f.best_bid, scope.scale) if f.gain > 0 else "the truth",
            _kind_of_gain(f),
        )
        for f in found
    ]
    payoff = "truthful\ncertainty equiv." if scope.risk_aversion else "truthful\npayoff"
    show_table(["name", payoff, "gain", "best bid (v, c)", "the gain is"], rows)
    for entry in entries:
        if entry.get("cells"):
            say(f"{entry['name']} wins where v exceeds intercept + slope × gamma:", "bold")
            header = [key.replace("_", " ") for key in entry["cells"][0]]
            show_table(header, [list(cell.values()) for cell in entry["cells"]])
    for reason in dict.fromkeys(f.reason for f in found if f.reason):
        say(f"Only a lower bound: {reason}.")
    best = max(found, key=lambda f: f.gain)
    liars = sum(f.gain > 0 for f in found)
    if liars:
        say(_ROUNDED, "dim")
        who = f"{liars} of {len(found)} LSEs gain by lying, and " if len(found) > 1 else ""
        gain = number(without_dust(best.gain, scope.scale))
        say(f"{best.rule} can be gamed in this market: {who}{best.lse} gains {gain}.", "bold")
    else:
        lie = "misreport" if scope.vary == "both" else f"misreport of {scope.vary} alone"
        whose = f"by {best.lse}" if len(found) == 1 else "by one LSE"
        if all(f.exact for f in found):
            say(f"In this market no {lie} {whose} beats the truth under {best.rule}.", "bold")
        else:
            say(f"In this market no gainful {lie} {whose} was found under {best.rule}.", "bold")
            say("This search is not exhaustive.")
    say(covered)
    return {}


def sampled(found: list[lab.SampledResponse], json: bool, scope: Scope) -> Document:
    covered = scope.alone([f.lse for f in found])
    if json:
        fields = "exact", "interval", "confidence", "significant", "draws"
        return {"lses": [_entry(f, *fields) for f in found], "scope": covered}
    rows = [
        (
            f.lse,
            *without_dust([f.truthful_payoff, f.gain, *f.interval], scope.scale),
            bid_text(f.best_bid, scope.scale),
        )
        for f in found
    ]
    show_table(["name", "truthful\npayoff", "gain", "95% from", "to", "bid tried (v, c)"], rows)
    caught = sum(f.significant for f in found)
    say(f"Under {found[0].rule}, {caught} of {len(found)} LSEs have a significant gain.", "bold")
    say(
        f"Each bid was chosen on {found[0].draws:,} draws and measured on as many new ones. "
        "Bids that were not tried may gain more."
    )
    say(covered)
    return {}


def coalition(found: lab.CoalitionResponse, json: bool, shills: int, scope: Scope) -> Document:
    group = " + ".join(found.members)
    covered = scope.of(group + (f" and up to {counted(shills, 'extra name')}" if shills else ""))
    if json:
        return {**_coalition_entry(found), "scope": covered}

    def amount(value: float) -> str:
        return number(without_dust(value, scope.scale))

    def change(loss: float) -> str:
        size = amount(abs(loss))
        return "is unchanged" if size == "0" else f"{'falls' if loss > 0 else 'rises'} by {size}"

    rows = [
        (name, bid_text(found.bids[name], scope.scale), *without_dust(rest, scope.scale))
        for name, *rest in found.to_frame().to_numpy()
    ]
    show_table(
        ["name", "bids (v, c)", "truthful\npayoff", "payoff", "gain", "needs a side\npayment of"],
        rows,
    )
    if found.gain > 0:
        say(_ROUNDED, "dim")
        say(f"In this market {group} can gain {amount(found.gain)} under {found.rule}.", "bold")
        say(
            f"The generator's revenue {change(found.revenue_loss)}, and welfare "
            f"{change(found.welfare_loss)}."
        )
    elif found.exact:
        say(f"In this market no joint bid of {group} beats the truth under {found.rule}.", "bold")
    else:
        say(f"In this market no gain was found for {group} under {found.rule}.", "bold")
    if shills:
        say(f"Without extra names the gain is {amount(found.gain_without_shills)}.")
    if found.exact:
        say("That is exact: every joint bid was covered.")
    elif found.unbounded:
        say("The gain grows without limit as the bids do.")
    elif found.proven_best:
        say("That meets the upper bound, so it is proven best.")
    elif found.gain_bound is not None:
        say(f"That is a lower bound. No bids can gain more than {amount(found.gain_bound)}.")
    else:
        say("That is a lower bound, and no upper bound is known here.")
    if found.reason and not found.proven_best:
        say(f"Why it is not exact: {found.reason}.")
    say(covered)
    return {}


def scan(found: list[lab.CoalitionResponse], json: bool, scope: Scope) -> Document:
    covered = scope.of(f"each group of {len(found[0].members)} in turn")
    if json:
        return {"coalitions": [_coalition_entry(f) for f in found], "scope": covered}
    rows = [
        (
            " + ".join(f.members),
            *without_dust(np.array([f.truthful_payoff, f.gain, f.gain_bound], float), scope.scale),
            "yes" if f.exact or f.proven_best else "no",
        )
        for f in found
    ]
    show_table(["coalition", "truthful\npayoff", "gain", "upper\nbound", "proven\nbest"], rows)
    gainful = sum(f.gain > 0 for f in found)
    say(f"In this market {gainful} of {len(found)} coalitions gain under {found[0].rule}.", "bold")
    if not all(f.exact or f.proven_best for f in found):
        say("A gain that is not proven best is a lower bound, even if it is 0.")
    say(covered)
    return {}


def bid_entry(bid: Any) -> Any:
    return bid._asdict() if hasattr(bid, "v") else [unit._asdict() for unit in bid]


def unit_entries(bids: Mapping[str, Any]) -> list[Document]:
    return [
        {"name": name, "v": v, "c": c}
        for name, report in bids.items()
        for v, c in np.reshape(report, (-1, 2)).tolist()
    ]


def _kind_of_gain(found: lab.BestResponse) -> str:
    if found.exact:
        return "exact"
    return "grows without limit" if found.unbounded else "a lower bound"


def _entry(found: lab.BestResponse | lab.SampledResponse, *fields: str) -> Document:
    values = {name: getattr(found, name) for name in ("truthful_payoff", "gain", *fields)}
    return {"name": found.lse, **values, "best_bid": bid_entry(found.best_bid)}


def _coalition_entry(found: lab.CoalitionResponse) -> Document:
    fields = (
        "members shills truthful_payoff gain gain_without_shills gain_bound proven_best "
        "exact reason unbounded revenue_loss welfare_loss"
    )
    return {
        **{name: getattr(found, name) for name in fields.split()},
        "bids": unit_entries(found.bids),
        "lses": found.to_frame().to_dict("records"),
    }
