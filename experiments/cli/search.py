"""bidlab search"""

import csv
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from experiments.cli import options as o
from experiments.cli.display import say, show_json, working
from experiments.cli.reader import Reader, with_reader


@with_reader
def search(
    read: Reader,
    lses: o.Lses,
    supply: o.Supply = None,
    rule: o.Rule = "svcg",
    lse: Annotated[str | None, Option(metavar="NAME", help="Search for this LSE alone.")] = None,
    belief: o.Belief = None,
    risk_aversion: o.RiskAversion = 0.0,
    bids: o.RivalBids = None,
    vary: o.Vary = "both",
    coalition: Annotated[
        str | None, Option(metavar="A,B", help="These LSEs misreport together.")
    ] = None,
    shills: Annotated[int, Option(metavar="K", help="--lse, or the coalition, adds K names.")] = 0,
    scan: Annotated[
        int | None, Option(metavar="SIZE", help="Rank all coalitions of this size.")
    ] = None,
    generator: Annotated[
        bool, Option("--generator", help="Search the farms' false forecasts and spilling instead.")
    ] = False,
    farm: Annotated[
        str | None, Option(metavar="NAME", help="As --generator, for this farm alone.")
    ] = None,
    extra_units: Annotated[
        int | None,
        Option(metavar="K", help="Unwanted units it may bid for: 1 if it has several, else 0."),
    ] = None,
    method: Annotated[
        str,
        Option(
            metavar="auto|exact|black-box",
            help="Exact also covers two bids. Black-box only samples.",
        ),
    ] = "auto",
    cells: Annotated[bool, Option("--cells", help="List the cells of the bid plane.")] = False,
    draws: Annotated[
        int | None, Option(metavar="N", help="Search by sampling W, and any --prior.")
    ] = None,
    prior: o.Priors = None,
    seed: o.Seed = 0,
    save: Annotated[
        Path | None, Option(metavar="DIR", help="Write the best find to a new folder, for `clear`.")
    ] = None,
    json: o.Json = False,
) -> None:
    """Find the misreport that earns most, alone or together."""
    import lab
    from experiments.cli import search_results
    from experiments.cli.farms import search_farms
    from experiments.cli.scope import Scope
    from experiments.engine.replay import pack_replay, write_replay
    from lab.search.response import facing

    sellers = {"--generator": generator, "--farm": farm is not None}
    alone = {
        "--extra-units": extra_units is not None,
        "--method black-box": method == "black-box",
        "--cells": cells,
    }
    joint = {"--coalition": coalition is not None, "--shills": shills, "--scan": scan is not None}
    sampled = {"--draws": draws is not None, "--prior": prior}
    buyers = {
        "--lse": lse,
        "--belief": belief,
        "--risk-aversion": risk_aversion,
        "--vary": vary != "both",
        "--bids": bids,
    }
    _exclude(sellers, alone | joint | sampled | buyers)
    _exclude({"--method": method != "auto"}, sellers | sampled)
    _exclude(joint, alone | sampled)
    _exclude(
        {"--scan": scan is not None}, {"--coalition": coalition, "--shills": shills, "--lse": lse}
    )
    _exclude({"--coalition": coalition}, {"--lse": lse})
    _exclude(
        sampled,
        alone | {"--risk-aversion": risk_aversion, "--vary": vary != "both", "--save": save},
    )
    _exclude({"--prior": prior}, {"--bids": bids})
    if shills and not (coalition or lse):
        raise lab.InputError("Say who bids under the extra names, with --lse NAME.")
    if save and save.exists() and (save.is_file() or any(save.iterdir())):
        raise lab.InputError(f"{save} is not empty. Give --save a new folder.")

    if any(sellers.values()):
        return search_farms(read.market(lses, supply), farm, rule, seed, save, json)

    with working("Searching") as progress:
        market, rivals, believed = read.market(lses, supply), read.bids(bids), read.supply(belief)
        common: dict[str, Any] = {"belief": believed, "seed": seed}
        options: dict[str, Any] = common | {
            "bids": rivals,
            "risk_aversion": risk_aversion,
            "vary": vary,
            "method": method,
        }
        found: list[Any] = []
        if scan is not None:
            found = lab.scan_coalitions(market, scan, rule, progress=progress, **options)
        elif coalition is not None or shills:
            members = [lse] if lse else _members(coalition or "")
            found = [lab.coalition_response(market, members, rule, shills=shills, **options)]
        else:
            names, priors = market.names if lse is None else [lse], read.priors(prior, market)
            for name in names:
                if any(sampled.values()):
                    response: Any = lab.sampled_response(
                        facing(market, [name], rivals),
                        name,
                        rule,
                        prior=priors,
                        draws=2_000 if draws is None else draws,
                        **common,
                    )
                else:
                    response = lab.best_response(
                        market, name, rule, extra_units=extra_units, **options
                    )
                found.append(response)
                progress(len(found), len(names))

    faced = (
        "truthful rivals drawn from --prior, where it covers them" if prior else "truthful rivals"
    )
    scope = Scope(
        market,
        vary,
        risk_aversion,
        bool(belief),
        f"the bids in {bids}" if bids else faced,
        no_extra_units=method == "exact" and not extra_units and len(market.v) > len(market),
    )
    if scan is not None:
        document = search_results.scan(found, json, scope)
    elif any(joint.values()):
        document = search_results.coalition(found[0], json, shills, scope)
    elif any(sampled.values()):
        document = search_results.sampled(found, json, scope)
    else:
        document = search_results.single(found, json, cells, scope)
    if save:
        best = max(found, key=lambda response: response.gain)
        if isinstance(best, lab.CoalitionResponse):
            market, reports = best.market, best.bids
        else:
            market, reports = facing(market, [best.lse], rivals), {best.lse: best.best_bid}
        document["replay"] = write_replay(
            pack_replay(market, rule, reports, believed, risk_aversion), save
        )
        if not json:
            say(f"Replay it with: {document['replay']}")
    if json:
        show_json({"rule": found[0].rule, **document})
    return None


def _members(text: str) -> list[str]:
    """As a row of CSV, so that a name with a comma can be quoted."""
    return [name.strip() for name in next(csv.reader([text]))]


def _exclude(these: dict[str, Any], those: dict[str, Any]) -> None:
    """Refuse any of these options together with any of those."""
    from lab.errors import InputError

    first = [name for name, given in these.items() if given]
    second = [name for name, given in those.items() if given]
    if first and second:
        raise InputError(f"{first[0]} and {second[0]} don't go together. Leave one out.")
