"""Payment rules, and how one is found by its name."""

from lab.plugins.family import Family
from lab.rules.base import Rule
from lab.rules.built_in import SVCG, DayAheadOnly, PayAsBid, UniformPrice

_CLASSES: dict[str, type[Rule]] = {
    rule.name: rule for rule in (SVCG, PayAsBid, UniformPrice, DayAheadOnly)
}
_INSTANCES = {name: rule() for name, rule in _CLASSES.items()}

RULES = tuple(_CLASSES)
RuleLike = str | Rule | type[Rule]
RULE_FAMILY: Family[Rule] = Family("rule", Rule, _CLASSES)


def get_rule(rule: RuleLike) -> Rule:
    """The rule that a name, `module:Name`, class or instance stands for."""
    if isinstance(rule, Rule):
        return rule
    return (
        _INSTANCES[rule] if isinstance(rule, str) and rule in _INSTANCES else RULE_FAMILY.get(rule)
    )


def is_built_in(rule: Rule) -> bool:
    """False for subclasses too: they may change anything, so no shortcut holds for them."""
    return _CLASSES.get(type(rule).name) is type(rule)
