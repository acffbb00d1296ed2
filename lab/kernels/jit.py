"""How kernels are compiled, and cached on disk."""

import threading
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


@cache
def _fingerprint() -> str:
    here = Path(__file__).parent
    sources = [*sorted(here.glob("*.py")), here.parent / "tolerance.py"]
    return f"{zlib.crc32(b''.join(source.read_bytes() for source in sources)):08x}"


def kernel(function: Function) -> Function:
    """An inner step. It allocates nothing, so it can skip Numba's reference counting.

    It is inlined, since passing its arrays costs a small market a fifth of its time.
    """
    options: dict[str, Any] = {"_nrt": False, "no_cpython_wrapper": True, "error_model": "numpy"}
    return cast(Function, numba.njit(**options, forceinline=True)(function))


def entry_point(*argument_types: Any) -> Callable[[Function], Function]:
    """A kernel that Python calls: compiled for one signature, on first use."""

    def decorate(function: Function) -> Function:
        compiled: Any = None
        first_use = threading.Lock()

        def call(*arguments: Any) -> Any:
            nonlocal compiled
            if compiled is None:
                with first_use:
                    compiled = compiled or _compile(function, argument_types)
            return compiled(*arguments)

        return cast(Function, call)

    return decorate


def _compile(function: Callable[..., Any], argument_types: tuple[Any, ...]) -> Any:
    # Numba checks its cache against the function's own file only. Naming the cache after all the
    # sources keeps an edit to a rule or an inner kernel from leaving stale machine code in use.
    function.__qualname__ += f"_{_fingerprint()}"
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return function
    jit = partial(numba.njit, [argument_types], nogil=True, error_model="numpy")
    try:
        with _checked_cache(function):
            return jit(cache=True)(function)
    except (RuntimeError, OSError):  # no folder takes the cache, so each process compiles
        return jit()(function)


@contextmanager
def _checked_cache(function: Callable[..., Any]) -> Iterator[None]:
    """Remove the function's cache unless it is as it was written.

    Numba trusts its files: it fails on a short one, and runs whatever a damaged one holds.
    """
    folder = Path(str(numba.njit(cache=True)(function).stats.cache_path))
    stem = f"{Path(function.__code__.co_filename).stem}.{function.__qualname__}"
    record = folder / f"{stem}.crc"

    def files() -> list[Path]:
        return sorted(folder.glob(f"{stem}-*.nb[ic]"))

    def checksum() -> bytes:
        return b"%08x" % zlib.crc32(b"".join(file.read_bytes() for file in files()))

    recorded = record.read_bytes() if record.exists() else None
    if checksum() != recorded:
        for file in files():
            file.unlink(missing_ok=True)
    yield
    with suppress(OSError):  # it will be compiled once more
        if (written := checksum()) != recorded:
            record.write_bytes(written)


def reads(dtype: Any, dimensions: int = 1) -> Any:
    return numba.types.Array(dtype, dimensions, "C", readonly=True)


def writes(dtype: Any, dimensions: int = 1) -> Any:
    return numba.types.Array(dtype, dimensions, "C")
