"""How the methods of `auto` share a run's budget."""

import numpy as np

from biasopt._core.search import Search


class StepTooLarge(Exception):
    """The next step does not fit into what is left of the budget."""


def require_room(search: Search, work: float, evaluations: int = 1) -> None:
    """Do not begin a step that is dearer than an evaluation, and than the budget allows."""
    too_long = work > search.costs.value and not search.has_time_for(work)
    if too_long or search.remaining() < evaluations:
        raise StepTooLarge


class Phase:
    """A share of the budget that remains, whether that is evaluations, time or work."""

    def __init__(self, search: Search, share: float) -> None:
        self._search, self._began = search, search.progress
        self._length = max(share * (1 - self._began), np.finfo(float).tiny)

    def spent(self) -> float:
        """From 0 at its start to 1 at its end."""
        return (self._search.progress - self._began) / self._length

    def is_over(self) -> bool:
        return self.spent() >= 1


def log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    """A random number whose logarithm is uniform between those of the limits."""
    return float(low * (high / low) ** rng.random())


def random_region(search: Search, fewest: float, most: float) -> np.ndarray:
    """The variables nearest to a random one, or any where the problem knows no neighbours."""
    count = max(1, round(log_uniform(search.rng, min(fewest, most), most)))
    if search.windows is None:
        return search.rng.permutation(search.space.size)[:count]
    return search.windows.region(int(search.rng.integers(search.space.size)))[:count]
