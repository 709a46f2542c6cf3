"""The disk cache of compiled kernels, keyed on everything that each is made from.

Compiled code holds copies of the kernels that it calls, of constants, and of the order of a named
tuple's fields. numba's own cache looks at the kernel's file alone, and so outlives a change to any
of those, as after an upgrade.
"""

import hashlib
import inspect
import pickle
import sys
import uuid
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.core import caching, serialize

_DIGEST_LENGTH = 16


class KernelCache(caching.NullCache):
    """One file for each signature of a kernel, in the folder that numba would choose.

    A file that cannot be read or written only means compiling again. The constructor raises
    RuntimeError if no folder is writable, and OSError if the kernel has no source.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        self._format = caching.CompileResultCacheImpl(function)
        self._function = function
        self._name = f"{function.__module__}.{function.__name__}"
        # Read on import: by the time that the kernel runs, an upgrade may have replaced the file.
        _source(function)

    @property
    def cache_path(self) -> str:
        return self._format.locator.get_cache_path()

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        target_context.refresh()
        try:
            payload = pickle.loads(self._file(sig, target_context.codegen()).read_bytes())
        except Exception:  # Unpickling a damaged file can raise anything.
            return None
        return self._format.rebuild(target_context, payload)

    def save_overload(self, sig: Any, cres: Any) -> None:
        if not self._format.check_cachable(cres):
            return
        file = self._file(sig, cres.codegen)
        draft = file.with_suffix(f".{uuid.uuid4().hex[:_DIGEST_LENGTH]}")
        with suppress(OSError):
            file.parent.mkdir(parents=True, exist_ok=True)
            current = file.name.rpartition("-")[0]
            for other in file.parent.glob(f"{self._name}-*.nbc"):
                if not other.name.startswith(current):
                    other.unlink(missing_ok=True)
            try:
                draft.write_bytes(serialize.dumps(self._format.reduce(cres)))
                draft.replace(file)
            finally:
                draft.unlink(missing_ok=True)

    def _file(self, sig: Any, codegen: Any) -> Path:
        recipe = sorted({_source(self._function), *_ingredients(self._function, set())})
        variant = [
            *map(_describe_type, sig),
            codegen.magic_tuple(),
            (sys.implementation.cache_tag, numba.__version__, np.__version__),
            [getattr(numba.config, setting) for setting in ("BOUNDSCHECK", "OPT")],
        ]
        return Path(self.cache_path, f"{self._name}-{_digest(recipe)}-{_digest(variant)}.nbc")


def _ingredients(function: Any, seen: set[Any]) -> Iterator[str]:
    """Describe all that `function` names outside itself, and all that those name in turn."""
    if function in seen:
        return
    seen.add(function)
    names = set(_names(function.__code__))
    scopes = [(function.__module__, function.__globals__)]
    package = function.__module__.partition(".")[0]
    found = {"defaults": function.__defaults__}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        found[name] = cell.cell_contents
    for prefix, scope in scopes:
        for name in names & scope.keys():
            value = found[f"{prefix}.{name}"] = scope[name]
            ours = isinstance(value, ModuleType) and value.__name__.partition(".")[0] == package
            if ours and value.__name__ not in dict(scopes):
                scopes.append((value.__name__, vars(value)))
    for name, value in found.items():
        yield f"{function.__qualname__}: {name} = {_describe_value(value)}"
        inner = getattr(value, "__wrapped__", value)
        if inspect.isfunction(inner) and inner.__module__.partition(".")[0] == package:
            yield _source(inner)
            yield from _ingredients(inner, seen)


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _describe_value(value: Any) -> str:
    """A constant by its value; anything else by its name, and its fields if it has any."""
    if isinstance(value, np.ndarray):
        return _digest((value.dtype, value.shape, value.tobytes()))
    if isinstance(value, tuple):
        return repr((getattr(value, "_fields", ()), *map(_describe_value, value)))
    if isinstance(value, type):
        return repr([value, getattr(value, "_fields", ()), getattr(value, "_field_defaults", ())])
    if hasattr(value, "__name__"):
        return value.__name__
    return repr(value)


def _describe_type(kind: Any) -> str:
    """An argument's numba type, with the field names that its own text leaves out."""
    owner = getattr(kind, "instance_class", None)
    parts = getattr(kind, "types", ())
    return repr((str(kind), owner, getattr(kind, "fields", ()), *map(_describe_type, parts)))


@cache
def _source(function: Callable[..., Any]) -> str:
    """A digest of the function's file and of the files that say how kernels are compiled."""
    here = Path(__file__)
    files = Path(inspect.getfile(function)), here, here.with_name("compiling.py")
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()


def _digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:_DIGEST_LENGTH]
