"""How kernels are compiled, and cached on disk."""

import threading
import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


@cache
def _fingerprint() -> str:
    here = Path(__file__).parent
    sources = [
        *sorted(here.glob("*.py")),
        here / "../tolerance.py",
        here / "../settlement/ledger.py",
    ]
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
    try:
        return numba.njit([argument_types], cache=True, nogil=True, error_model="numpy")(function)
    except (RuntimeError, OSError):  # no folder takes the cache, so each process compiles
        return numba.njit([argument_types], nogil=True, error_model="numpy")(function)


def reads(dtype: Any, dimensions: int = 1) -> Any:
    return numba.types.Array(dtype, dimensions, "C", readonly=True)


def writes(dtype: Any, dimensions: int = 1) -> Any:
    return numba.types.Array(dtype, dimensions, "C")
