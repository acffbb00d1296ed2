"""Pickles that reopen in a process that cannot import the user's class.

Saved pickles name `_Class`, `_instance`, `_from_snapshot` and `_new`, so those names must stay.
"""

import copyreg
import pickle
from functools import reduce
from typing import Any

from lab.plugins.bytecode import VersionedPickle, refuse_foreign_bytecode
from lab.plugins.importer import run_snapshot, snapshot_of
from lab.plugins.snapshot import Snapshot


class CarriesItsCode:
    """A pickle of it holds its class too, if that came from a named file or a notebook."""

    def __reduce_ex__(self, protocol: Any) -> Any:
        reduced: Any = super().__reduce_ex__(max(protocol, 2))
        is_default = isinstance(reduced, tuple) and reduced[0] is copyreg.__newobj__  # type: ignore[attr-defined]
        if not is_default or _is_importable(type(self)):
            return reduced
        _, (_, *arguments), *state = reduced
        return (_instance, (_Class(type(self)), *arguments), *state)


def _is_importable(cls: type) -> bool:
    """Whether another process can find it by its name."""
    in_memory = cls.__module__ == "__main__" or "<locals>" in cls.__qualname__
    return not in_memory and snapshot_of(cls.__module__) is None


class _Class:
    """Stands for a class. Pickled, it becomes the class's code; copied, the class itself."""

    def __init__(self, cls: type) -> None:
        self.cls = cls

    def __reduce_ex__(self, protocol: Any) -> Any:
        import cloudpickle

        home = snapshot_of(self.cls.__module__)
        if home and "<locals>" not in self.cls.__qualname__:
            return _from_snapshot, (*home, self.cls.__qualname__)
        try:
            return VersionedPickle(self.cls.__name__, cloudpickle.dumps(self.cls)).__reduce__()
        except (TypeError, pickle.PicklingError):  # it uses a lock or a file: go by its name
            return _Class, (self.cls,)

    def __deepcopy__(self, memo: object) -> "_Class":
        return self


def _instance(cls: Any, *arguments: Any) -> Any:
    cls = cls.cls if isinstance(cls, _Class) else cls
    return cls.__new__(cls, *arguments)


def _from_snapshot(snapshot: Snapshot, module: str, qualname: str) -> Any:
    return reduce(getattr, qualname.split("."), run_snapshot(snapshot, module))


def __getattr__(name: str) -> Any:
    """A pickle of release 0.2.0 asks for `_instance` as `_new`, just before its bytecode."""
    if name != "_new":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    refuse_foreign_bytecode()
    return _instance
