"""Learn which levels good vectors have. That finds a trend which ruggedness hides nearby."""

import math

import numpy as np

from biasopt._core.search import Search
from biasopt._solvers.auto.values.memo import Memo

_POPULATION = 5  # Times the square root of the number of variables.
_SELECTED = 0.3
_RATE = 0.4


def learn_frequencies(search: Search, value_of: Memo, evaluations: float) -> np.ndarray:
    """Population-based incremental learning (Baluja, 1994). Gives the last generation's best."""
    levels, size, rng = np.array(search.space.levels), search.space.size, search.rng
    population = math.ceil(_POPULATION * math.sqrt(size))
    chances = np.full((size, len(levels)), 1 / len(levels))
    for _ in range(math.ceil(evaluations / population)):
        edges = chances.cumsum(axis=1)[:, :-1]
        drawn = (rng.random((population, size, 1)) > edges).sum(axis=2)
        order = np.argsort([value_of(candidate) for candidate in levels[drawn]], kind="stable")
        good = drawn[order[: math.ceil(_SELECTED * population)]]
        chances += _RATE * ((good[:, :, None] == np.arange(len(levels))).mean(axis=0) - chances)
        if (1 - chances.max(axis=1)).sum() < 1:  # Most draws would be the same vector.
            break
    return np.asarray(levels[drawn[order[0]]])
