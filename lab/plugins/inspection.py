"""What can be told of a user's code without running it."""

import dis
import inspect
from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise
from types import CodeType, FunctionType, ModuleType

from lab.plugins.blame import is_users, is_users_module


def code_objects(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from code_objects(constant)


def users_functions(cls: type) -> list[FunctionType]:
    """The methods that the user wrote, and the functions of hers that they name."""
    waiting: list[object] = list(cls.__mro__)
    seen: dict[int, object] = {}
    found = []
    while waiting:
        thing = waiting.pop()
        if id(thing) in seen:
            continue
        seen[id(thing)] = thing
        if isinstance(thing, type):
            waiting += vars(thing).values()
        elif isinstance(thing, property):
            waiting.append(thing.fget)
        elif isinstance(thing, FunctionType) and is_users(thing.__code__.co_filename):
            found.append(thing)
            names = {name for code in code_objects(thing.__code__) for name in code.co_names}
            used = [thing.__globals__.get(name) for name in names]
            used += inspect.getclosurevars(thing).nonlocals.values()
            modules = [m for m in used if isinstance(m, ModuleType) and is_users_module(m.__name__)]
            waiting += used + [vars(module).get(name) for module in modules for name in names]
        elif callable(thing) or isinstance(thing, classmethod):
            waiting.append(getattr(thing, "__wrapped__", None))
    return sorted(found, key=lambda f: (f.__code__.co_filename, f.__code__.co_firstlineno))


@lru_cache(maxsize=256)
def asks_for_types(cls: type) -> tuple[str, int] | None:
    """Where it calls type() on more than itself, which sees through a stand-in unnoticed."""
    for function in users_functions(cls):
        for code in code_objects(function.__code__):
            for step, following in pairwise(dis.get_instructions(code)):
                if (step.opname, step.argval) == (
                    "LOAD_GLOBAL",
                    "type",
                ) and following.argval != "self":
                    return code.co_filename, (step.positions and step.positions.lineno) or 0
    return None
