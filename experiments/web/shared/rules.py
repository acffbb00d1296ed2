"""The rules that a server offers."""

import inspect
from collections.abc import Sequence

import lab
from lab.errors import unknown
from lab.rules import get_rule, label_of
from lab.settlement import twin_of


class Rules(dict[str, lab.Rule]):
    """The built-in ones and the user's. A request can pick one, but never name code to load."""

    def __init__(self, own: Sequence[str] = ()) -> None:
        super().__init__({name: get_rule(name) for name in lab.ALL_RULES})
        self.own: list[str] = []
        for text in own:
            rule = get_rule(text)
            name = label_of(rule)
            if name in self:  # it must not take the place of another
                name = text
            self[name] = rule
            self.own.append(name)

    def __missing__(self, name: str) -> lab.Rule:
        raise unknown("rule", name, self)

    def summaries(self) -> dict[str, str]:
        return {
            name: inspect.cleandoc(type(rule).__doc__ or "Your own rule.").partition("\n")[0]
            for name, rule in self.items()
        }


def warm_up(rule: lab.Rule) -> None:
    """Compile or load a built-in rule's kernel, so that nobody waits for it later."""
    if twin_of(rule):
        lab.clear(lab.example("four"), rule).columns_at(0)
