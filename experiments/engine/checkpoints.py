"""Save a running model now and then, so that an interrupted simulation can go on."""

import hashlib
import io
import pickle
import time
from collections import defaultdict
from collections.abc import Callable
from functools import cache
from importlib.metadata import version
from pathlib import Path

import cloudpickle
import pandas as pd

import agents
import lab
from experiments.engine import late_rounds
from experiments.engine.folder import python_of
from experiments.engine.results import read_manifest
from lab.errors import InputError, notify
from lab.files.export import replacing
from lab.plugins.bytecode import (
    PYTHON,
    OtherPython,
    VersionedPickle,
    refuse_foreign_bytecode,
    require_python,
)

CHECKPOINT = "checkpoint.pickle"
_SET_ASIDE = "unused-checkpoint.pickle"
_SECONDS_APART = 1.0
_WORK_FOR_EACH_SAVE = 10  # times as long as the save took
_SAVED_BY = b"\nsaved by the code "  # it follows the pickle, where `pickle.load` does not look
_DAMAGED = "is damaged, or holds classes that this bidlab lacks"
_CHANGED = "was saved by code that has changed since"


def run_with_checkpoints(
    model: agents.AuctionModel, rounds: int, folder: Path, progress: Callable[[int, int], None]
) -> tuple[agents.AuctionModel, pd.DataFrame]:
    """The finished model, which is the folder's own if it had one that fits, and its summary."""
    path = folder / CHECKPOINT
    finished = _resume(path, model, progress) if path.exists() else None
    if finished is None:
        finished = model, model.run(rounds, _saving(model, path, progress))
    (folder / _SET_ASIDE).unlink(missing_ok=True)
    return finished


def _saving(
    model: agents.AuctionModel, path: Path, progress: Callable[[int, int], None]
) -> Callable[[int, int], None]:
    """What to call between rounds."""
    due, trailer = time.monotonic() + _SECONDS_APART, _trailer()

    def between_rounds(done: int, total: int) -> None:
        nonlocal due
        progress(done, total)
        if (now := time.monotonic()) < due or done == total:
            return
        try:
            versioned = VersionedPickle(CHECKPOINT, cloudpickle.dumps(model))
        except (TypeError, pickle.PicklingError) as error:
            notify(f"This run cannot be resumed, since a strategy or rule can't be saved: {error}.")
            due = float("inf")
            return
        with replacing(path) as partial:
            partial.write_bytes(pickle.dumps(versioned) + trailer)
        due = time.monotonic() + max(_SECONDS_APART, _WORK_FOR_EACH_SAVE * (time.monotonic() - now))

    return between_rounds


def _resume(
    path: Path, fresh: agents.AuctionModel, progress: Callable[[int, int], None]
) -> tuple[agents.AuctionModel, pd.DataFrame] | None:
    """None if the run has to start again."""
    try:
        data = path.read_bytes()
        is_versioned = VersionedPickle.__module__.encode() in data[:100]
        if data.startswith(pickle.PROTO) and not is_versioned:  # an earlier release's
            require_python(CHECKPOINT, python_of(read_manifest(path.parent)))
            refuse_foreign_bytecode()
        saved = pickle.loads(data)
        fits = data.endswith(_trailer()) if is_versioned else _has_the_attributes_of(fresh, saved)
        played = saved.round
    except OtherPython as error:
        python = f"Python {error.python}" if error.python else "another Python"
        raise InputError(
            f"{path} was saved by {python}, and this is Python {PYTHON}. Resume it with that one, "
            "or delete the file to start again."
        ) from None
    except Exception:  # a damaged pickle can raise anything
        _set_aside(path, _DAMAGED)
        return None
    if fits:
        notify(f"Resuming after round {played:,}.")
        try:
            return saved, saved.resume(_saving(saved, path, progress))
        except Exception:  # attributes can keep their names, and change their meaning
            if is_versioned:
                raise
    _set_aside(path, _CHANGED)
    return None


def _set_aside(path: Path, reason: str) -> None:
    try:
        path.replace(path.with_name(_SET_ASIDE))
    except OSError as error:
        raise InputError(f"{path} {reason}, and cannot be moved: {error.strerror}.") from None
    notify(f"{path} {reason}, so the run starts again. Until it ends, the file is {_SET_ASIDE}.")


@cache
def _trailer() -> bytes:
    """Names the code whose objects a model holds. The manifest answers for the user's own."""
    digest = hashlib.sha256(f"{version('mesa')} {version('numpy')}".encode())
    for package in (lab, agents):
        for source in sorted(Path(package.__path__[0]).rglob("*.py")):
            digest.update(source.read_bytes())
    digest.update(Path(late_rounds.__file__).read_bytes())
    return _SAVED_BY + digest.hexdigest().encode()


def _has_the_attributes_of(fresh: agents.AuctionModel, saved: agents.AuctionModel) -> bool:
    """The best that can be asked of a checkpoint that does not name its code."""
    needed, found = _attributes(fresh), _attributes(saved)
    return all(needed[cls] <= found[cls] for cls in needed.keys() & found.keys())


def _attributes(model: agents.AuctionModel) -> dict[type, set[str]]:
    """Of the objects of each of our classes that the model holds."""
    names: dict[type, set[str]] = defaultdict(set)

    class Visitor(cloudpickle.Pickler):
        def persistent_id(self, thing: object) -> None:
            if type(thing).__module__.startswith(("lab.", "agents.")):
                names[type(thing)].update(getattr(thing, "__dict__", ()))

    Visitor(io.BytesIO()).dump(model)
    return names
