"""One way to get a rule or a strategy from its name, its class or an instance."""

import copy
import difflib
import importlib
import importlib.util
import inspect
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any, Generic, TypeVar

from lab.errors import InputError, notify, suggestion, unknown
from lab.plugins.blame import blame
from lab.plugins.importer import run_snapshot
from lab.plugins.snapshot import Snapshot, take_snapshot
from lab.plugins.spec import Spec, parse_spec

Member = TypeVar("Member")
GIVEN_AS = "_given_as"  # the attribute that keeps a name with its settings, for labels


@dataclass(frozen=True)
class Family(Generic[Member]):
    """A registry of one kind of plugin: the rules, or the strategies."""

    kind: str
    base: Any
    built_in: Mapping[str, type[Member]]

    def get(self, given: object, folder: Path = Path(), fresh: bool = False) -> Member:
        """An instance is handed back as it is, or copied if it has to be `fresh`."""
        settings = {}
        if isinstance(given, str):
            spec = parse_spec(given)
            snapshot = take_snapshot(spec.source, folder)
            given, settings = self.find(spec, snapshot), spec.settings
        member = self.create(given, settings)
        return copy.deepcopy(member) if fresh and member is given else member

    def find(self, spec: Spec, snapshot: Snapshot | None) -> object:
        """The class, or the instance, that the spec names."""
        if not spec.source:
            if spec.name not in self.built_in:
                hint = ", or name your own class as module:Name"
                raise unknown(self.kind, spec.name, self.built_in, hint)
            return self.built_in[spec.name]
        found = _attribute(spec, snapshot, self.kind, "class")
        if not self._holds(found):
            raise InputError(f"{spec} is not a {self.kind}. Derive it from {self._base_name}.")
        return found

    def create(self, found: Any, settings: Mapping[str, Any]) -> Member:
        if not self._holds(found):
            raise InputError(
                f"{found!r} is not a {self.kind}. Give a {self.kind}'s name or a subclass of "
                f"{self._base_name}."
            )
        if settings:
            self._check_settings(found, settings)
        try:
            member = found(**settings) if isinstance(found, type) else found
        except InputError:
            raise
        except Exception as error:
            raise blame(f"Creating the {self.kind} {found.name}", error) from error
        self._notice_typos(type(member))
        if settings:
            vars(member)[GIVEN_AS] = str(Spec("", member.name, dict(settings)))
        return member

    def _notice_typos(self, cls: type) -> None:
        """A misspelt method overrides nothing, and the class would run as its parent does."""
        if cls in self.built_in.values():
            return
        inherited = [name for name in dir(cls.__mro__[1]) if not name.startswith("_")]
        own = {name: value for name, value in vars(cls).items() if inspect.isfunction(value)}
        called = {name for method in own.values() for name in method.__code__.co_names}
        for name in own.keys() - called - set(inherited):
            for meant in difflib.get_close_matches(name, set(inherited) - own.keys(), 1, 0.9):
                notify(f"Nothing calls {cls.__name__}.{name}. Did you mean {meant!r}?")

    def _check_settings(self, found: Any, settings: Mapping[str, Any]) -> None:
        parameters = inspect.signature(found).parameters if isinstance(found, type) else {}
        takes_any = any(p.kind is p.VAR_KEYWORD for p in parameters.values())
        for key in settings:
            if not parameters:
                raise InputError(f"The {self.kind} {found.name} has no settings. Leave {key} out.")
            if key not in parameters and not takes_any:
                raise unknown(f"setting of {found.name}:", key, parameters)

    def _holds(self, found: object) -> bool:
        return self.base in (found if isinstance(found, type) else type(found)).__mro__

    @property
    def _base_name(self) -> str:
        return f"{self.base.__module__.partition('.')[0]}.{self.base.__name__}"


def load_named(text: str, kind: str) -> Any:
    """A user's function, from `module:name`."""
    spec = parse_spec(text)
    found = _attribute(spec, take_snapshot(spec.source, Path()), kind, "function")
    if not callable(found):
        raise InputError(f"The {kind} {spec} is not a function. Name one.")
    return found


def _attribute(spec: Spec, snapshot: Snapshot | None, kind: str, noun: str) -> Any:
    try:
        module = run_snapshot(snapshot) if snapshot else _installed(spec.source)
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        raise blame(f"Loading the {kind} {str(spec)!r}", error) from error
    found = getattr(module, spec.name, None)
    if found is None:
        close = suggestion(spec.name, vars(module))
        raise InputError(f"{spec.source} has no {noun} {spec.name!r}.{close}")
    return found


def _installed(source: str) -> ModuleType:
    top = source.partition(".")[0]
    if source.endswith(".py") or not (top in sys.modules or importlib.util.find_spec(top)):
        raise InputError(
            f"There is no file or module {source!r}. "
            "Run from the folder that holds it, or give its path as folder/file.py:Name."
        )
    return importlib.import_module(source)
