"""How kernels are compiled: by numba, on first use, and cached on disk.

A first run is mostly spent here, so each kernel takes the cheapest decorator that serves it.
"""

import gc
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.core.registry import CPUDispatcher

from biasopt._markov.caching import KernelCache

# Kernels pass constants as np.bool_(True) or np.int64(0), or numba compiles a copy for each one.
Flag = bool | np.bool_
Index = int | np.integer
_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compile a function. Division by zero gives infinity, which callers check for.

    Sums may be reordered, so that they run on vector units; NaN and infinity keep their meaning.
    A kernel never returns a named tuple: numba crashes if Ctrl-C arrives while it builds one.
    """
    return _compiled(function)


def inlined(function: _Function) -> _Function:
    """A kernel that other kernels paste in. It is for thin wrappers round large kernels.

    numba optimises and translates a kernel's code again for each level of callers above it.
    """
    return _compiled(function, inline="always")


def lean(function: _Function) -> _Function:
    """A kernel that allocates no array and returns none, and so need not count references."""
    return _compiled(function, _nrt=False)


def subroutine(function: _Function) -> _Function:
    """A lean kernel without the code that unpacks Python's objects. Python runs it uncompiled."""
    compiled: Any = _compiled(function, _nrt=False, no_cpython_wrapper=True)
    if isinstance(compiled, CPUDispatcher):
        compiled.__class__ = _Subroutine
    return cast(_Function, compiled)


class _Subroutine(CPUDispatcher):
    def __call__(self, *arguments: Any) -> Any:  # numba itself would jump to a null address.
        return self.py_func(*arguments)


def _compiled(function: _Function, **special: Any) -> _Function:
    options: Any = {"error_model": "numpy", "nogil": True, "fastmath": {"contract", "reassoc"}}
    options |= {"no_cfunc_wrapper": True, "_nrt": True} | special
    compiled = numba.njit(**options)(function)
    with suppress(RuntimeError, OSError):  # Nowhere to cache it: compile in every process instead.
        # numba has no public way to give a function another cache.
        compiled._cache = KernelCache(function)
    return cast(_Function, compiled)


def watch_compiling(watcher: Callable[[bool], None]) -> None:
    """Call `watcher` with True again and again while a kernel is compiled, and then with False."""
    _Compiling.watchers.append(watcher)


class _Compiling(event.Listener):
    """Tells the watchers, and pauses the garbage collector, which would add a tenth to the wait."""

    watchers: list[Callable[[bool], None]] = []  # noqa: RUF012
    _outermost: Any = None
    _collecting = False

    def on_start(self, happening: Any) -> None:
        module = getattr(happening.data.get("dispatcher"), "__module__", None) or ""
        if self._outermost is None and module.startswith("biasopt."):
            self._outermost, self._collecting = happening.data, gc.isenabled()
            gc.disable()
        if self._outermost is not None:
            self._tell(True)

    def on_end(self, happening: Any) -> None:
        if happening.data is self._outermost:
            self._outermost = None
            if self._collecting:
                gc.enable()
            self._tell(False)

    def _tell(self, compiling: bool) -> None:
        for watcher in self.watchers:
            watcher(compiling)


_listener = _Compiling()
event.register("numba:compile", _listener)
event.register("numba:run_pass", _listener)
