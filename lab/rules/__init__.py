"""The built-in rules, one in each file, and how a rule is found by its name."""

from collections.abc import Iterable
from inspect import getmembers, isfunction
from operator import attrgetter

from lab.plugins.family import GIVEN_AS, Family
from lab.rules.all_pay import AllPay
from lab.rules.base import Rule
from lab.rules.day_ahead_only import DayAheadOnly
from lab.rules.exchange import Exchange
from lab.rules.firm import Firm
from lab.rules.insured_svcg import InsuredSVCG
from lab.rules.pay_as_bid import PayAsBid
from lab.rules.priority_prices import PriorityPrices
from lab.rules.pro_rata import ProRata
from lab.rules.reserve import Reserve
from lab.rules.second_price import SecondPrice
from lab.rules.svcg import SVCG
from lab.rules.two_settlement import TwoSettlement
from lab.rules.uniform_price import UniformPrice

_CONTROLS = PayAsBid, UniformPrice, DayAheadOnly
_RIVALS = InsuredSVCG, Reserve, SecondPrice, Firm, ProRata, AllPay, Exchange
_REAL_MARKETS = TwoSettlement, PriorityPrices
_CLASSES: dict[str, type[Rule]] = {
    rule.name: rule for rule in (SVCG, *_CONTROLS, *_RIVALS, *_REAL_MARKETS)
}

RULES = tuple(rule.name for rule in (SVCG, *_CONTROLS))
ALL_RULES = tuple(_CLASSES)
RuleLike = str | Rule | type[Rule]
RULE_FAMILY: Family[Rule] = Family("rule", Rule, _CLASSES)


def get_rule(rule: RuleLike) -> Rule:
    """The rule that a name, `module:Name`, class or instance stands for."""
    if isinstance(rule, str):
        return _CLASSES[rule]() if rule in _CLASSES else RULE_FAMILY.get(rule)
    return rule if isinstance(rule, Rule) else RULE_FAMILY.get(rule)


class _AsShipped:
    """A built-in class's methods, as they were before anybody could patch them."""

    def __init__(self, cls: type[Rule]) -> None:
        names = [name for name, _ in getmembers(cls, isfunction) if not name.startswith("__")]
        self._names, self._read = frozenset(names), attrgetter(*names)
        self._cls, self._methods = cls, self._read(cls)

    def is_intact(self, attributes: Iterable[str] = ()) -> bool:
        """`attributes` are an instance's, which would hide a method of the same name."""
        return self._read(self._cls) == self._methods and self._names.isdisjoint(attributes)


_SHIPPED = {cls: _AsShipped(cls) for cls in _CLASSES.values()}
_CALLS_SVCG = DayAheadOnly, InsuredSVCG, Reserve


def is_built_in(rule: Rule) -> bool:
    """False for a subclass, and if a method was patched: no short cut is known to hold for it."""
    cls = type(rule)
    if cls not in _SHIPPED or not _SHIPPED[cls].is_intact(rule.__dict__):
        return False
    return cls not in _CALLS_SVCG or _SHIPPED[SVCG].is_intact()


def label_of(rule: Rule) -> str:
    """Its name, with any settings that it was given in brackets."""
    return vars(rule).get(GIVEN_AS, rule.name)
