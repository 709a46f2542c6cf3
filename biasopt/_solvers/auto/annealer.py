"""A candidate that anneals by row updates, one window of neighbouring nodes at a time."""

from collections.abc import Iterator

import numpy as np

from biasopt._core.search import Search
from biasopt._core.windows import Windows
from biasopt._solvers.auto.budget import Phase, require_room
from biasopt._solvers.auto.rounding import levels_of, nearest

_QUENCH_SWEEPS = 3
_SWEEPS_PER_PASS = 16
_GUEST_SHARE = 0.25  # Of a window, under a limit on changes.
_WIDE_CHANCE = 0.5  # That nodes with a common neighbour count as one patch.
_NOISE = 1e-12  # A smaller relative gain is rounding.
_WORST_WANDER = 2  # A window that multiplies the value by more than this has lost its digits.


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

    def cool(
        self, variables: np.ndarray, passes: int, hot: float, cold: float, phase: Phase
    ) -> None:
        """Anneal `variables` in so many passes, or faster if the phase ends first, and quench."""
        for turn in range(passes):
            if (done := max(turn / passes, phase.spent())) < 1:
                temperatures = np.full(_SWEEPS_PER_PASS, hot * (cold / hot) ** done)
                for members in self.groups(variables):
                    self.visit(members, temperatures, wander=True)
        self.quench(variables)

    def visit(self, members: np.ndarray, temperatures: np.ndarray, wander: bool = False) -> None:
        """Sweep a window once at each temperature.

        It ends on the best candidate met or, if it may `wander`, on the last.
        """
        require_room(self.search, self.windows.work(len(members), self.levels))
        found = self.windows.anneal(self.candidate, members, temperatures, self.levels)
        wander &= not found.value < self.best_value * (1 - _NOISE)
        before, value, moved = self.candidate, self.value, found.last if wander else found.best
        if (moved != before).any():
            self.place(moved)
            # Row updates lose digits on an ill-conditioned walk; the main path has the last word.
            if not self.value <= value * (_WORST_WANDER if wander else 1):
                self.candidate, self.value = before, value

    def cross(self, rival: np.ndarray) -> None:
        """Mix the candidate with a `rival`, an earlier best.

        Where they differ, the nodes fall into separate patches. Each is tried on the best alone.
        """
        own, most = self.candidate, self.search.space.max_changes
        wide = self.search.rng.random() < _WIDE_CHANCE
        patches = self.windows.patches(np.flatnonzero(own != rival), wide)
        for patch in patches if len(patches) > 1 else ():
            mixed = self.best.copy()
            mixed[patch] = (rival if (mixed[patch] == own[patch]).all() else own)[patch]
            if most is None or np.count_nonzero(mixed) <= most:
                self.place(mixed)


def quench_fully(search: Search, windows: Windows) -> None:
    """Without a gradient, take downhill moves from the best candidate until a pass finds none."""
    assert search.best is not None
    annealer, value = WindowAnnealer(search, windows), np.inf
    annealer.place(nearest(annealer.levels, search.best))
    while annealer.value < value:
        value = annealer.value
        annealer.quench(np.arange(search.space.size))
