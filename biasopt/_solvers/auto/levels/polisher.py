"""A candidate that anneals by row updates, one window of neighbouring nodes at a time."""

from collections.abc import Iterator

import numpy as np

from biasopt._core.search import Search
from biasopt._core.windows import Windows
from biasopt._solvers.auto.budget import require_room
from biasopt._solvers.auto.cells import levels_of, nearest

_QUENCH_SWEEPS = 3
_GUEST_SHARE = 0.25  # Of a window, under a limit on changes.


class WindowAnnealer:
    """Holds a vector of levels, and anneals a few neighbours at a time.

    After each window the candidate is scored afresh on the main path, so nothing drifts.
    """

    def __init__(self, search: Search, windows: Windows) -> None:
        self.search, self.windows, self.levels = search, windows, levels_of(search.space)
        self.window_size = windows.size(self.levels)
        self.candidate = self.best = np.empty(0)
        self.value = self.best_value = np.inf

    def place(self, candidate: np.ndarray) -> None:
        """Jump to a candidate."""
        self.candidate, self.value = candidate, self.search.evaluate(candidate)
        if self.value < self.best_value or not self.best.size:
            self.best, self.best_value = candidate, self.value

    def groups(self, variables: np.ndarray) -> Iterator[np.ndarray]:
        """`variables`, split at random into windows of neighbours.

        Under a limit on changes each also gets some changed nodes, to trade places with.
        """
        limited = self.search.space.max_changes is not None
        guests = int(_GUEST_SHARE * self.window_size) * limited
        for members in self.windows.groups(variables, self.window_size - guests):
            if guests and len(changed := np.flatnonzero(self.candidate)):
                members = np.union1d(members, self.search.rng.choice(changed, guests))
            yield members

    def quench(self, variables: np.ndarray) -> None:
        """Take every downhill move that one pass over `variables` meets."""
        for members in self.groups(variables):
            self.visit(members, np.zeros(_QUENCH_SWEEPS))

    def visit(self, members: np.ndarray, temperatures: np.ndarray) -> None:
        """Sweep a window once at each temperature, and end on the best candidate met."""
        require_room(self.search, self.windows.work(len(members), self.levels))
        before, value = self.candidate, self.value
        found = self.windows.anneal(before, members, temperatures, self.levels).best
        if (found != before).any():
            self.place(found)
            # Row updates lose digits on an ill-conditioned walk; the main path has the last word.
            if not self.value <= value:
                self.candidate, self.value = before, value


def quench_fully(search: Search, windows: Windows) -> None:
    """Without a gradient, take downhill moves from the best candidate until a pass finds none."""
    assert search.best is not None
    annealer, value = WindowAnnealer(search, windows), np.inf
    annealer.place(nearest(annealer.levels, search.best))
    while annealer.value < value:
        value = annealer.value
        annealer.quench(np.arange(search.space.size))
