"""Capture a class or an object from a notebook or a script, with the code and values it uses."""

import dis
import hashlib
import inspect
import pickle
import sys
from contextlib import ExitStack, suppress
from functools import cached_property
from importlib.machinery import PathFinder
from itertools import chain
from types import CodeType, FunctionType, ModuleType
from typing import Any, NamedTuple

import cloudpickle

from lab.errors import InputError
from lab.plugins.blame import is_users, is_users_module
from lab.plugins.bytecode import VersionedPickle, code_objects

# Python's own bookkeeping on a class, which says nothing of what the class does.
_INCIDENTAL = ("__dict__", "__weakref__", "_abc_impl", "__slotnames__", "__firstlineno__")
_ATOMS = str | bytes | int | float | complex | None


class InMemoryCode(NamedTuple):
    pickled: bytes
    digest: str  # the same for the same code and values, also after a restart, as a pickle is not
    listing: str  # the source of its functions, to read


def capture(thing: Any) -> InMemoryCode:
    describer = _Describer(thing.name)
    try:
        description = describer.describe(thing)
        pickled = _pickle_with_modules(thing, describer.modules)
    except (TypeError, pickle.PicklingError, RecursionError) as error:
        raise InputError(
            f"{thing.name} cannot be sent to the workers: {error}. Put it in a file, and name it "
            "as file.py:Name."
        ) from error
    digest = hashlib.sha256(repr(description).encode()).hexdigest()
    return InMemoryCode(pickled, digest, "\n".join(describer.listings))


def _pickle_with_modules(thing: Any, modules: set[str]) -> bytes:
    """What it uses of these modules is saved whole. Cloudpickle would save only their names."""
    with ExitStack() as registered:
        for name in modules - {"__main__", *cloudpickle.list_registry_pickle_by_value()}:
            cloudpickle.register_pickle_by_value(sys.modules[name])
            registered.callback(cloudpickle.unregister_pickle_by_value, sys.modules[name])
        return pickle.dumps(VersionedPickle(thing.name, cloudpickle.dumps(thing)))


class _Describer:
    """Describes an object by plain values, and notes the user's modules and functions it meets."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.modules: set[str] = set()
        self.listings: list[str] = []
        self._seen: dict[int, tuple[int, object]] = {}

    def describe(self, thing: Any) -> Any:
        if isinstance(thing, _ATOMS):
            return thing
        if isinstance(thing, set | frozenset):
            return sorted(repr(self.describe(member)) for member in thing)
        if type(thing) is tuple:
            return [self.describe(member) for member in thing]
        if id(thing) in self._seen:
            return "again", self._seen[id(thing)][0]
        self._seen[id(thing)] = len(self._seen), thing  # kept alive, so its id is not reused
        return self.describe(self._parts(thing))

    def _parts(self, thing: Any) -> Any:
        if isinstance(thing, ModuleType | type | FunctionType):
            home = thing.__name__ if isinstance(thing, ModuleType) else thing.__module__
            label = getattr(thing, "__qualname__", "")
            if not is_users_module(home):
                return home, label, getattr(thing, "__wrapped__", None)
            self.modules.add(home)
            if isinstance(thing, FunctionType):
                return self._function(thing)
            ignored = "__" if isinstance(thing, ModuleType) else _INCIDENTAL
            members = tuple(item for item in vars(thing).items() if not item[0].startswith(ignored))
            return label, getattr(thing, "__bases__", ()), members
        if isinstance(thing, CodeType):
            return thing.co_code, thing.co_consts, thing.co_names
        if isinstance(thing, property):
            return thing.fget, thing.fset
        if isinstance(thing, cached_property):
            return thing.func
        if hasattr(thing, "__wrapped__"):
            return thing.__wrapped__
        if hasattr(thing, "items") and type(thing).__module__ == "builtins":
            return tuple(thing.items())
        if type(thing) is list:
            return tuple(thing)
        if is_users_module(type(thing).__module__):
            fields = thing if isinstance(thing, tuple) else ()
            return type(thing), object.__getstate__(thing), *fields
        return cloudpickle.dumps(thing)

    def _function(self, function: FunctionType) -> Any:
        with suppress(OSError):
            self.listings.append(f"# {function.__qualname__}\n{inspect.getsource(function)}")
        used = {}
        codes = code_objects(function.__code__)
        for step in chain.from_iterable(map(dis.get_instructions, codes)):
            if step.opname == "LOAD_GLOBAL" and step.argval in function.__globals__:
                used[step.argval] = function.__globals__[step.argval]
            elif step.opname == "IMPORT_NAME" and _is_users_file(step.argval):
                raise InputError(
                    f"{self.name} imports your own module inside {function.__name__}, so an edit "
                    "could change it during the study. Import at the top of the cell or file."
                )
        cells = tuple(cell.cell_contents for cell in function.__closure__ or ())
        return function.__code__, function.__defaults__, function.__kwdefaults__, cells, used


def _is_users_file(module: str) -> bool:
    if not module:  # as in `from . import helper`
        return True
    origin = getattr(PathFinder.find_spec(module.partition(".")[0]), "origin", None)
    return origin is not None and is_users(origin)
