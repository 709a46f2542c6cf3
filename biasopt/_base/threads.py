"""Threads: BLAS is held to one, and a run's own long steps are shared out in fixed pieces.

Sums then come out the same to the last bit in every process, so a seed gives one answer whatever
`jobs` is, and parallel runs do not fight over cores.
"""

import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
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


def in_threads(
    tasks: Iterable[Callable[[], _T]],
    *,
    needs: Sequence[Sequence[int]] | None = None,
    urgency: Sequence[float] | None = None,
    abandon: Callable[[], object] = lambda: None,
) -> list[_T]:
    """The results of `tasks`. Each begins after those that it `needs`, the most urgent first.

    The caller only waits, so Ctrl-C reaches it even while compiled code runs. Tasks that have not
    begun are then dropped, and the others end by themselves, which `abandon` may hasten. They must
    write to nothing that the caller uses afterwards.
    """
    agenda = _Agenda(list(tasks), needs, urgency)
    events = [threading.Event() for _ in range(min(_cores.get(), len(agenda.results)))]
    threads = [threading.Thread(target=agenda.work, args=(each,), daemon=True) for each in events]
    try:
        for thread in threads:
            thread.start()
        for event, thread in zip(events, threads, strict=True):
            while not event.wait(_WAKE_SECONDS):
                pass
            thread.join()
    except BaseException:
        agenda.drop()
        abandon()
        for event in events:
            event.wait(_PARTING_SECONDS / len(events))
        raise
    if agenda.errors:
        raise agenda.errors[0]
    return agenda.results


class _Agenda:
    """The tasks of one call of `in_threads`."""

    def __init__(
        self,
        tasks: list[Callable[[], Any]],
        needs: Sequence[Sequence[int]] | None,
        urgency: Sequence[float] | None,
    ) -> None:
        self._tasks, self._needs = tasks, needs or [()] * len(tasks)
        self._waiting = sorted(range(len(tasks)), key=lambda i: -urgency[i] if urgency else 0)
        self._done: set[int] = set()
        self._changed = threading.Condition()
        self.results: list[Any] = [None] * len(tasks)
        self.errors: list[BaseException] = []

    def work(self, finished: threading.Event) -> None:
        try:
            while (index := self._take()) is not None:
                self.results[index] = self._tasks[index]()
                with self._changed:
                    self._done.add(index)
                    self._changed.notify_all()
        except BaseException as error:
            self.errors.append(error)
            self.drop()
        finally:
            finished.set()

    def drop(self) -> None:
        with self._changed:
            self._waiting.clear()
            self._changed.notify_all()

    def _take(self) -> int | None:
        with self._changed:
            while self._waiting:
                for place, index in enumerate(self._waiting):
                    if self._done.issuperset(self._needs[index]):
                        return self._waiting.pop(place)
                self._changed.wait()
        return None
