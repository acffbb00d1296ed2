"""Find the class that a user names: a built-in, `module:Name` or `path/to/file.py:Name`."""

import importlib
import importlib.util
import sys
import traceback
import zlib
from collections.abc import Mapping
from pathlib import Path
from types import ModuleType
from typing import TypeVar

from lab.errors import InputError, suggestion, unknown

Base = TypeVar("Base")


def find_class(kind: str, spec: str, built_in: Mapping[str, type[Base]], base: type) -> type[Base]:
    if spec in built_in:
        return built_in[spec]
    source, _, name = spec.rpartition(":")
    if not source:
        raise unknown(kind, spec, built_in, ", or name your own class as module:Name")
    try:
        module = _load(source)
    except InputError:
        raise
    except Exception as error:
        raise blame(f"Loading the {kind} {spec!r}", error) from error
    found = getattr(module, name, None)
    if found is None:
        raise InputError(f"{source} has no class {name!r}.{suggestion(name, vars(module))}")
    if base not in getattr(found, "__mro__", ()):
        package = base.__module__.partition(".")[0]
        raise InputError(f"{spec} is not a {kind}. Derive it from {package}.{base.__name__}.")
    return found


def source_file(source: str, folder: Path = Path()) -> Path | None:
    """The user's file that the part before the colon names, unless it is an installed module."""
    path = folder / (source if source.endswith(".py") else source.replace(".", "/") + ".py")
    return path.resolve() if path.is_file() else None


def blame(what: str, error: Exception) -> InputError:
    """A failure in a user's code as one message, with the line that raised it."""
    frames = [
        frame
        for frame in traceback.extract_tb(error.__traceback__)[1:]
        if not frame.filename.startswith(("<frozen", str(Path(__file__).parent)))
    ]
    place = f" ({Path(frames[0].filename).name}, line {frames[0].lineno})" if frames else ""
    return InputError(f"{what} failed{place}: {type(error).__name__}: {error}")


def _load(source: str) -> ModuleType:
    path = source_file(source)
    if path is None:
        if source.endswith(".py") or importlib.util.find_spec(source.partition(".")[0]) is None:
            raise InputError(
                f"There is no file or module {source!r}. "
                "Run from the folder that holds it, or give its path as folder/file.py:Name."
            )
        return importlib.import_module(source)
    # Named after the content, so that two files of one name, or an edited one, don't mix.
    code = path.read_bytes()
    name = f"{path.stem}_{zlib.crc32(bytes(path) + code):08x}"
    if name not in sys.modules:
        if str(path.parent) not in sys.path:
            sys.path.append(str(path.parent))  # for the file's own imports of its neighbours
        module = sys.modules[name] = ModuleType(name)
        module.__file__ = str(path)
        try:
            exec(compile(code, path, "exec"), vars(module))
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]
