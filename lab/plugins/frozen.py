"""A rule or a strategy as it stood at one moment: what a study runs, sends out and saves."""

import base64
import hashlib
import pickle
import sys
import textwrap
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from lab.files.export import replacing
from lab.plugins.bytecode import PYTHON
from lab.plugins.family import Family
from lab.plugins.in_memory import InMemoryCode, capture
from lab.plugins.snapshot import Snapshot, take_snapshot
from lab.plugins.spec import Spec, parse_spec

CODE_FOLDER = "code"
IN_MEMORY = ", in memory "
_REBUILT_FILE = '''"""{name}, as it stood in memory. Its functions are listed, then rebuilt.

It runs only on Python {python}.
"""

{listing}

import base64
import pickle

{name} = pickle.loads(base64.b64decode("""
{pickled}
"""))
'''


@dataclass(frozen=True)
class FrozenPlugin:
    """A built-in or installed class needs only its name. The subclasses hold the user's code."""

    family: Family[Any]
    spec: Spec

    def create(self) -> Any:
        return self.family.create(self._load(), self.spec.settings)

    def hashes(self) -> dict[str, str]:
        """The SHA-256 of each piece of code, by its name in a manifest."""
        file = getattr(sys.modules.get(self.spec.source), "__file__", None)
        return {self.spec.source: _sha256(Path(file).read_bytes())} if file else {}

    def save(self, folder: Path) -> None:
        for file, text in self._files().items():
            with replacing(folder / file) as partial:
                partial.write_bytes(text)

    @property
    def saved_spec(self) -> str | None:
        """Names the saved copy, from within the folder that `save` was given."""
        return None

    @property
    def replay_spec(self) -> str:
        """What a replay's command gives as --rule."""
        return self.saved_spec or str(self.spec)

    def _load(self) -> object:
        return self.family.find(self.spec, None)

    def _files(self) -> dict[str, bytes]:
        return {}


@dataclass(frozen=True)
class _FromFiles(FrozenPlugin):
    snapshot: Snapshot

    def hashes(self) -> dict[str, str]:
        hashes = {}
        for file, source in self.snapshot.files.items():
            is_entry = file == self.snapshot.entry_file
            name = self.spec.source if is_entry else f"{self.spec.source}: {file}"
            hashes[name] = _sha256(source.text)
        return hashes

    @property
    def saved_spec(self) -> str:
        return self.spec.in_file(_saved_path(self.snapshot.digest, self.snapshot.entry_file))

    @property
    def replay_spec(self) -> str:
        # Code that mentions __file__ may read data that lies beside the original.
        if any(b"__file__" in source.text for source in self.snapshot.sources.values()):
            return self.spec.in_file(self.snapshot.entry_path.as_posix())
        return self.saved_spec

    def _load(self) -> object:
        return self.family.find(self.spec, self.snapshot)

    def _files(self) -> dict[str, bytes]:
        digest, files = self.snapshot.digest, self.snapshot.files
        return {_saved_path(digest, file): source.text for file, source in files.items()}


@dataclass(frozen=True)
class _FromMemory(FrozenPlugin):
    code: InMemoryCode

    def hashes(self) -> dict[str, str]:
        return {f"{self.spec.name}{IN_MEMORY}{self.code.digest[:8]}": self.code.digest}

    @property
    def saved_spec(self) -> str:
        return self.spec.in_file(_saved_path(self.code.digest, "rebuilt.py"))

    def _load(self) -> object:
        return pickle.loads(self.code.pickled)

    def _files(self) -> dict[str, bytes]:
        text = _REBUILT_FILE.format(
            name=self.spec.name,
            python=PYTHON,
            listing="\n".join(f"#| {line}" for line in self.code.listing.splitlines()),
            pickled=textwrap.fill(base64.b64encode(self.code.pickled).decode(), 96),
        )
        return {_saved_path(self.code.digest, "rebuilt.py"): text.encode()}


def freeze(family: Family[Any], given: object, folder: Path = Path()) -> FrozenPlugin:
    """Files are looked for in `folder`, and then from the working folder."""
    if not isinstance(given, str):
        name = getattr(given, "__name__", type(given).__name__)
        return _freeze_in_memory(family, Spec("", name, {}), given)
    spec = parse_spec(given)
    if spec.source == "__main__":
        return _freeze_in_memory(family, spec, family.find(spec, None))
    if not take_snapshot(spec.source, folder):
        folder = Path()
    family.get(given, folder)  # checks it, and lets it add to sys.path before the copy is made
    snapshot = take_snapshot(spec.source, folder, standalone=True)
    return _FromFiles(family, spec, snapshot) if snapshot else FrozenPlugin(family, spec)


def _freeze_in_memory(family: Family[Any], spec: Spec, plugin: object) -> FrozenPlugin:
    family.create(plugin, spec.settings)  # checks it
    return _FromMemory(family, spec, capture(plugin))


def _saved_path(digest: str, file: str) -> str:
    return f"{CODE_FOLDER}/{digest[:12]}/{file}"


def _sha256(text: bytes) -> str:
    return hashlib.sha256(text).hexdigest()
