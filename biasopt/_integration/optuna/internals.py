"""All that the integration takes from Optuna's private members, for want of public ones.

The tests of `OptunaSolver` fail if one of these changes, and the package caps Optuna's version.
"""

from typing import Any

import numpy as np
from optuna.samplers import BaseSampler, CmaEsSampler, GridSampler
from optuna.samplers._lazy_random_state import LazyRandomState


def start_afresh(part: Any, seed: int) -> None:
    """Seed one part of a sampler as its constructor would, and make it forget earlier studies."""
    if isinstance(part, LazyRandomState):
        part._rng = np.random.RandomState(seed)
    elif isinstance(part, BaseSampler):
        vars(part).update(dict.fromkeys(vars(part).keys() & {"seed", "_seed"}, seed))
    elif type(part).__module__.startswith("optuna.search_space") and hasattr(part, "calculate"):
        part.__init__(part._include_pruned)


def grid_names(sampler: GridSampler) -> set[str]:
    """The parameters for which a grid has values."""
    return set(sampler._search_space)


def has_margin(sampler: BaseSampler) -> bool:
    """Whether it is CMA-ES with margin, which is made for integers."""
    return isinstance(sampler, CmaEsSampler) and sampler._with_margin
