"""Threads: BLAS is held to one, and a run's own long steps are shared out in fixed pieces.

Sums then come out the same to the last bit in every process, so a seed gives one answer whatever
`jobs` is, and parallel runs do not fight over cores.
"""

import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from functools import cache
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController

_T = TypeVar("_T")
_WAKE_SECONDS = 0.1  # Not every system lets Ctrl-C end a wait.
_PARTING_SECONDS = 0.4  # A piece of work on BLAS ends within this, and so before the process does.

_cores: ContextVar[int] = ContextVar("cores", default=1)
_lock = threading.Lock()
_limit = ExitStack()
_holders = 0


@cache
def _controller() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401  (A controller sees only the libraries loaded before it.)

    return ThreadpoolController()


@contextmanager
def one_thread() -> Iterator[None]:
    """The limit is process-wide, so the last thread to leave is the one that lifts it."""
    global _holders
    with _lock:
        if not _holders:
            _limit.enter_context(_controller().limit(limits=1, user_api="blas"))
        _holders += 1
    try:
        yield
    finally:
        with _lock:
            _holders -= 1
            if not _holders:
                _limit.close()


@contextmanager
def using_cores(count: int) -> Iterator[None]:
    """Let `in_threads` use so many cores within the block."""
    token = _cores.set(count)
    try:
        yield
    finally:
        _cores.reset(token)


def in_threads(tasks: Iterable[Callable[[], _T]]) -> list[_T]:
    """The results of `tasks`, which must not depend on each other.

    The caller only waits, so Ctrl-C reaches it even while compiled code runs. Tasks that have not
    begun are then dropped, and the others end by themselves: they must write to nothing that the
    caller uses afterwards.
    """
    waiting = deque(enumerate(tasks))
    results: list[Any] = [None] * len(waiting)
    errors: list[BaseException] = []

    def work(finished: threading.Event) -> None:
        try:
            while True:
                try:
                    index, task = waiting.popleft()
                except IndexError:
                    return
                results[index] = task()
        except BaseException as error:
            errors.append(error)
            waiting.clear()
        finally:
            finished.set()

    events = [threading.Event() for _ in range(min(_cores.get(), len(waiting)))]
    threads = [threading.Thread(target=work, args=(event,), daemon=True) for event in events]
    try:
        for thread in threads:
            thread.start()
        for event, thread in zip(events, threads, strict=True):
            while not event.wait(_WAKE_SECONDS):
                pass
            thread.join()
    except BaseException:
        waiting.clear()
        for event in events:
            event.wait(_PARTING_SECONDS / len(events))
        raise
    if errors:
        raise errors[0]
    return results
