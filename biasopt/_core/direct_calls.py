"""Notice the calls that a solver makes straight to one of our problems, round its `Search`."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

DIRECT_CALLS = "the solver called the problem directly"


class DirectCalls:
    """Counts the values and gradients that one run's solver got straight from the problem."""

    def __init__(self) -> None:
        self.values = 0
        self.gradients = 0
        self.has_problem = False  # Whether the solver has asked its `Search` for the problem.
        self.older_threads = set(threading.enumerate())

    def note(self) -> str:
        """Return the note on these calls, or "". It holds no count, since runs differ in that."""
        counts = {"values": self.values, "gradients": self.gradients}
        kinds = " and ".join(kind for kind, count in counts.items() if count)
        if not kinds:
            return ""
        return f"{DIRECT_CALLS} for {kinds}, outside its budget, so its evaluations are too few"


_current: ContextVar[DirectCalls | None] = ContextVar("direct calls")
_running: set[DirectCalls] = set()


def count_direct_call(gradient: bool = False) -> None:
    """Count a value or a gradient against the run whose solver is asking for it, if any.

    Our problems call this whenever they compute something from a vector.
    """
    if not _running:
        return
    try:
        runs = [_current.get()]
    except LookupError:  # A thread that a solver starts does not inherit its context.
        thread = threading.current_thread()
        runs = [
            run for run in list(_running) if run.has_problem and thread not in run.older_threads
        ]
    for run in filter(None, runs):
        run.gradients += gradient
        run.values += not gradient


@contextmanager
def watching(calls: DirectCalls) -> Iterator[None]:
    """Count into `calls` while a solver's code runs."""
    token = _current.set(calls)
    _running.add(calls)
    try:
        yield
    finally:
        _running.discard(calls)
        _current.reset(token)


class unwatched:
    """Marks a block of the framework's own calls, which count against no solver.

    It is a class, and no generator, because every evaluation enters one.
    """

    def __enter__(self) -> None:
        self._token = _current.set(None)

    def __exit__(self, *_: object) -> None:
        _current.reset(self._token)


def framework_call() -> unwatched:
    """Return the block for a whole `solve`. Inside a solver's code, that is a direct call too."""
    if outer := _current.get(None):
        outer.values += 1
    return unwatched()
