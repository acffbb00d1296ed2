"""Save a running model now and then, so that an interrupted simulation can go on."""

import pickle
import time
from collections.abc import Callable
from pathlib import Path

import cloudpickle
import pandas as pd

import agents
from lab.errors import notify
from lab.files.export import replacing

CHECKPOINT = "checkpoint.pickle"
_SECONDS_APART, _WORK_FOR_EACH_SAVE = 1.0, 10


def run_with_checkpoints(
    model: agents.AuctionModel, rounds: int, folder: Path, progress: Callable[[int, int], None]
) -> tuple[agents.AuctionModel, pd.DataFrame]:
    """The finished model, which is the folder's own if it had one, and its summary."""
    path, due = folder / CHECKPOINT, time.monotonic() + _SECONDS_APART
    saved = _open(path)
    playing = saved or model

    def between_rounds(done: int, total: int) -> None:
        nonlocal due
        progress(done, total)
        if (now := time.monotonic()) < due or done == total:
            return
        try:
            with replacing(path) as partial:
                partial.write_bytes(cloudpickle.dumps(playing))
        except (TypeError, pickle.PicklingError) as error:
            notify(f"This run cannot be resumed, since a strategy or rule can't be saved: {error}.")
            due = float("inf")
            return
        due = time.monotonic() + max(_SECONDS_APART, _WORK_FOR_EACH_SAVE * (time.monotonic() - now))

    return playing, saved.resume(between_rounds) if saved else model.run(rounds, between_rounds)


def _open(path: Path) -> agents.AuctionModel | None:
    if not path.exists():
        return None
    try:
        model = pickle.loads(path.read_bytes())
        notify(f"Resuming after round {model.round:,}.")
    except Exception:  # a damaged pickle can raise anything
        notify(f"{path} cannot be read, so the run starts again. The result will be the same.")
        return None
    return model
