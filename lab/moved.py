"""A pickled result names the modules of its classes, so those names outlast a move."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "lab.search.objective": "lab.objective",
    "lab.settlement.ledger": "lab.ledger",
}


class OldNames(MetaPathFinder, Loader):
    """Imports a module under the name that it had in an earlier release."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(MOVED[module.__name__])
