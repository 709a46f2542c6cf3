"""All that the integration takes from Optuna's private members, for want of public ones.

The tests of `OptunaSolver` fail if one of these changes, and the package caps Optuna's version.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from optuna.samplers import BaseSampler, CmaEsSampler, GridSampler, PartialFixedSampler
from optuna.samplers._lazy_random_state import LazyRandomState


def start_afresh(part: Any, seed: int) -> None:
    """Seed one part of a sampler as its constructor would, and make it forget earlier studies."""
    if isinstance(part, LazyRandomState):
        part._rng = np.random.RandomState(seed)
    elif isinstance(part, BaseSampler):
        vars(part).update(dict.fromkeys(vars(part).keys() & {"seed", "_seed"}, seed))
        if isinstance(part, GridSampler):  # It shuffles its points once, when it is made.
            GridSampler.__init__(part, part._search_space, seed)
    elif type(part).__module__.startswith("optuna.search_space") and hasattr(part, "calculate"):
        part.__init__(part._include_pruned)


def own_values(sampler: BaseSampler) -> dict[str, list[Any]]:
    """Return the values that the user gave a sampler for each parameter, as a grid or to fix it."""
    if isinstance(sampler, GridSampler):
        return sampler._search_space
    if isinstance(sampler, PartialFixedSampler):
        return {name: [value] for name, value in sampler._fixed_params.items()}
    return {}


def recode_own_values(sampler: BaseSampler, code: Callable[[str, Any], Any]) -> None:
    """Replace each of `own_values` by what `code` gives for its parameter and itself."""
    if isinstance(sampler, GridSampler):
        names = sampler._param_names
        sampler._all_grids = [tuple(map(code, names, point)) for point in sampler._all_grids]
    elif isinstance(sampler, PartialFixedSampler):
        fixed = sampler._fixed_params
        sampler._fixed_params = {name: code(name, value) for name, value in fixed.items()}


def has_margin(sampler: BaseSampler) -> bool:
    """Whether it is CMA-ES with margin, which is made for integers."""
    return isinstance(sampler, CmaEsSampler) and sampler._with_margin
