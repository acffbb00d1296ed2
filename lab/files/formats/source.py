"""Get a file's bytes, within the size limit."""

import os
from pathlib import Path
from typing import BinaryIO

from lab.errors import InputError, suggestion
from lab.limits import MAX_FILE_BYTES

Source = str | os.PathLike[str] | BinaryIO


def load(source: Source) -> tuple[str, bytes]:
    """The name to use in messages, and the content."""
    if hasattr(source, "read"):
        label, data = str(getattr(source, "name", "the file")), source.read(MAX_FILE_BYTES + 1)
        data = data.encode() if isinstance(data, str) else data
    else:
        label, path = os.fspath(source), Path(source).expanduser()
        try:
            if path.stat().st_size > MAX_FILE_BYTES:
                raise too_large(label)
            with path.open("rb") as file:
                data = file.read() if path.is_file() else file.read(MAX_FILE_BYTES + 1)
        except FileNotFoundError:
            raise missing_file(label) from None
        except OSError as error:
            raise InputError(f"{label} cannot be read: {error.strerror}.") from None
    if len(data) > MAX_FILE_BYTES:
        raise too_large(label)
    return label, data


def missing_file(label: str, other_choices: tuple[str, ...] = (), hint: str = "") -> InputError:
    folder = Path(label).parent
    neighbours = [str(path) for path in folder.glob("*")] if folder.is_dir() else []
    close = suggestion(label, [*neighbours, *other_choices])
    return InputError(f"There is no file {label!r}.{close or hint or ' Check the path.'}")


def too_large(label: str) -> InputError:
    return InputError(
        f"{label} is past the limit of {MAX_FILE_BYTES // 10**6} MB. "
        "Export fewer columns or a shorter period."
    )


class UnpackBudget:
    """How much more of one file may be unpacked."""

    def __init__(self, label: str) -> None:
        self.label, self.left = label, MAX_FILE_BYTES

    def spend(self, size: int) -> None:
        self.left -= size
        if self.left < 0:
            raise too_large(f"{self.label}, once unpacked,")

    def read(self, stream: BinaryIO) -> bytes:
        data = stream.read(self.left + 1)
        self.spend(len(data))
        return data
