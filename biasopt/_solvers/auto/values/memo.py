"""Values that are paid for once."""

import math

import numpy as np

from biasopt._core.search import Search
from biasopt._solvers.auto.budget import NOISE

_MOST_KEPT = 2**18
_MOST_REPEATS = 50  # In a row. Then one is paid for, so that every budget runs out.


def rise_between(before: float, after: float) -> float:
    """How much a value rose; 0 where the two differ only by rounding, or are both infinite."""
    return 0.0 if math.isclose(after, before, rel_tol=NOISE) else after - before


class Memo:
    """Evaluates a candidate unless its value is known."""

    def __init__(self, search: Search) -> None:
        assert search.best is not None
        self._search, self._repeats = search, 0
        self._known = {hash(search.best.tobytes()): search.best_value}

    def __call__(self, candidate: np.ndarray) -> float:
        key = hash(candidate.tobytes())
        if key in self._known and self._repeats < _MOST_REPEATS:
            self._repeats += 1
            return self._known[key]
        if len(self._known) >= _MOST_KEPT:
            self._known.clear()
        self._repeats = 0
        value = self._known[key] = self._search.evaluate(candidate)
        return value
