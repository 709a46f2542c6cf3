"""How the methods of `auto` share a run's budget."""

import math

import numpy as np

from biasopt._core.search import Search

NOISE = 1e-12  # A smaller relative gain is rounding.


class StepTooLarge(Exception):
    """The next step does not fit into what is left of the budget."""


def require_room(search: Search, work: float, evaluations: int = 1) -> None:
    """Do not begin a step that is dearer than an evaluation, and than the budget allows."""
    too_long = work > search.costs.value and not search.has_time_for(work)
    if too_long or search.remaining() < evaluations:
        raise StepTooLarge


class Phase:
    """A share of the budget that remains, or so many `gradients` if those come sooner."""

    def __init__(self, search: Search, share: float, gradients: float = math.inf) -> None:
        self._search, self._began, self._taken = search, search.progress, search.gradients
        self._length, self._gradients = max(share * (1 - self._began), NOISE), gradients

    def spent(self) -> float:
        """From 0 at its start to 1 at its end."""
        by_count = (self._search.gradients - self._taken) / self._gradients
        return max(by_count, (self._search.progress - self._began) / self._length)

    def is_over(self) -> bool:
        return self.spent() >= 1

    def stages(self, count: int, until: float = 1.0) -> list[float]:
        """Where each of so many equal stages ends, from now to the share `until`."""
        return list(np.linspace(min(self.spent(), until), until, count + 1)[1:])


def warm_start(search: Search) -> np.ndarray | None:
    """Return the user's start, unless it is the origin, where every run begins anyway."""
    origin = search.space.origin[search.space.free]
    return None if search.start is None or (search.start == origin).all() else search.start


def log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    """A random number whose logarithm is uniform between those of the limits."""
    return float(low * (high / low) ** rng.random())


def random_region(search: Search, fewest: float, most: float) -> np.ndarray:
    """The variables nearest to a random one, or any where the problem knows no neighbours."""
    count = max(1, round(log_uniform(search.rng, min(fewest, most), most)))
    if search.windows is None:
        return search.rng.permutation(search.space.size)[:count]
    return search.windows.region(int(search.rng.integers(search.space.size)))[:count]
