"""bidlab rules"""

import inspect
from typing import Any

from experiments.cli import options as o
from experiments.cli.display import say, show_json, show_table


def rules(json: o.Json = False) -> None:
    """List the built-in rules and strategies."""
    from agents.strategies import STRATEGY_FAMILY
    from lab.plugins.spec import Spec
    from lab.rules import RULE_FAMILY

    families = {"rules": RULE_FAMILY.built_in, "strategies": STRATEGY_FAMILY.built_in}
    listed = {key: [_entry(cls) for cls in family.values()] for key, family in families.items()}
    if json:
        return show_json(listed)
    for key, entries in listed.items():
        rows = [(str(Spec("", e["name"], e["settings"])), e["summary"]) for e in entries]
        show_table([key, ""], rows)
    return say("Settings are shown with their defaults. Name a class of your own as file.py:Name.")


def _entry(cls: Any) -> dict[str, Any]:
    parameters = inspect.signature(cls).parameters.values()
    return {
        "name": cls.name,
        "summary": inspect.cleandoc(cls.__doc__).partition("\n")[0],
        "settings": {parameter.name: parameter.default for parameter in parameters},
    }
