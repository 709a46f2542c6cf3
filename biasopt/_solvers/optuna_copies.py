"""Seed a copy of a finished sampler, and tell whether two samplers are configured alike.

Optuna offers neither: `reseed_rng` takes no seed, and a sampler does not keep its arguments.
"""

import copy
import hashlib
import io
import random
from typing import Any, TypeVar

import cloudpickle
import numpy as np
from optuna.samplers import BaseSampler
from optuna.samplers._lazy_random_state import LazyRandomState

from biasopt._errors import BiasoptError

T = TypeVar("T")


def seeded_copy(thing: T, seed: int) -> T:
    """A deep copy in which every random generator, however deeply held, follows from `seed`."""
    copies: dict[int, Any] = {}
    try:
        duplicate = copy.deepcopy(thing, copies)
    except Exception as error:
        raise BiasoptError(
            f"the sampler cannot be copied for each run ({error}); "
            "give a function instead, as in lambda seed: MySampler(seed=seed)"
        ) from None
    seeds = np.random.default_rng(seed)
    # A holder is listed before what it holds, and has to come after it.
    for part in reversed(list(copies.values())):
        if isinstance(part, np.random.BitGenerator):
            part.state = type(part)(seeds.integers(2**32)).state
        elif isinstance(part, np.random.RandomState | random.Random):
            part.seed(int(seeds.integers(2**32)))
        elif isinstance(part, LazyRandomState):
            part._rng = np.random.RandomState(seed)  # As Optuna's constructors do.
        elif isinstance(part, BaseSampler):
            vars(part).update(dict.fromkeys(vars(part).keys() & {"seed", "_seed"}, seed))
        elif type(part).__module__.startswith("optuna.search_space") and hasattr(part, "calculate"):
            # It remembers the parameters of any study that the sampler has served.
            part.__init__(part._include_pruned)
    return duplicate


def fingerprint(sampler: BaseSampler) -> str | None:
    """A digest of all that a sampler holds, closures included; None if that cannot be had."""
    file = io.BytesIO()
    try:
        _Pickler(file, protocol=5).dump(sampler)
    except Exception:
        return None
    return hashlib.sha256(file.getvalue()).hexdigest()[:16]


class _Pickler(cloudpickle.Pickler):
    def persistent_id(self, thing: Any) -> str | None:
        """Leave out what differs by chance from one process to the next."""
        if isinstance(thing, np.random.SeedSequence):
            return "entropy"
        if isinstance(thing, type) and "<locals>" not in thing.__qualname__:
            # As for solvers, a class stands for its code until its version is raised.
            return f"{thing.__module__}.{thing.__qualname__} {vars(thing).get('version')}"
        return None
