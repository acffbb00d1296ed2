"""A user's module and all of the user's modules that it imports, read at one moment.

Saved pickles name `Snapshot` and `Source` and hold their fields, so those must stay.
"""

import ast
import hashlib
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from importlib.machinery import EXTENSION_SUFFIXES, PathFinder
from importlib.util import resolve_name
from pathlib import Path
from types import ModuleType
from typing import NamedTuple
from weakref import WeakKeyDictionary

from lab.plugins.blame import OUR_PACKAGES, installed_folders, is_users

# The text of each module that the user imported herself, when it was first met here.
_FIRST_SEEN: WeakKeyDictionary[ModuleType, bytes] = WeakKeyDictionary()


class Source(NamedTuple):
    path: str  # a folder, for a package with no __init__.py
    text: bytes

    @property
    def is_package(self) -> bool:
        return Path(self.path).name == "__init__.py" or not self.path.endswith(".py")


@dataclass(frozen=True)
class Snapshot:
    entry: str  # the dotted name of the module that was asked for
    sources: dict[str, Source]

    @cached_property
    def files(self) -> dict[str, Source]:
        """By the path that each needs, within one folder, for their imports to work."""
        return {
            self._file_of(name): source
            for name, source in sorted(self.sources.items())
            if source.path.endswith(".py")
        }

    @property
    def entry_file(self) -> str:
        """The entry's key in `files`."""
        return self._file_of(self.entry)

    @property
    def entry_path(self) -> Path:
        """Where the entry was read from."""
        return Path(self.sources[self.entry].path)

    def _file_of(self, name: str) -> str:
        return name.replace(".", "/") + ("/__init__.py" if self.sources[name].is_package else ".py")

    @cached_property
    def digest(self) -> str:
        """Of the code alone, wherever it lies."""
        texts = [(file, source.text) for file, source in self.files.items()]
        return hashlib.sha256(repr((self.entry, texts)).encode()).hexdigest()


def take_snapshot(source: str, folder: Path, standalone: bool = False) -> Snapshot | None:
    """None if `source`, a module or a file, is empty or names no code of the user's.

    Unless it is `standalone`, it leaves out what the user's own program shares with it: modules
    from elsewhere on the path, and neighbours that she has imported and not edited since.
    """
    elsewhere = [Path(entry) for entry in sys.path if is_users(entry or ".")] if standalone else []
    path = folder / source if source.endswith(".py") else _find(source, [folder, *elsewhere])
    if path is None or not path.is_file():
        return None
    path = path.resolve()
    root, parts = _root_and_name(path, source)
    near = [root, path.parent] if (path.parent / "__init__.py").is_file() else [path.parent, root]
    own_package = parts[0] if root != path.parent else None

    def belongs(module: str) -> bool:
        top = module.partition(".")[0]
        is_outside = _is_installed(top) or (not standalone and _is_shared(top, near))
        return top == own_package or not is_outside

    entry = ".".join(parts)
    waiting = {entry: path} | _enclosing_packages(path, parts)
    sources: dict[str, Source] = {}
    while waiting:
        name, file = waiting.popitem()
        sources[name] = Source(str(file), file.read_bytes() if file.is_file() else b"")
        for wanted in sorted({*_imports(name, sources[name])} - {*sources, *waiting}):
            if belongs(wanted) and (found := _find(wanted, near + elsewhere)):
                waiting[wanted] = found
    return Snapshot(entry, sources)


def _root_and_name(path: Path, source: str) -> tuple[Path, list[str]]:
    """The folder that Python would import the file from, and the parts of its dotted name."""
    named_parts = 0 if source.endswith(".py") else len(source.split("."))
    root = path.parent
    parts = [] if path.stem == "__init__" else [path.stem]
    while root != root.parent and ((root / "__init__.py").is_file() or len(parts) < named_parts):
        parts.insert(0, root.name)
        root = root.parent
    return root, [part.replace(".", "_") for part in parts]


def _enclosing_packages(path: Path, parts: list[str]) -> dict[str, Path]:
    """For the module a.b.c, where a and a.b are."""
    module = path.parent if path.stem == "__init__" else path
    packages = {}
    for depth in range(1, len(parts)):
        folder = module.parents[len(parts) - depth - 1]
        packages[".".join(parts[:depth])] = _module_at(folder) or folder
    return packages


def _find(name: str, folders: list[Path]) -> Path | None:
    """As Python does: a module or a package in any folder comes before a bare folder."""
    top, *inner = name.split(".")
    if not top:
        return None
    places = [folder / top for folder in folders]
    found = next(filter(None, map(_module_at, places)), None)
    if found is None and not getattr(PathFinder.find_spec(top), "origin", None):
        found = next((p for p in places if p.is_dir() and not (p / "__init__.py").exists()), None)
    for part in inner:
        if found is None or not Source(str(found), b"").is_package:
            return None
        place = (found.parent if found.is_file() else found) / part
        found = _module_at(place) or (place if place.is_dir() else None)
    return found.resolve() if found else None


def _module_at(place: Path) -> Path | None:
    package, module = place / "__init__.py", place.with_name(place.name + ".py")
    if package.is_file():
        compiled = any(file.name.endswith(tuple(EXTENSION_SUFFIXES)) for file in place.iterdir())
        return None if compiled else package  # machine code can be loaded only from its file
    return module if module.is_file() else None


def _is_installed(top: str) -> bool:
    known = top in sys.stdlib_module_names or top in OUR_PACKAGES
    return known or PathFinder.find_spec(top, list(map(str, installed_folders()))) is not None


def _is_shared(top: str, near: list[Path]) -> bool:
    """Whether the user has imported this very file, and not edited it since."""
    module, file = sys.modules.get(top), _find(top, near)
    imported = getattr(module, "__file__", None)
    if module is None or imported is None or Path(imported).resolve() != file:
        return False
    files = sorted(file.parent.rglob("*.py")) if file.stem == "__init__" else [file]
    text = b"".join(each.read_bytes() for each in files)
    return _FIRST_SEEN.setdefault(module, text) == text


def _imports(name: str, source: Source) -> Iterator[str]:
    """Every module that the text might import, at the top or inside a function."""
    package = name if source.is_package else name.rpartition(".")[0]
    try:
        tree = ast.parse(source.text)
    except (SyntaxError, ValueError):
        return  # running it will say what is wrong
    for node in ast.walk(tree):
        for wanted in _wanted_by(node, Path(source.path).parent):
            try:
                parts = resolve_name(wanted, package).split(".")
            except ImportError:
                continue
            yield from (".".join(parts[: k + 1]) for k in range(len(parts)))


def _wanted_by(node: ast.AST, folder: Path) -> list[str]:
    match node:
        case ast.Import(names):
            return [alias.name for alias in names]
        case ast.ImportFrom(module, names, level):
            base = "." * level + (module or "")
            prefix = f"{base}." if module else base
            return [prefix + alias.name for alias in names]
        case ast.Call(
            ast.Name("import_module" | "__import__") | ast.Attribute(attr="import_module"),
            [first, *_],
        ):
            if isinstance(first, ast.Constant):
                return [str(first.value)]
            # The name is worked out as it runs, so it could be any neighbour's.
            neighbours = [file.stem for file in folder.iterdir() if _module_at(folder / file.stem)]
            return [dot + stem for stem in neighbours for dot in ("", ".")]
    return []
