"""Good vectors that are kept apart, so that their basins can be combined."""

import math

import numpy as np

from biasopt._core.search import Search
from biasopt._solvers.auto.levels.polisher import Scored

_RADIUS = 0.23  # As a share of the variables, at the start of a run. It shrinks to 0 at the end.


class Population:
    """Up to `size` `members`, no two of which were near each other when the later one came.

    Two vectors are near if the variables at which they differ are no more than a radius. So early
    in a run each member holds a basin of its own, and late in it they may gather in the best.
    """

    def __init__(self, search: Search, first: Scored, size: int) -> None:
        self._search = search
        self.members = [first]
        self.size = size

    def is_full(self) -> bool:
        return len(self.members) >= self.size

    def bar(self) -> float:
        """The value that a newcomer must beat, at least."""
        return max(member.value for member in self.members) if self.is_full() else math.inf

    def couple(self) -> tuple[Scored, Scored]:
        """Return two different members, at random."""
        one, other = self._search.rng.permutation(len(self.members))[:2]
        return self.members[one], self.members[other]

    def offer(self, newcomer: Scored) -> None:
        """Let a vector replace the members near it if it beats them all, or else the worst."""
        radius = _RADIUS * self._search.space.size * max(0.0, 1 - self._search.progress)
        distant = []
        for member in self.members:
            if np.count_nonzero(newcomer.candidate != member.candidate) > radius:
                distant.append(member)
            elif not newcomer.value < member.value:
                return
        self.members = sorted([*distant, newcomer], key=lambda each: each.value)[: self.size]
