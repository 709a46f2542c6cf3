"""A candidate that anneals by row updates, one window of neighbouring nodes at a time."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse.csgraph import connected_components

from biasopt._base.memory import require_memory
from biasopt._markov.updates.annealing import anneal, neighbourhoods
from biasopt._markov.updates.window import level_table, open_window
from biasopt._solvers.auto.budget import Effort

_MEMBERS = 16
_PARTNERS = 2
_WINDOW_BYTES = 2e8
_KERNEL_SECONDS = 0.3  # Neither Ctrl-C nor the time limit can end a kernel.


class WindowAnnealer:
    """After each window the candidate is scored afresh on the main path, so nothing drifts."""

    def __init__(self, effort: Effort, levels: np.ndarray, candidate: np.ndarray) -> None:
        self.effort, self.levels = effort, levels
        require_memory(16 * len(levels) * len(effort.walk.tail), f"auto on {len(levels):,} levels")
        self._table = level_table(effort.walk, levels)
        # With many levels, a node moves to the two on either side of its own.
        self._steps = np.array(
            [*range(1, len(levels)), 0] if len(levels) < 6 else [1, 2, -2, -1, 0]
        )
        self._rows = 2 * len(self._steps) - 1
        self.members = int(
            np.clip(_WINDOW_BYTES / (8 * self._rows * effort.walk.size), 2, _MEMBERS)
        )
        self.best, self.best_value = candidate, np.inf
        self.place(candidate)

    def place(self, candidate: np.ndarray) -> None:
        """Jump to a candidate."""
        self.candidate, self.state = candidate, self.effort.score(candidate)
        if self.state.value < self.best_value:
            self.best, self.best_value = candidate, self.state.value

    def windows(self, variables: np.ndarray) -> Iterator[np.ndarray]:
        """`variables`, split at random into groups of neighbours.

        Under a limit on changes each group also gets some changed nodes, to trade places with.
        """
        effort, guests = (
            self.effort,
            0 if self.effort.space.max_changes is None else self.members // 4,
        )
        size = self.members - guests
        layout, seeds = effort.walk.layout, effort.rng.permutation(effort.places[variables])
        order = neighbourhoods(layout.arc_start, layout.head, seeds, size, 16 * size)
        for first in range(0, len(order), size):
            members = effort.variable[order[first : first + size]]
            if guests and len(changed := np.flatnonzero(self.candidate)):
                members = np.union1d(members, effort.rng.choice(changed, guests))
            yield members

    def quench(self, variables: np.ndarray) -> None:
        """Take every downhill move that one pass over `variables` meets."""
        for members in self.windows(variables):
            self.visit(members, np.zeros(3))

    def visit(self, members: np.ndarray, temperatures: np.ndarray, wander: bool = False) -> None:
        """Sweep a window once at each temperature.

        The chain ends on the best candidate met or, if it may `wander`, on the last.
        """
        effort, walk, levels = self.effort, self.effort.walk, self.levels
        rows = len(members) * self._rows
        each = 3e-8 + 6e-10 * walk.size  # The work of one proposal.
        longest = min(_KERNEL_SECONDS, 0.03 * (effort.search.time_limit or np.inf))
        allowed = effort.spend(5e-5 + 0.03 * rows * walk.cost)
        allowed = min(allowed, rows + int(longest / each / (1 + 0.1 * rows)))
        choices = (levels.searchsorted(self.candidate[members])[:, None] + self._steps) % len(
            levels
        )
        window = open_window(walk, self.state, self._table, effort.places[members], choices)
        zero, spare = -1, 0
        if effort.space.max_changes is not None:
            zero = int(levels.searchsorted(0))
            spare = effort.space.max_changes - int(np.count_nonzero(self.candidate))
        draws = effort.rng.random((len(temperatures), len(members), 1 + _PARTNERS, 4))
        best, lowest, proposals, moves = anneal(
            window, self.state.value, temperatures, draws, allowed - 1, zero, spare
        )
        effort.search.evaluations += proposals
        effort.work += (proposals + 0.3 * rows * moves) * each
        wander &= not lowest < self.best_value * (1 - 1e-12)
        before, state, moved = self.candidate, self.state, self.candidate.copy()
        moved[members] = levels[choices[:, -1] if wander else best]
        if (moved != before).any():
            self.place(moved)
            # Row updates lose digits on an ill-conditioned walk; the main path has the last word.
            if not self.state.value <= state.value * (2 if wander else 1):
                self.candidate, self.state = before, state

    def cross(self, rival: np.ndarray) -> None:
        """Mix the candidate with a `rival`, an earlier best.

        Where they differ, the nodes fall into separate patches. Each is tried on the best alone.
        """
        effort, own, most = self.effort, self.candidate, self.effort.space.max_changes
        differ = np.flatnonzero(own != rival)
        arcs = effort.arcs[effort.places[differ]]
        near = arcs[:, effort.places[differ]]
        if effort.rng.random() < 0.5 and arcs.nnz < 4 * len(differ):
            near = near + arcs @ arcs.T  # Nodes with a common neighbour join too.
        count, patch = connected_components(near, directed=False)
        effort.work += 5e-4
        for each in range(count if count > 1 else 0):
            mixed, chosen = self.best.copy(), differ[patch == each]
            mixed[chosen] = (rival if (mixed[chosen] == own[chosen]).all() else own)[chosen]
            if most is None or np.count_nonzero(mixed) <= most:
                self.place(mixed)
