"""Ctrl-C, at a moment when it does no harm, and even where Python would drop it."""

import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from typing import Any, ParamSpec, TypeVar

_P = ParamSpec("_P")
_T = TypeVar("_T")


def unwrap_ctrl_c(function: Callable[_P, _T]) -> Callable[_P, _T]:
    """Raise Ctrl-C as itself. A kernel that returns arrays buries it under `SystemError`s."""

    @wraps(function)
    def call(*arguments: _P.args, **keywords: _P.kwargs) -> _T:
        try:
            return function(*arguments, **keywords)
        except SystemError as error:
            cause: BaseException | None = error
            while isinstance(cause, SystemError):
                cause = cause.__cause__
            if isinstance(cause, KeyboardInterrupt):
                raise KeyboardInterrupt from None
            raise

    return call


@contextmanager
def defer_ctrl_c() -> Iterator[None]:
    """Hold back Ctrl-C until the block ends. A second one is let through."""
    handler = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(handler):
        yield
        return
    held: list[Any] = []

    def hold(*arguments: Any) -> None:
        held.extend(arguments)
        signal.signal(signal.SIGINT, handler)

    signal.signal(signal.SIGINT, hold)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
    if held:
        handler(*held)


@contextmanager
def recover_lost_ctrl_c() -> Iterator[Callable[[], None]]:
    """Give a function that raises a dropped Ctrl-C again.

    Python drops one that lands in a finaliser or in a callback from C. Compiling is full of those,
    and fails afterwards with an unrelated error.
    """
    hook, dropped = sys.unraisablehook, threading.Event()

    def remember(event: Any) -> None:
        if isinstance(event.exc_value, KeyboardInterrupt):
            dropped.set()
        else:
            hook(event)

    def heed() -> None:
        if dropped.is_set():
            raise KeyboardInterrupt from None

    if threading.current_thread() is threading.main_thread():
        sys.unraisablehook = remember
    try:
        yield heed
    except Exception:
        heed()
        raise
    finally:
        if sys.unraisablehook is remember:
            sys.unraisablehook = hook
