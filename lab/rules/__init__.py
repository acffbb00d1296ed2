"""Payment rules, and how one is found by its name."""

from lab.errors import InputError
from lab.plugins import blame, find_class
from lab.rules.base import Rule
from lab.rules.built_in import SVCG, DayAheadOnly, PayAsBid, UniformPrice

_CLASSES: dict[str, type[Rule]] = {
    rule.name: rule for rule in (SVCG, PayAsBid, UniformPrice, DayAheadOnly)
}
_INSTANCES = {name: rule() for name, rule in _CLASSES.items()}

RULES = tuple(_CLASSES)
RuleLike = str | Rule | type[Rule]


def get_rule(rule: RuleLike) -> Rule:
    """The rule that a name, `module:Name`, class or instance stands for."""
    if isinstance(rule, str):
        if rule in _INSTANCES:
            return _INSTANCES[rule]
        rule = find_class("rule", rule, _CLASSES, Rule)
    if isinstance(rule, Rule):
        return rule
    if not (isinstance(rule, type) and issubclass(rule, Rule)):
        raise InputError(f"{rule!r} is not a rule. Give a rule's name or a subclass of lab.Rule.")
    try:
        return rule()
    except Exception as error:
        raise blame(f"Creating the rule {rule.name}", error) from error


def is_built_in(rule: Rule) -> bool:
    """False for subclasses too: they may change anything, so no shortcut holds for them."""
    return _CLASSES.get(type(rule).name) is type(rule)
