"""Writes to the store during a call, which must not cost the caller the runs if they fail."""

import time
import warnings
from collections import deque
from collections.abc import Callable

from biasopt._base.errors import StoreError, StoreWarning

_PAUSE_SECONDS = 60.0  # A store that has failed may take long to fail again.


class Saver:
    """Makes each write at once. After a failure it keeps them, and tries again later."""

    def __init__(self) -> None:
        self._waiting: deque[Callable[[], None]] = deque()
        self._fault: StoreError | None = None
        self._next_try = 0.0

    def save(self, write: Callable[[], None]) -> None:
        """Call `write` after those that came before it."""
        self._waiting.append(write)
        if time.monotonic() >= self._next_try:
            self.flush()

    def flush(self) -> None:
        """Try the writes that are waiting, now."""
        try:
            while self._waiting:
                self._waiting[0]()
                self._waiting.popleft()
        except StoreError as fault:
            self._fault, self._next_try = fault, time.monotonic() + _PAUSE_SECONDS

    def warn(self, stacklevel: int) -> None:
        """Give the reason if anything is still unsaved."""
        if self._waiting:
            warnings.warn(str(self._fault), StoreWarning, stacklevel=stacklevel + 1)
