"""Seed a copy of a finished sampler, pickle one, and tell whether two are configured alike.

Optuna offers none of these: `reseed_rng` takes no seed, a sampler does not keep its arguments, and
the genetic ones hold a lock, which neither `copy` nor `pickle` takes.
"""

import copy
import gc
import hashlib
import io
import os
import random
import threading
from collections.abc import Iterator
from types import FunctionType, ModuleType
from typing import Any, TypeVar

import cloudpickle
import numpy as np
from optuna.samplers import BaseSampler

from biasopt._base.errors import BiasoptError
from biasopt._base.pickling import PortablePickler
from biasopt._core.identity import class_path, plain
from biasopt._integration.optuna.internals import start_afresh

T = TypeVar("T")
_DIGEST_LENGTH = 16
_LOCKS = (type(threading.Lock()), type(threading.RLock()))


def copied(thing: T, copies: dict[int, Any] | None = None) -> T:
    """Return a deep copy with locks of its own. `copies` is filled with the copy of each part."""
    copies = {} if copies is None else copies
    copies |= {id(lock): _new_lock(isinstance(lock, _LOCKS[1])) for lock in _locks_in(thing)}
    try:
        return copy.deepcopy(thing, copies)
    except Exception as error:
        raise BiasoptError(
            f"the sampler cannot be copied for each run ({error}); "
            "give a function instead, as in lambda seed: MySampler(seed=seed)"
        ) from None


def seeded_copy(thing: T, seed: int) -> T:
    """A deep copy in which every random generator, however deeply held, follows from `seed`."""
    copies: dict[int, Any] = {}
    duplicate = copied(thing, copies)
    seeds = np.random.default_rng(seed)
    # A holder is listed before what it holds, and has to come after it.
    for part in reversed(list(copies.values())):
        if isinstance(part, np.random.BitGenerator):
            part.state = type(part)(seeds.integers(2**32)).state
        elif isinstance(part, np.random.RandomState | random.Random):
            part.seed(int(seeds.integers(2**32)))
        else:
            start_afresh(part, seed)
    return duplicate


def pickled(thing: Any) -> bytes:
    """For `pickle.loads`, in another process."""
    file = io.BytesIO()
    _PortablePickler(file).dump(thing)
    return file.getvalue()


def fingerprint(sampler: BaseSampler) -> str | None:
    """A digest of all that a sampler holds, closures included; None if that cannot be had."""
    file = io.BytesIO()
    try:
        _SteadyPickler(file, protocol=5).dump(sampler)
    except Exception:
        return None
    return hashlib.sha256(file.getvalue()).hexdigest()[:_DIGEST_LENGTH]


def _locks_in(thing: Any) -> Iterator[Any]:
    seen, waiting = set(), [thing]
    while waiting:
        part = waiting.pop()
        if isinstance(part, _LOCKS):
            yield part
        elif id(part) not in seen and not isinstance(part, type | FunctionType | ModuleType):
            seen.add(id(part))
            waiting += gc.get_referents(part)


def _new_lock(reentrant: bool) -> Any:
    return threading.RLock() if reentrant else threading.Lock()


class _Pickler(cloudpickle.Pickler):
    def reducer_override(self, thing: Any) -> Any:
        if isinstance(thing, _LOCKS):
            return _new_lock, (isinstance(thing, _LOCKS[1]),)
        return super().reducer_override(thing)


class _PortablePickler(_Pickler, PortablePickler):
    """Takes both locks and modules that cannot be imported."""


class _SteadyPickler(_Pickler):
    def persistent_id(self, thing: Any) -> str | None:
        """Leave out what differs by chance from one process to the next, and put in files."""
        if isinstance(thing, np.random.SeedSequence):
            return "entropy"
        if isinstance(thing, os.PathLike):
            return str(plain(thing))
        if isinstance(thing, type) and "<locals>" not in thing.__qualname__:
            # As for solvers, a class stands for its code until its version is raised.
            return f"{class_path(thing)} {vars(thing).get('version')}"
        return None
