"""A rule or a strategy as it stood at one moment: what a study runs, sends out and records."""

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
from lab.plugins.live import Captured, capture
from lab.plugins.snapshot import Snapshot, take_snapshot
from lab.plugins.spec import Spec, parse_spec

CODE_FOLDER = "code"
IN_MEMORY = ", in memory "
_LIVE_FILE = '''"""{name}, as it stood in memory. Its functions are listed, then rebuilt.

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
class Sealed:
    """With neither `snapshot` nor `captured`, it is built in or installed."""

    family: Family[Any]
    spec: Spec
    snapshot: Snapshot | None = None
    captured: Captured | None = None

    def create(self) -> Any:
        if self.captured:
            return self.family.create(pickle.loads(self.captured.pickled), self.spec.settings)
        return self.family.create(self.family.find(self.spec, self.snapshot), self.spec.settings)

    def hashes(self) -> dict[str, str]:
        """The SHA-256 of each piece of code."""
        source = self.spec.source
        if self.captured:
            return {f"{self.spec.name}{IN_MEMORY}{self.captured.digest[:8]}": self.captured.digest}
        if self.snapshot:
            entry = self.snapshot.file_of(self.snapshot.entry)
            texts = {
                source if file == entry else f"{source}: {file}": each.text
                for file, each in self.snapshot.files.items()
            }
        else:
            file = getattr(sys.modules.get(source), "__file__", None)
            texts = {source: Path(file).read_bytes()} if file else {}
        return {name: hashlib.sha256(text).hexdigest() for name, text in texts.items()}

    def record(self, folder: Path) -> None:
        for file, text in self._copies().items():
            with replacing(folder / file) as partial:
                partial.write_bytes(text)

    @property
    def recorded(self) -> str | None:
        """The spec of its copy, from the folder that `record` was given."""
        if self.captured:
            entry = "rebuilt.py"
        elif self.snapshot:
            entry = self.snapshot.file_of(self.snapshot.entry)
        else:
            return None
        return str(self.spec._replace(source=f"{self._home}/{entry}"))

    @property
    def replayed(self) -> str:
        """Its copy, unless it reads files that lie beside the original."""
        if self.snapshot and any(b"__file__" in s.text for s in self.snapshot.sources.values()):
            original = Path(self.snapshot.sources[self.snapshot.entry].path)
            return str(self.spec._replace(source=original.as_posix()))
        return self.recorded or str(self.spec)

    @property
    def _home(self) -> str:
        code = self.captured or self.snapshot
        return f"{CODE_FOLDER}/{code.digest[:12] if code else ''}"

    def _copies(self) -> dict[str, bytes]:
        if self.captured:
            text = _LIVE_FILE.format(
                name=self.spec.name,
                python=PYTHON,
                listing="\n".join(f"#| {line}" for line in self.captured.listing.splitlines()),
                pickled=textwrap.fill(base64.b64encode(self.captured.pickled).decode(), 96),
            )
            return {f"{self._home}/rebuilt.py": text.encode()}
        files = self.snapshot.files if self.snapshot else {}
        return {f"{self._home}/{file}": source.text for file, source in files.items()}


def seal(family: Family[Any], given: object, folder: Path = Path()) -> Sealed:
    """Files are looked for in `folder`, and then from the working folder."""
    if isinstance(given, str):
        spec = parse_spec(given)
        if spec.source != "__main__":
            if spec.source and not take_snapshot(spec.source, folder, sealed=False):
                folder = Path()
            family.get(given, folder)  # checks it, and lets it add to sys.path as it likes
            snapshot = take_snapshot(spec.source, folder, sealed=True) if spec.source else None
            return Sealed(family, spec, snapshot)
        given = family.find(spec, None)
    else:
        spec = Spec("", getattr(given, "__name__", type(given).__name__), {})
    family.create(given, spec.settings)
    return Sealed(family, spec, captured=capture(given))
