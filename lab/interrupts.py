"""Ctrl-C must stop the work, even if a rule's bare `except` or a library's callback swallows it."""

import signal
import threading
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

_pressed = threading.Event()


@contextmanager
def interruptible() -> Iterator[None]:
    """Remembers a Ctrl-C, for `stop_if_interrupted` and for the end of the block.

    It does nothing where somebody else handles the signal, such as an outer block.
    """
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    signal.signal(signal.SIGINT, _on_ctrl_c)
    try:
        yield
        stop_if_interrupted()
    except Exception:
        stop_if_interrupted()  # it may have been turned into another error
        raise
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        _pressed.clear()


def stop_if_interrupted() -> None:
    if _pressed.is_set() and threading.current_thread() is threading.main_thread():
        raise KeyboardInterrupt from None


def _on_ctrl_c(number: int, frame: FrameType | None) -> None:
    _pressed.set()
    # Python prints an error in a destructor and carries on. Z3's terms have one each.
    if all(each.f_code.co_name != "__del__" for each, _ in traceback.walk_stack(frame)):
        raise KeyboardInterrupt
