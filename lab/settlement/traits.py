"""What a rule's code may do beyond plain arithmetic, as far as reading it can tell.

This decides only which short cuts are worth proposing, and how hard they are checked. When in
doubt it says that the rule may, which costs time and never an answer.
"""

import random
import sys
from collections import defaultdict, deque
from dataclasses import dataclass, field
from functools import cached_property, lru_cache, partial
from itertools import islice
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from lab.plugins.blame import is_ours, is_users, is_users_module, place_text
from lab.plugins.bytecode import code_objects
from lab.settlement.reading import Reading, read_code

_CONSTANTS = (type(None), bool, int, float, str, bytes, range, np.generic)
_CONTAINERS = (list, dict, set, deque, np.ndarray)
_CACHE = type(lru_cache(print))
_GENERATORS = (random.Random, np.random.Generator, np.random.RandomState)
_PLAIN_MODULES = {
    *("builtins", "math", "itertools", "operator", "functools", "collections", "heapq", "bisect"),
    *("typing", "dataclasses", "abc", "lab"),
}
_CHANCE = {"random", "secrets", "urandom", "default_rng", "rvs", "uuid4"}
_LISTS_OF_AN_ALLOCATION = {"bids", "order"}
_RUN_ONCE = {"__init__", "__post_init__", "__repr__", "__str__", "__eq__"}
_MADE_IN_PYTHON = 1 << 9  # the flag of a heap type
_MEMBERS_READ = 50  # of a container, which may be a long table of numbers


@dataclass
class Traits:
    """A rule with none of these is *plain*: a function of the bids, in Python's own arithmetic."""

    functions: list[FunctionType] = field(default_factory=list)  # its author's
    unusual: bool = False  # it calls a library, catches errors, or looks at a price's type
    catches: bool = False  # it has a `try` or a `with`
    remembers: bool = False  # one call may leave something behind for the next
    generators: list[Any] = field(default_factory=list)  # of random numbers, that it holds
    write: str | None = None  # a line that keeps something
    chance: str | None = None  # a line that may draw on chance
    type_check: str | None = None  # a line that may see through a stand-in

    @property
    def is_plain(self) -> bool:
        return not (self.unusual or self.remembers)

    @property
    def codes(self) -> set[CodeType]:
        return {code for function in self.functions for code in code_objects(function.__code__)}

    @property
    def beginning(self) -> str:
        """Where the rule is, for a fault that no one line can be blamed for."""
        codes = [function.__code__ for function in self.functions]
        return place_text(codes[0].co_filename, codes[0].co_firstlineno) if codes else "in the rule"

    @property
    def doubt(self) -> str | None:
        """What no witness can clear it of."""
        if self.type_check:
            return f"{self.type_check}: it may ask for a price's type()"
        return self.chance and f"{self.chance}: it may draw on chance"


def traits_of(rule: object) -> Traits:
    return _Reader(rule).traits


class _Reader:
    """Visits all that a rule can reach: its attributes, its methods, and what those name."""

    def __init__(self, rule: object) -> None:
        self.traits = Traits()
        self._own_classes = type(rule).__mro__
        # A rule that was installed is its author's all the same.
        self._homes = {cls.__module__.partition(".")[0] for cls in self._own_classes}
        self._homes -= _PLAIN_MODULES
        self._seen: dict[int, object] = {}
        self._codes: list[Reading] = []
        self._holds_a_container = False
        self._chance_names = set(_CHANCE)
        self._visit_instance(rule)
        self._conclude()

    def _conclude(self) -> None:
        traits = self.traits
        names = {name for code in self._codes for name in code.names}
        # What `allocation.once` returns is shared between calls, like a container on the rule.
        shares = self._holds_a_container or "once" in names
        for code in self._codes:
            traits.catches |= code.catches
            traits.unusual |= code.unusual or code.catches or bool(code.type_check)
            traits.remembers |= bool(code.write)
            traits.remembers |= shares and (code.changes or code.augments or code.is_lazy)
            traits.remembers |= code.changes and not names.isdisjoint(_LISTS_OF_AN_ALLOCATION)
            if code.write and not traits.write:
                traits.write = place_text(*code.write)
            if code.type_check and not traits.type_check:
                traits.type_check = place_text(*code.type_check)
            if not traits.chance and (draws := self._chance_names & code.names.keys()):
                traits.chance = place_text(*min(code.names[name] for name in draws))
                traits.unusual = True

    def _visit(self, thing: Any, name: str) -> None:
        if isinstance(thing, _CONSTANTS):
            return
        if id(thing) in self._seen and not isinstance(thing, ModuleType):
            return
        self._seen[id(thing)] = thing
        if isinstance(thing, FunctionType):
            self._visit_function(thing, name)
        elif isinstance(thing, type):
            self._visit_class(thing, name)
        elif isinstance(thing, ModuleType):
            self._note_library(thing.__name__, name)
        elif isinstance(thing, (tuple, frozenset, *_CONTAINERS)):
            self._visit_members(thing, name)
        elif isinstance(thing, _GENERATORS):
            self.traits.generators.append(thing)
            self._chance_names.add(name)
        elif parts := _parts_of_a_callable(thing):
            # A cache hands every caller the same object.
            self._holds_a_container |= isinstance(thing, cached_property | _CACHE)
            for part in parts:
                self._visit(part, name)
        elif not self._is_a_librarys(type(thing)):
            self._visit_instance(thing)
        elif callable(thing):
            self._note_library(getattr(thing, "__module__", None) or type(thing).__module__, name)
        else:  # a solver, a table, an iterator: there is no telling what its methods do
            self.traits.unusual = self.traits.remembers = True

    def _visit_members(self, container: Any, name: str) -> None:
        self._holds_a_container |= isinstance(container, _CONTAINERS)
        self.traits.remembers |= isinstance(container, defaultdict)  # it grows when it is read
        if isinstance(container, np.ndarray):
            self.traits.unusual = True
            return
        members = container.values() if isinstance(container, dict) else container
        for member in islice(members, _MEMBERS_READ):
            self._visit(member, name)

    def _visit_instance(self, thing: object) -> None:
        self._visit(type(thing), "")
        for name, value in getattr(thing, "__dict__", {}).items():
            self._visit(value, name)

    def _visit_class(self, cls: type, name: str) -> None:
        for base in cls.__mro__:
            if self._is_a_librarys(base):
                self._note_library(base.__module__, name)
                continue
            for key, value in vars(base).items():
                if isinstance(value, FunctionType):
                    if key not in _RUN_ONCE or base not in self._own_classes:
                        self._visit(value, key)
                elif not key.startswith(("__", "_abc_", "_field")) and not _is_a_slot(value):
                    self._visit(value, key)

    def _visit_function(self, function: FunctionType, name: str) -> None:
        filename = function.__code__.co_filename
        if is_ours(filename):
            return
        if not (is_users(filename) or self._is_authors(function.__globals__.get("__name__"))):
            self._note_library(function.__globals__.get("__name__", ""), name)
            self._visit(getattr(function, "__wrapped__", None), name)
            return
        code = read_code(function.__code__, filename)
        self.traits.functions.append(function)
        self._codes.append(code)
        used = [(key, function.__globals__.get(key)) for key in code.globals]
        used += zip(function.__code__.co_freevars, _cell_contents(function), strict=True)
        used += [(name, value) for value in function.__defaults__ or ()]
        used += [*(function.__kwdefaults__ or {}).items(), *vars(function).items()]
        for key, value in used:
            if isinstance(value, ModuleType) and self._is_authors(value.__name__):
                self._visit_module(value, code, set())
            else:
                self._visit(value, key)

    def _visit_module(self, module: ModuleType, code: Reading, above: set[ModuleType]) -> None:
        """Only what the code names in it."""
        for key in code.names.keys() & vars(module).keys():
            value = vars(module)[key]
            if not (isinstance(value, ModuleType) and self._is_authors(value.__name__)):
                self._visit(value, key)
            elif value not in above:
                self._visit_module(value, code, above | {module})

    def _note_library(self, module: str, name: str) -> None:
        parts = [part.lstrip("_") for part in module.split(".")]
        self.traits.unusual |= parts[0] not in _PLAIN_MODULES
        if _CHANCE.intersection(parts):
            self._chance_names.add(name)

    def _is_a_librarys(self, cls: type) -> bool:
        home = cls.__module__
        if home.startswith("lab.") or self._is_authors(home):
            return False
        if home not in ("builtins", "abc", "types") or not cls.__flags__ & _MADE_IN_PYTHON:
            return True
        # A class that was made by exec() or type() claims one of these modules as its home.
        return getattr(sys.modules[home], cls.__name__, None) is cls

    def _is_authors(self, module: str | None) -> bool:
        return is_users_module(module) or (module or "").partition(".")[0] in self._homes


def _parts_of_a_callable(thing: Any) -> tuple[Any, ...]:
    if isinstance(thing, MethodType):
        return thing.__func__, thing.__self__
    if isinstance(thing, property):
        return (thing.fget,)
    if isinstance(thing, cached_property):
        return (thing.func,)
    if isinstance(thing, partial):
        return thing.func, *thing.args, *thing.keywords.values()
    if callable(thing) or isinstance(thing, classmethod):
        if hasattr(thing, "__wrapped__") and type(thing).__module__ in _PLAIN_MODULES:
            return (thing.__wrapped__,)
        owner = getattr(thing, "__self__", None)  # a built-in method, such as a generator's
        if owner is not None and not isinstance(owner, ModuleType):
            return (owner,)
    return ()


def _is_a_slot(value: object) -> bool:
    return type(value).__name__ in ("member_descriptor", "_tuplegetter")


def _cell_contents(function: FunctionType) -> list[object]:
    contents = []
    for cell in function.__closure__ or ():
        try:
            contents.append(cell.cell_contents)
        except ValueError:  # not assigned yet
            contents.append(None)
    return contents
