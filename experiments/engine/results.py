"""An output folder, opened again."""

import json
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from experiments.engine.replay import write_replay
from lab.errors import InputError, listing

FORMAT_VERSION = 2
MANIFEST = "manifest.json"


class Results(Mapping[str, pd.DataFrame]):
    """The folder's tables by name. Each is read when it is asked for."""

    def __init__(self, folder: Path, manifest: dict[str, Any]) -> None:
        self.folder, self.manifest = folder, manifest

    @property
    def answer(self) -> str:
        """The report's opening sentence."""
        return self.manifest["answer"]

    @property
    def failures(self) -> list[dict[str, Any]]:
        """The `task` and `error` of each task that failed."""
        return self.manifest["failures"]

    def replay(self, table: str, row: int, folder: str | os.PathLike[str]) -> str:
        """Write the market and bids behind one row's gain. Returns the command that clears them."""
        packed = self[table].get("replay")
        if packed is None or not 0 <= row < len(packed) or not packed.iloc[row]:
            raise InputError(
                f"Row {row} of {table!r} claims no gain, so there is nothing to replay."
            )
        return write_replay(packed.iloc[row], Path(folder), results=self.folder)

    def __getitem__(self, name: str) -> pd.DataFrame:
        if name not in self.manifest["tables"]:
            raise KeyError(f"There is no table {name!r}. The tables are {listing(self)}.")
        path = self.folder / f"{name}.parquet"
        try:
            return pd.read_parquet(path)
        except (OSError, ValueError) as error:
            raise InputError(
                f"{path} is missing or damaged. Run the study into a new folder."
            ) from error

    def __contains__(self, name: object) -> bool:
        return name in self.manifest["tables"]

    def __iter__(self) -> Iterator[str]:
        return iter(self.manifest["tables"])

    def __len__(self) -> int:
        return len(self.manifest["tables"])

    def __repr__(self) -> str:
        return f"Results({self.manifest['study']!r}, tables {listing(self)})"


def read_manifest(folder: Path) -> dict[str, Any]:
    path = folder / MANIFEST
    try:
        manifest = json.loads(path.read_bytes())
        newer = manifest["format_version"] > FORMAT_VERSION
        if not newer and not {"study", "settings", "status", "tables"} <= manifest.keys():
            raise KeyError
    except OSError:
        raise InputError(f"{folder} has no {MANIFEST}, so it holds no results of bidlab.") from None
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{path} is damaged or not bidlab's. Choose another folder.") from None
    if newer:
        raise InputError(
            f"{folder} has format version {manifest['format_version']}, and this bidlab reads up "
            f"to {FORMAT_VERSION}. Upgrade bidlab."
        )
    manifest.setdefault("code", {})  # version 1 kept no copies
    return manifest


def load_results(folder: str | os.PathLike[str]) -> Results:
    """Open what `bidlab run`, `demo` or `simulate` wrote."""
    manifest = read_manifest(Path(folder))
    if manifest["status"] == "running":
        raise InputError(f"The run in {folder} has not finished. Run its command again to resume.")
    return Results(Path(folder), manifest)
