"""What the adapters share: a search space as a box of numbers, and a guard on global state."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from biasopt._base.memory import require_memory
from biasopt._core.search import Search

DEFAULT_EVALUATIONS = 10_000
LARGEST_POPULATION = 100_000
_BYTES_A_VARIABLE = 32  # Libraries hold about four copies of a population.
_WORST = 1e100  # Stands in for infinity. Libraries square values, which must stay finite.
_globals = threading.RLock()


class Box:
    """A variable is the number of its level, from 0, or in an interval the real value itself.

    Attributes
    ----------
    size : int
        The number of variables.
    low, high : float
        The ends of each.
    whole : bool
        Whether only whole numbers count. Others are rounded to the nearest.
    start : ndarray or None
        The warm start, as a point of the box. In a wide box it is by default the origin.
    step : float or None
        How far to move at first, if the box is so wide that a random point of it is useless.
    """

    def __init__(self, search: Search) -> None:
        space, self._search = search.space, search
        self._levels = np.array(space.levels)
        self.size, self.whole = space.size, not space.interval
        ends: tuple[float, float] = space.interval or (0, len(space.levels) - 1)
        self.low, self.high = ends
        self.start, self.step = search.start, space.step
        if self.step and search.start is None:
            self.start = space.origin[space.free]
        if self.whole and search.start is not None:
            self.start = self._levels.searchsorted(search.start).astype(float)

    def bounds(self, margin: float = 0.0) -> np.ndarray:
        """A row (low, high) for each variable. A margin of ½ makes all levels equally wide."""
        margin *= self.whole
        return np.tile([self.low - margin, self.high + margin], (self.size, 1))

    def scatter(self, count: int) -> np.ndarray:
        """Random points, one a row, from the whole box or in a wide one from near the start."""
        rng, shape = self._search.rng, (count, self.size)
        if self.step and self.start is not None:
            return rng.normal(self.start, self.step, shape).clip(self.low, self.high)
        low, high = self.bounds(margin=0.5)[0]
        return rng.uniform(low, high, shape)

    def value(self, point: Any) -> float:
        """Evaluate the candidate that is nearest to a point."""
        inside = np.asarray(point, dtype=float).clip(self.low, self.high)
        candidate = self._levels[inside.round().astype(int)] if self.whole else inside
        return min(self._search.evaluate(candidate), _WORST)


def require_room_for(population_size: int, search: Search, each: float = _BYTES_A_VARIABLE) -> None:
    """Refuse a population that would not fit in memory, at `each` bytes for a member's variable."""
    size = search.space.size
    work = f"a population of {population_size:,} on {size:,} variables"
    require_memory(population_size * size * each, work, "give a smaller population_size")


@contextmanager
def isolated(bits: np.random.BitGenerator) -> Iterator[None]:
    """Silence a library's warnings, and let what it draws from ``numpy.random`` come from `bits`.

    Both belong to the whole process, so threads take turns. Evaluate outside the block.
    """
    shared: Any = np.random
    with _globals, warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        users, state = shared.get_bit_generator(), shared.get_state(legacy=False)
        shared.set_bit_generator(bits)
        try:
            yield
        finally:
            shared.set_bit_generator(users)
            if state["has_gauss"]:  # Changing generators drops the normal that was drawn ahead.
                shared.set_state(state)
