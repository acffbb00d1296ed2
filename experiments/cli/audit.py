"""bidlab audit"""

import re
import sys
import textwrap
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit, Option

from experiments.cli import options as o
from experiments.cli.display import say, show_json, show_table, working
from experiments.cli.reader import Reader

if TYPE_CHECKING:
    import lab


def audit(
    rules: Annotated[
        list[str] | None,
        Argument(metavar="[RULE]...", help=o.RULE_HELP + " With none, all the built-in ones."),
    ] = None,
    require: Annotated[
        list[str] | None,
        Option(metavar="PROPERTY,...", help="Exit with 1 if one of these is broken or untested."),
    ] = None,
    only: Annotated[
        str | None, Option(metavar="PROPERTY,...", help="Judge only these, and the required.")
    ] = None,
    save: Annotated[
        Path | None, Option(metavar="DIR", help="Write each fault's market, and a report.")
    ] = None,
    prove: Annotated[
        int | None, Option(metavar="N", help="Decide truthful and rational for N LSEs on --supply.")
    ] = None,
    supply: o.Supply = None,
    time_limit: Annotated[float, Option(metavar="SECONDS", min=0, help="For a proof.")] = 300,
    effort: Annotated[float, Option(metavar="TIMES", help="Try this many times the markets.")] = 1,
    prior: Annotated[
        str | None, Option(metavar="P", help="Only types in VLOW,VHIGH,CLOW,CHIGH, or in a table.")
    ] = None,
    max_lses: Annotated[int | None, Option(metavar="N", help="Only markets this small.")] = None,
    tick: Annotated[
        float | None, Option(metavar="PRICE", help="Only types and bids in multiples of this.")
    ] = None,
    seed: o.Seed = 0,
    json: o.Json = False,
) -> None:
    """Find the market that breaks a rule, or prove that there is none."""
    import lab
    from lab.auditing.scorecard import checked_properties
    from lab.text import printable

    required = checked_properties(_listed(*require or ()))
    settings = {
        "seed": seed,
        "properties": None if only is None else checked_properties([*_listed(only), *required]),
        "effort": effort,
        "prove": prove,
        "supply": supply,
        "time_limit": time_limit,
    }
    aim = {"prior": prior, "max_lses": max_lses, "tick": tick}
    settings |= {name: value for name, value in aim.items() if value is not None}
    specs = list(dict.fromkeys(lab.RULES if rules == ["all"] else rules or lab.ALL_RULES))
    found: dict[str, tuple[lab.Audit, dict[str, str]]] = {}
    errors = {}
    for k, spec in enumerate(specs, start=1):
        folder = save / _folder_name(k, spec) if save and len(specs) > 1 else save
        try:
            found[spec] = _audit(spec, settings, folder)
        except lab.InputError as error:
            if len(specs) == 1:
                raise
            errors[spec] = str(error)  # one faulty submission must not hide the others' marks
    if json:
        documents = [{"spec": spec, **_document(*each)} for spec, each in found.items()]
        show_json(documents[0] if len(specs) == 1 else {"rules": documents, "errors": errors})
    elif len(specs) == 1:
        _show_one(*found[specs[0]])
    elif found:
        _show_side_by_side({spec: each for spec, (each, _) in found.items()})
    if save and not json:
        say(f"Saved in {save}")
    distinct_errors = {message: spec for spec, message in errors.items()}
    for message, spec in distinct_errors.items():
        print(printable(f"Error: {spec}: {message}"), file=sys.stderr)
    words = {"broken": "is not", "untested": "could not be tested for"}
    failed = [
        f"{spec} {words[status]} {name}"
        for spec, (each, _) in found.items()
        for name in required
        if (status := each.properties[name].status) in words
    ]
    if failed:
        print(printable(f"Required, but {'; '.join(failed)}."), file=sys.stderr)
    if errors:
        raise Exit(2)
    raise Exit(1 if failed else 0)


def _folder_name(position: int, spec: str) -> str:
    safe = re.sub(r"[^A-Za-z0-9=.-]+", "_", spec)
    return f"{position}-{safe[-40:].strip('_.')}"


def _listed(*texts: str) -> list[str]:
    return [name.strip() for text in texts for name in text.split(",")]


def _audit(
    spec: str, settings: dict[str, Any], folder: Path | None
) -> "tuple[lab.Audit, dict[str, str]]":
    import lab
    from lab.plugins.frozen import freeze
    from lab.rules import RULE_FAMILY

    with working(f"Auditing {spec}") as progress, ExitStack() as stack:
        frozen = freeze(RULE_FAMILY, spec)
        rule = frozen.create()
        supply = settings["supply"]
        if supply:
            supply = lab.read_supply(supply)
        if folder:
            from experiments.engine.audits import save_audit
            from experiments.engine.folder import claim, input_hashes, new_manifest

            code, inputs = {spec: frozen}, input_hashes([settings["supply"], settings.get("prior")])
            wanted = new_manifest("audit", {"rule": spec, **settings}, inputs, code)
            manifest = stack.enter_context(claim(folder, wanted, code))
        given: dict[str, Any] = settings | {"supply": supply}
        given["prior"] = Reader().prior(settings.get("prior"))
        found = lab.audit(rule, **given, progress=progress)
        if not folder:
            return found, {}
        return found, save_audit(found, rule, frozen.replay_spec, folder, manifest)


def _document(found: "lab.Audit", commands: dict[str, str]) -> dict[str, Any]:
    from experiments.cli.search_results import bid_entry, unit_entries
    from experiments.engine.replay import supply_entry

    def fault(name: str, shown: "lab.Counterexample") -> dict[str, Any]:
        market = shown.market
        units = zip(market.unit_names(), market.v.tolist(), market.c.tolist(), strict=True)
        return {
            "lses": [{"name": lse, "v": v, "c": c} for lse, v, c in units],
            "supply": market.supply.p,
            "bid": bid_entry(shown.bid) if shown.bid else None,
            "bids": unit_entries(shown.bids),
            **{key: getattr(shown, key) for key in ("lse", "gain", "risk_aversion", "w", "story")},
            "farms": supply_entry(market.supply),
            "farm": shown.farm,
            "announced": shown.announced and supply_entry(shown.announced),
            "delivered": shown.delivered and supply_entry(shown.delivered),
            **({"replay": commands[name]} if commands else {}),
        }

    properties = {}
    for name, verdict in found.properties.items():
        properties[name] = dict(vars(verdict))
        if verdict.counterexample:
            properties[name]["counterexample"] = fault(name, verdict.counterexample)
    unreached = [line._asdict() for line in found.unreached]
    return {
        "rule": found.rule,
        "seed": found.seed,
        "restrictions": found.restrictions,
        "properties": properties,
        "unreached": unreached,
    }


def _show_one(found: "lab.Audit", commands: dict[str, str]) -> None:
    from lab.text import counted

    def paragraph(text: str) -> None:
        for line in textwrap.wrap(text, 96, initial_indent="  ", subsequent_indent="  "):
            say(line)

    say(f"Audit of {found.rule}, with seed {found.seed}", "bold")
    if found.restrictions:
        say(found.restrictions)
    words = {"broken": "BROKEN", "proved": "proved, in the scope below", "untested": "untested"}
    rows = [
        (name, words.get(v.status) or f"held in {counted(v.markets, 'market')}", v.meaning)
        for name, v in found.properties.items()
    ]
    show_table(["property", "verdict", "it means that"], rows)
    for name, verdict in found.properties.items():
        say(f"{name}: {verdict.status}", "bold")
        paragraph(verdict.evidence)
        if name in commands:
            say(f"  Replay it with: {commands[name]}")
    kinds = dict.fromkeys(kind for v in found.properties.values() for kind in v.kinds)
    say("Kinds of market tried", "bold")
    paragraph(", ".join(kinds) + ".")
    heading = "Lines of the rule that no market reached"
    say(heading if found.unreached else f"{heading}: none", "bold")
    for file, line, code in found.unreached:
        say(f"  {file}, line {line}: {code}")


def _show_side_by_side(found: "dict[str, lab.Audit]") -> None:
    names = list(next(iter(found.values())).properties)
    rows = [
        [spec, *(v.status.replace("broken", "BROKEN") for v in each.properties.values())]
        for spec, each in found.items()
    ]
    show_table(["rule", *(name.replace("-", "-\n") for name in names)], rows)
    say("Held is no proof: only that none of the markets tried broke it.")
    if restrictions := next(iter(found.values())).restrictions:
        say(restrictions)
    verdicts = [verdict for each in found.values() for verdict in each.properties.values()]
    for scope in dict.fromkeys(v.scope for v in verdicts if v.status == "proved"):
        say(scope)
    for spec, each in found.items():
        if unproved := [v.scope for v in each.properties.values() if "Not proved" in v.scope]:
            say(f"{spec}: {unproved[0][unproved[0].index('Not proved') :]}")
        if each.unreached:
            say(f"{spec}: no market reached line {', '.join(str(x.line) for x in each.unreached)}.")
    say("For the counterexamples, audit one rule, or add --save DIR.")
