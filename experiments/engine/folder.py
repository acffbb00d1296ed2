"""Take an output folder for one run, without ever overwriting somebody's work."""

import hashlib
import json
import platform
import shutil
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from importlib.metadata import version
from itertools import count
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from experiments.engine.results import FORMAT_VERSION, MANIFEST, read_manifest
from lab.errors import InputError
from lab.files.export import PARTIAL_PREFIX, replacing
from lab.files.formats.source import load
from lab.files.markets.supplies import BUILT_IN, wind_path
from lab.plugins.bytecode import PYTHON, minor_version
from lab.plugins.frozen import CODE_FOLDER, IN_MEMORY, FrozenPlugin

_LOCK = ".lock"
_CLUTTER = (_LOCK, PARTIAL_PREFIX, ".DS_Store", "Thumbs.db")
_PACKAGES = ("bidlab", "mesa", "numba", "numpy", "pandas", "pyarrow", "scipy")


def file_hash(path: str | Path) -> str:
    return hashlib.sha256(load(path)[1]).hexdigest()


def input_hashes(sources: Iterable[str | None]) -> dict[str, str]:
    """Of those among a command's arguments that name data."""
    hashes = {}
    for source in filter(None, sources):
        # A list of probabilities may be too long to be asked for as a file.
        path = wind_path(source) if source in BUILT_IN else Path(source[:250])
        if path.is_file():
            hashes[source] = file_hash(path)
    return hashes


def new_manifest(
    study: str,
    settings: Mapping[str, Any],
    inputs: Mapping[str, str],
    code: Mapping[str, FrozenPlugin],
) -> dict[str, Any]:
    """`code` has the rules and strategies, by the names that the tables give them."""
    hashes = dict(inputs)
    for frozen in code.values():
        hashes |= frozen.hashes()
    return {
        "format_version": FORMAT_VERSION,
        "study": study,
        "status": "running",
        "seed": settings["seed"],
        "settings": dict(settings),
        "inputs": hashes,
        "code": {name: frozen.saved_spec for name, frozen in code.items() if frozen.saved_spec},
        "packages": {"python": platform.python_version(), **{p: version(p) for p in _PACKAGES}},
        "answer": "",
        "tables": [],
        "failures": [],
    }


def write_manifest(folder: Path, manifest: Mapping[str, Any]) -> None:
    with replacing(folder / MANIFEST) as partial:
        partial.write_text(json.dumps(manifest, indent=2) + "\n", encoding="utf-8")


def python_of(manifest: Mapping[str, Any]) -> str:
    """The one that began the run."""
    return minor_version(manifest.get("packages", {}).get("python", PYTHON))


def unused_folder(stem: str) -> Path:
    return next(path for k in count(1) if not (path := Path("results", f"{stem}-{k}")).exists())


def folder_for(stem: str, wanted: Mapping[str, Any]) -> Path:
    """The folder in which this same run was interrupted, or else an unused one."""
    for folder in sorted(Path("results").glob(f"{stem}-*")):
        with suppress(InputError, OSError):
            if (found := _earlier_run(folder, wanted)) and found["status"] == "running":
                with FileLock(folder / _LOCK, timeout=0):
                    return folder
    return unused_folder(stem)


@contextmanager
def claim(
    folder: Path, wanted: dict[str, Any], code: Mapping[str, FrozenPlugin]
) -> Iterator[dict[str, Any]]:
    """Lock the folder and give its manifest: the one of this same run, or else the new one."""
    _earlier_run(folder, wanted)  # before the lock, which would leave a file in a stranger's folder
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock = FileLock(folder / _LOCK, timeout=0)
        lock.acquire()
    except Timeout:
        raise InputError(
            f"A run is in progress in {folder}. Wait for it, or choose another --out."
        ) from None
    except OSError as error:
        raise InputError(
            f"Cannot write to {folder}: {error.strerror}. Choose another --out."
        ) from None
    try:
        manifest = _earlier_run(folder, wanted)
        if manifest is None:
            write_manifest(folder, wanted)
        try:
            if manifest is None or manifest["status"] == "running":
                for frozen in code.values():
                    frozen.save(folder)
            yield manifest or wanted
        except BaseException:
            # With nothing saved there is nothing to resume, so leave the folder free.
            if set(_contents(folder)) - {CODE_FOLDER} == {MANIFEST}:
                shutil.rmtree(folder / CODE_FOLDER, ignore_errors=True)
                (folder / MANIFEST).unlink()
            raise
    finally:
        lock.release()


def _contents(folder: Path) -> list[str]:
    return [entry.name for entry in folder.iterdir() if not entry.name.startswith(_CLUTTER)]


def _earlier_run(folder: Path, wanted: Mapping[str, Any]) -> dict[str, Any] | None:
    if not (folder / MANIFEST).exists():
        if folder.is_dir() and _contents(folder):
            raise InputError(
                f"{folder} holds other files. Choose a new or empty folder with --out."
            )
        return None
    found = read_manifest(folder)
    if difference := next(_differences(found, wanted), None):
        raise InputError(
            f"{folder} holds a different study: {difference}. Choose another folder with --out."
        )
    return found


def _differences(found: Mapping[str, Any], wanted: Mapping[str, Any]) -> Iterator[str]:
    """Between two manifests, the most telling first."""
    if found["study"] != wanted["study"]:
        yield f"it is {found['study']!r}"
    yield from _changed_settings(found["settings"], wanted["settings"])
    inputs = found.get("inputs", {})
    if changed := inputs.items() ^ wanted["inputs"].items():
        python = python_of(found)
        if python != PYTHON and any(IN_MEMORY in name for name in inputs):
            yield f"its classes were saved by Python {python}, and this is {PYTHON}"
        name, _ = min(changed)
        yield f"its input files have changed ({name})"
    started_by = found.get("packages", {}).get("bidlab")
    if found["status"] != "complete" and started_by != wanted["packages"]["bidlab"]:
        yield f"bidlab {started_by} began it"


def _changed_settings(
    found: Mapping[str, Any], wanted: Mapping[str, Any], table: str = ""
) -> Iterator[str]:
    """A key that is not set counts as absent, since an earlier release may not have had it."""
    for key in {**found, **wanted}:
        theirs, ours = found.get(key), wanted.get(key)
        if isinstance(theirs, dict) and isinstance(ours, dict):
            yield from _changed_settings(theirs, ours, f"{table}{key}.")
        elif theirs != ours:
            yield f"its {table}{key} is {'not set' if theirs is None else repr(theirs)}"
