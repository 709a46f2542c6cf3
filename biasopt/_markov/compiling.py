"""How kernels are compiled: by numba, on first use, and cached on disk."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numpy as np

# Kernels pass constants as np.bool_(True) or np.int64(0), or numba compiles a copy for each one.
Flag = bool | np.bool_
Index = int | np.integer
_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compile a function. Division by zero gives infinity, which callers check for.

    Sums may be reordered, so that they run on vector units; NaN and infinity keep their meaning.
    A kernel never returns a named tuple: numba crashes if Ctrl-C arrives while it builds one.
    """
    import numba

    from biasopt._markov.caching import KernelCache

    options: Any = {"error_model": "numpy", "nogil": True, "fastmath": {"contract", "reassoc"}}
    options |= {"no_cfunc_wrapper": True}
    compiled = numba.njit(**options)(function)
    with suppress(RuntimeError, OSError):  # Nowhere to cache it: compile in every process instead.
        # numba has no public way to give a function another cache.
        compiled._cache = KernelCache(function)
    return cast(_Function, compiled)


def on_first_compile(callback: Callable[[], None]) -> None:
    """Call `callback` once, when a kernel is not in the cache and has to be compiled."""
    from numba.core import event

    pending = [callback]

    class Listener(event.Listener):
        def on_start(self, _: object) -> None:
            while pending:
                pending.pop()()

        def on_end(self, _: object) -> None:
            pass

    event.register("numba:compile", Listener())
