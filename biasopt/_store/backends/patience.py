"""Wait for a database server only while it answers, and never where Ctrl-C cannot be heard.

A driver waits in C, without a limit and deaf to signals. So each call is made on a thread of its
own, which can be left behind. A fixed limit would refuse a large store on a slow line, so a call
that takes long is given up only if the server does not answer a new connection either.
"""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from functools import partial
from typing import Any, Generic, TypeVar

from optuna.storages import BaseStorage

_T = TypeVar("_T")

_USUAL_SECONDS = 1.0  # A call that takes longer makes us ask whether the server is there.
_ANSWER_SECONDS = 4.0  # How long the server has to accept or refuse a new connection.
_LONGEST_SECONDS = 300.0  # The end of a wait for one stuck session of a server that is well.


class _Call(Generic[_T]):
    """A function at work on a thread that does not keep the process alive."""

    def __init__(self, function: Callable[[], _T]) -> None:
        self.began = time.monotonic()
        self._error: BaseException | None = None
        self._ended = threading.Event()
        self._thread = threading.Thread(target=self._run, args=[function], daemon=True)
        self._thread.start()

    def _run(self, function: Callable[[], _T]) -> None:
        try:
            self._value = function()
        except BaseException as error:
            self._error = error
        self._ended.set()

    def ends_within(self, seconds: float | None) -> bool:
        """Wait so long at most, and tell whether the function has returned or raised."""
        if ended := self._ended.wait(seconds):
            self._thread.join()  # A process that still has a thread cannot fork its workers.
        return ended

    def result(self) -> _T:
        """Return what the function returned, or raise what it raised."""
        if self._error:
            raise self._error
        return self._value


class Patience:
    """The waiting for one server. `knock` opens a new connection to it, and closes that again."""

    def __init__(self, knock: Callable[[], object]) -> None:
        self._knock = knock
        self._knocking: _Call[object] | None = None

    def call(self, function: Callable[..., _T], /, *arguments: Any, **keywords: Any) -> _T:
        """Call a function that speaks to the server. Raise `TimeoutError` if that falls silent."""
        return self._await(_Call(partial(function, *arguments, **keywords)))

    @contextmanager
    def within(self, context: AbstractContextManager[Any]) -> Iterator[None]:
        """Enter and leave a context that speaks to the server, such as a lock."""
        stack = ExitStack()
        entering = _Call(partial(stack.enter_context, context))

        def leave() -> None:
            entering.ends_within(None)  # A server that wakes up may still grant the lock.
            stack.close()

        try:
            self._await(entering)
            yield
        finally:
            leaving = _Call(leave)
            if entering.ends_within(0):
                with suppress(Exception):  # A lock ends with its connection.
                    self._await(leaving)

    def _await(self, call: _Call[_T]) -> _T:
        while not call.ends_within(_USUAL_SECONDS):
            is_well = time.monotonic() - call.began < _LONGEST_SECONDS and self._answers()
            if not is_well and not call.ends_within(0):
                raise TimeoutError("the server does not answer")
        return call.result()

    def _answers(self) -> bool:
        """Tell whether the server takes notice of a new connection. A refusal is an answer too."""
        if self._knocking is None or self._knocking.ends_within(0):
            self._knocking = _Call(self._knock)
        left = self._knocking.began + _ANSWER_SECONDS - time.monotonic()
        return self._knocking.ends_within(max(left, 0))


@BaseStorage.register
class PatientStorage:
    """An Optuna storage whose methods are all called through a `Patience`."""

    def __init__(self, storage: object, patience: Patience) -> None:
        self._storage = storage
        self._patience = patience

    def __getattr__(self, name: str) -> Any:
        member = getattr(self._storage, name)
        return partial(self._patience.call, member) if callable(member) else member
