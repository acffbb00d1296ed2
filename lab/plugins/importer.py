"""Run a snapshot under a name of its own, so that two folders' helper.py never meet."""

import builtins
import hashlib
import importlib
import linecache
import sys
from collections.abc import Sequence
from importlib.abc import InspectLoader
from importlib.machinery import ModuleSpec
from importlib.util import decode_source
from pathlib import Path
from types import ModuleType
from typing import Any

from lab.plugins.bytecode import check_unversioned_copy
from lab.plugins.snapshot import Snapshot

_IMPORTERS: dict[str, "_Importer"] = {}


def run_snapshot(snapshot: Snapshot, module: str | None = None) -> ModuleType:
    """Its entry, or another of its modules. The same code in the same place runs once."""
    identity = repr(sorted(snapshot.sources.items())).encode()
    prefix = f"_bidlab_{hashlib.sha256(identity).hexdigest()[:16]}"
    if prefix not in _IMPORTERS:
        importer = _IMPORTERS.setdefault(prefix, _Importer(prefix, snapshot))
        sys.meta_path.insert(0, importer)
    return importlib.import_module(f"{prefix}.{module or snapshot.entry}")


def snapshot_of(module: str) -> tuple[Snapshot, str] | None:
    """The snapshot that a module's full name belongs to, and its name in there."""
    prefix, _, name = module.partition(".")
    return (_IMPORTERS[prefix].snapshot, name) if prefix in _IMPORTERS else None


class _Importer(InspectLoader):
    """Serves a snapshot's modules as PREFIX.NAME, and sends their imports of each other there."""

    def __init__(self, prefix: str, snapshot: Snapshot) -> None:
        self.prefix, self.snapshot = prefix, snapshot
        # The modules get their own `import` statement, and their own `importlib.import_module`.
        self._builtins = {**vars(builtins), "__import__": self._import}
        self._importlib = ModuleType("importlib")
        vars(self._importlib).update(
            __getattr__=lambda name: getattr(importlib, name), import_module=self._import_module
        )

    def find_spec(self, fullname: str, path: object = None, target: object = None) -> Any:
        prefix, _, name = fullname.partition(".")
        source = self.snapshot.sources.get(name)
        if prefix != self.prefix or (name and source is None):
            return None
        if source is None:  # the prefix itself
            return ModuleSpec(fullname, None, is_package=True)
        spec = ModuleSpec(fullname, self, origin=source.path, is_package=source.is_package)
        spec.has_location = True
        return spec

    def get_source(self, fullname: str) -> str:
        return decode_source(self.snapshot.sources[fullname.partition(".")[2]].text)

    def exec_module(self, module: ModuleType) -> None:
        source = self.snapshot.sources[module.__name__.partition(".")[2]]
        check_unversioned_copy(Path(source.path), source.text)
        # Messages quote the text that runs, whatever has become of the file.
        lines = self.get_source(module.__name__).splitlines(keepends=True)
        linecache.cache[source.path] = len(source.text), None, lines, source.path
        vars(module)["__builtins__"] = self._builtins
        exec(compile(source.text, source.path, "exec", dont_inherit=True), vars(module))

    def _import(
        self,
        name: str,
        globals: Any = None,
        locals: Any = None,
        fromlist: Sequence[str] = (),
        level: int = 0,
    ) -> ModuleType:
        """What `import` does in the snapshot's modules."""
        top = name.partition(".")[0]
        if level == 0 and top in self.snapshot.sources:
            module = __import__(f"{self.prefix}.{name}", fromlist=fromlist)
            return module if fromlist else sys.modules[f"{self.prefix}.{top}"]
        try:
            module = __import__(name, globals, locals, fromlist, level)
        except ModuleNotFoundError:
            # A compiled neighbour is in no snapshot.
            folder = str(self.snapshot.entry_path.parent)
            sys.path.append(folder)
            try:
                module = __import__(name, globals, locals, fromlist, level)
            finally:
                sys.path.remove(folder)
        return self._importlib if module is importlib else module

    def _import_module(self, name: str, package: str | None = None) -> ModuleType:
        own = name.partition(".")[0] in self.snapshot.sources
        return importlib.import_module(f"{self.prefix}.{name}" if own else name, package)
