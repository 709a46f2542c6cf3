"""Writes to the store during a call, which must not cost the caller the runs if they fail."""

import time
import warnings
from collections import deque
from collections.abc import Callable

from biasopt._base.errors import StoreError, StoreWarning
from biasopt._base.interrupts import defer_ctrl_c

# A store may take long to fail. It is left alone for so many times as long, within these limits.
_PAUSE_FACTOR = 20
_SHORTEST_PAUSE_SECONDS = 1.0
_LONGEST_PAUSE_SECONDS = 120.0


class Saver:
    """A queue of writes. It makes each at once, and after a failure keeps them for a later try."""

    def __init__(self) -> None:
        self._waiting: deque[Callable[[], None]] = deque()
        self._fault: StoreError | None = None
        self._next_try = 0.0

    def save(self, write: Callable[[], None]) -> None:
        """Call `write` after those that came before it."""
        self._waiting.append(write)
        if not self.is_resting():
            self.flush()

    def is_resting(self) -> bool:
        """Tell whether the store has just failed, and is being left alone."""
        return time.monotonic() < self._next_try

    def offer(self, write: Callable[[], None]) -> None:
        """Call `write` if the store is well. It is one that may be left out, and is not kept."""
        if not self.is_resting():
            with defer_ctrl_c():
                self.flush()
                if not self._waiting:
                    self._succeeds(write)

    def flush(self) -> None:
        """Try the writes that are waiting, even during the pause after a failure."""
        while self._waiting and self._succeeds(self._waiting[0]):
            self._waiting.popleft()

    def warn(self, stacklevel: int) -> None:
        """Give the reason if anything is still unsaved."""
        if self._waiting:
            warnings.warn(str(self._fault), StoreWarning, stacklevel=stacklevel + 1)

    def _succeeds(self, write: Callable[[], None]) -> bool:
        began = time.monotonic()
        try:
            write()
        except StoreError as fault:
            now = time.monotonic()
            pause = max(_PAUSE_FACTOR * (now - began), _SHORTEST_PAUSE_SECONDS)
            self._next_try = now + min(pause, _LONGEST_PAUSE_SECONDS)
            self._fault = fault
            return False
        return True
