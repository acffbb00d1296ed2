"""What can be told of one function from its instructions, without running it."""

import builtins
import dis
import inspect
import itertools
from dataclasses import dataclass, field
from functools import lru_cache
from types import CodeType, FunctionType

from lab.plugins.bytecode import code_objects

Place = tuple[str, int]  # a file and a line
Steps = list[dis.Instruction]

_WRITES = {"STORE_ATTR", "DELETE_ATTR", "STORE_GLOBAL", "DELETE_GLOBAL"}
_WRITES_BY_NAME = {
    *("setattr", "delattr", "__setattr__", "__dict__"),
    *("vars", "globals", "open", "exec"),
}
_CHANGES = {"STORE_SUBSCR", "DELETE_SUBSCR", "STORE_SLICE"}
_CHANGES_BY_NAME = {
    *("append", "appendleft", "extend", "insert", "add", "update", "setdefault", "fill", "sort"),
    *("pop", "popleft", "popitem", "remove", "discard", "clear", "reverse", "rotate"),
    *("heappush", "heappop", "insort", "next", "__next__", "send", "islice", "put", "get_nowait"),
}
# A list or the like that is written out, a comprehension, or one such as `[0] * n`.
_MAKES = {"BUILD_LIST", "BUILD_SET", "BUILD_MAP", "MAKE_FUNCTION", "BINARY_OP"}
_MAKES_BY_NAME = {"list", "dict", "set", "sorted", "defaultdict", "Counter", "deque"}
_LAZY_BY_NAME = {
    *("iter", "map", "filter", "zip", "enumerate", "reversed", "defaultdict", "collections"),
    *("itertools", *dir(itertools)),
}
_READS_AN_ITERATOR = {*dir(builtins), "math", *_LAZY_BY_NAME}
_UNUSUAL = {"UNARY_INVERT", "IMPORT_NAME"}  # `~` differs between NumPy's booleans and Python's
_UNUSUAL_BY_NAME = {"id", "eval", "hasattr", "__class__", "__import__"}


@dataclass
class Reading:
    """Of one function, with the functions inside it."""

    names: dict[str, Place] = field(default_factory=dict)
    globals: set[str] = field(default_factory=set)
    unusual: bool = False
    catches: bool = False
    changes: bool = False  # a container or an iterator that it may not have made itself
    augments: bool = False  # with `+=` or the like, something that may be such a container
    is_lazy: bool = False  # it hands on an iterator or the like, which changes when it is read
    write: Place | None = None
    type_check: Place | None = None


@lru_cache(maxsize=1_024)
def read_code(function: CodeType, filename: str) -> Reading:
    """Equal code in two files compares equal, so the file is part of the key."""
    found = Reading()
    for code in code_objects(function):
        steps = list(dis.get_instructions(code))
        own = _own_containers(code, steps)
        found.is_lazy |= _hands_on_an_iterator(code, steps)
        for before, step, following in zip(steps, steps[1:], steps[2:], strict=False):
            place = filename, (step.positions and step.positions.lineno) or code.co_firstlineno
            name = step.argval if step.opcode in dis.hasname or step.opcode in dis.hasfree else ""
            found.names.setdefault(name, place)
            if step.opname == "LOAD_GLOBAL":
                found.globals.add(name)
                if name == "type" and following.argval != "self":
                    found.type_check = found.type_check or place
            rebinds_outer = step.opname == "STORE_DEREF" and name in function.co_freevars
            if step.opname in _WRITES or name in _WRITES_BY_NAME or rebinds_outer:
                found.write = found.write or place
            found.catches |= step.opname == "PUSH_EXC_INFO"
            if step.opname in _CHANGES or name in _CHANGES_BY_NAME:
                found.changes |= _first_name(step, steps) not in own
            if step.opname == "BINARY_OP" and step.argrepr.endswith("="):
                found.augments |= _first_name(step, steps) not in own
            # super() reads __class__ too, as a free variable.
            is_odd_name = name in _UNUSUAL_BY_NAME and step.opcode in dis.hasname
            found.unusual |= step.opname in _UNUSUAL or is_odd_name
            found.unusual |= step.opname == "IS_OP" and not _loads_no_price(before, function)
    return found


def _own_containers(code: CodeType, steps: Steps) -> set[str]:
    """The local variables that are only ever given a constant, or a container made on the spot."""
    made: set[str] = set()
    other = {*code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]}
    for before, step in itertools.pairwise(steps):
        if step.opname.startswith(("STORE_FAST", "STORE_DEREF")):
            is_new = not step.is_jump_target and _makes_a_container(before, steps)
            (made if is_new else other).add(_names(step)[0])
            other.update(_names(step)[1:] if step.opname.endswith("STORE_FAST") else ())
    return made - other - set(code.co_freevars)


def _makes_a_container(last: dis.Instruction, steps: Steps) -> bool:
    """Whether the expression that ends with this instruction does."""
    if last.opname == "LOAD_CONST":
        return True
    if last.opname == "CALL" and _first_name(last, steps) in _MAKES_BY_NAME:
        return True
    return any(step.opname in _MAKES for step in steps if step.positions == last.positions)


def _hands_on_an_iterator(code: CodeType, steps: Steps) -> bool:
    """One that is looped over on the spot, or given to a built-in function, goes no further."""
    if code.co_flags & inspect.CO_GENERATOR and code.co_name != "<genexpr>":
        return True
    calls = [step for step in steps if step.opname.startswith("CALL")]
    readers = [step for step in calls if _first_name(step, steps) in _READS_AN_ITERATOR]
    generators = {
        step.positions for step in steps if getattr(step.argval, "co_name", "") == "<genexpr>"
    }
    return any(
        (step.positions in generators or _first_name(step, steps) in _LAZY_BY_NAME)
        and following.opname != "GET_ITER"
        and not any(_is_within(step, outer) for outer in readers)
        for step, following in itertools.pairwise(steps)
        if step in calls
    )


def _is_within(inner: dis.Instruction, outer: dis.Instruction) -> bool:
    """Whether the outer call comes later, and starts earlier in the source."""
    first, second = _start(outer), _start(inner)
    return bool(first and second and first < second and outer.offset > inner.offset)


def _first_name(of: dis.Instruction, steps: Steps) -> str | None:
    """What the instruction's expression starts with in the source: `x` in `x[k]` or `x.pop`."""
    for step in steps:
        is_variable = step.opname.startswith(("LOAD_FAST", "LOAD_DEREF", "LOAD_GLOBAL"))
        if is_variable and _start(step) is not None and _start(step) == _start(of):
            return _names(step)[0]
    return None


def _start(step: dis.Instruction) -> tuple[int, int] | None:
    where = step.positions
    return None if not where or where.col_offset is None else (where.lineno or 0, where.col_offset)


def _loads_no_price(step: dis.Instruction, function: CodeType) -> bool:
    """As in `x is None` and `x is not winner`. Whether two prices are one object is an accident."""
    if step.opname == "LOAD_CONST":
        return True
    arguments = function.co_varnames[: function.co_argcount]
    return step.opcode not in dis.hasname and _names(step)[-1] in arguments


def _names(step: dis.Instruction) -> tuple[str, ...]:
    """From Python 3.13 on, one instruction may load or store two variables."""
    return step.argval if isinstance(step.argval, tuple) else (step.argval,)


def numbers_in(rule: object, functions: list[FunctionType]) -> list[float]:
    """Those that a rule is written with. Its flaws often lie at one of them."""
    found = [x for f in functions for code in code_objects(f.__code__) for x in code.co_consts]
    found += [f.__globals__.get(name) for f in functions for name in f.__code__.co_names]
    named = [*vars(rule).items(), *vars(type(rule)).items()]
    found += [value for name, value in named if not name.startswith("__")]
    flat = (x for each in found for x in (each if isinstance(each, tuple | frozenset) else [each]))
    return sorted({float(x) for x in flat if type(x) in (int, float) and abs(x) < 1e30})
