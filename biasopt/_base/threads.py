"""Hold BLAS to one thread.

Its sums then come out the same to the last bit in every process, so a seed gives one answer
whatever `jobs` is, and parallel runs do not fight over cores.
"""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache

from threadpoolctl import ThreadpoolController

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
