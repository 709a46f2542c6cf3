"""The walks between two walks: each node follows either the old one or the new one."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from biasopt._markov.direct.chain import ExactChain
from biasopt._markov.direct.gradient import arc_gradient
from biasopt._markov.updates.enumeration import single_changes
from biasopt._markov.updates.window import Window, accept, open_window

_WINDOW = 32  # Members.
_AGREEMENT = 1e-9  # Row updates that stray further than this from the exact value are redone.

# Work, in rough seconds of one core.
_CALL_WORK = 3e-5  # What Python adds to a call.
_GRADIENT_VALUES = 4
_SOLVE_WORK = 3e-9, 2e-10  # Three solves, for each sparse entry and each dense one.
_ROW_WORK = 8e-9  # Scoring one node's switch, for each node of the network.
_UPDATE_WORK = 2e-9  # Updating and scoring one member after a switch, for each node.


class Switches:
    """Holds which nodes are `on`, that is follow the new walk, and scores changes to that.

    Each score costs an evaluation here, so this serves any objective.

    Parameters
    ----------
    solve : callable
        From a walk to an object with its ``value``, which is infinite where it overflows.
    gradient : callable
        From that object to the derivative by each probability.
    tail : ndarray
        The node that each probability belongs to.
    walks : ndarray
        Two rows: the old probabilities and the new ones.
    cost : float
        The work of one `solve`.

    Attributes
    ----------
    position : ndarray
        The number that each of the caller's nodes has here.
    work : float
        What has been spent, priced from sizes and never from the clock.
    """

    def __init__(
        self,
        solve: Callable[[np.ndarray], Any],
        gradient: Callable[[Any], np.ndarray],
        tail: np.ndarray,
        walks: np.ndarray,
        cost: float,
    ) -> None:
        self._solve, self._gradient, self._tail, self._walks = solve, gradient, tail, walks
        self.on = np.zeros(int(tail.max()) + 1, dtype=bool)
        self.position = np.arange(len(self.on))
        self.value_work = self.flip_work = cost + _CALL_WORK
        self.slope_work = _GRADIENT_VALUES * (cost + 3 * _CALL_WORK)
        self.work = 0.0

    @property
    def value(self) -> float:
        """The value with the nodes that are `on`."""
        return float(self._state.value)

    def move_to(self, on: np.ndarray) -> None:
        """Set all the nodes. This comes before any other call."""
        self.on, self._state = on, self._solved(on)

    def slopes(self) -> np.ndarray:
        """For each node, what switching it would add to the value, to first order."""
        self.work += self.slope_work
        if self.value == math.inf:
            return np.zeros(len(self.on))
        with np.errstate(all="ignore"):
            terms = self._gradient(self._state) * (self._walks[1] - self._walks[0])
        slopes = np.nan_to_num(np.bincount(self._tail, terms), posinf=0, neginf=0)
        return np.where(self.on, -slopes, slopes)

    def flipped(self, nodes: np.ndarray, limit: float) -> np.ndarray:
        """The value with each of `nodes` alone switched; NaN once `work` has reached `limit`."""
        values = np.full(len(nodes), math.nan)
        for i, node in enumerate(nodes):
            if self.work < limit:
                values[i] = self._solved(self._with(node)).value
        return values

    def advance(self, ranked: np.ndarray, count: int) -> list[tuple[int, float]]:
        """Switch up to `count` of the first `ranked` nodes, and give each with its value."""
        steps = []
        for node in ranked[:count].tolist():
            self.move_to(self._with(node))
            steps.append((node, self.value))
        return steps

    def advance_work(self, count: int) -> float:
        """The price of `advance`."""
        return count * self.value_work

    def _with(self, nodes: Any) -> np.ndarray:
        on = self.on.copy()
        on[nodes] ^= True
        return on

    def _solved(self, on: np.ndarray) -> Any:
        self.work += self.value_work
        return self._solve(np.where(on[self._tail], self._walks[1], self._walks[0]))


class RowSwitches(Switches):
    """Scores by row updates, where the objective is the chain's own and no walker stays put.

    Nodes and arcs are numbered as in `chain`. What the updates cannot be trusted with is evaluated.
    """

    def __init__(self, chain: ExactChain, walks: np.ndarray) -> None:
        super().__init__(chain.state, partial(arc_gradient, chain), chain.tail, walks, chain.cost)
        self._chain, self.position = chain, chain.position
        solves = _SOLVE_WORK[0] * len(chain.layout.later) + _SOLVE_WORK[1] * chain.dense_entries
        self.flip_work = solves + _ROW_WORK * chain.size + 2 * _CALL_WORK / _WINDOW

    def flipped(self, nodes: np.ndarray, limit: float) -> np.ndarray:
        values = np.full(len(nodes), math.nan)
        for first in range(0, len(nodes), _WINDOW):
            if self.work >= limit:
                break
            members, own = nodes[first : first + _WINDOW], values[first : first + _WINDOW]
            own[:] = self._scores(self._open(members), self.value)
            doubtful = np.isnan(own)
            own[doubtful] = super().flipped(members[doubtful], limit)
        return values

    def advance(self, ranked: np.ndarray, count: int) -> list[tuple[int, float]]:
        """Each step takes the best of twice as many nodes as there are steps."""
        steps = self._greedy_steps(ranked[: 2 * count], count) if count > 1 else []
        if not steps:
            return super().advance(ranked, count)
        nodes, before = np.array([node for node, _ in steps]), self.on
        self.move_to(self._with(nodes))
        if math.isclose(steps[-1][1], self.value, rel_tol=_AGREEMENT):
            return [*steps[:-1], (steps[-1][0], self.value)]
        self.on = before
        return super().advance(nodes, count)

    def advance_work(self, count: int) -> float:
        if count == 1:
            return self.value_work
        return self.value_work + count * (2 * self.flip_work + self._step_work(2 * count))

    def _step_work(self, members: int) -> float:
        return 2 * _CALL_WORK + _UPDATE_WORK * members * self._chain.size

    def _greedy_steps(self, members: np.ndarray, count: int) -> list[tuple[int, float]]:
        window, value, steps = self._open(members), self.value, []
        waiting, scratch = np.ones(len(members), dtype=bool), np.empty((3, self._chain.size))
        for _ in range(min(count, len(members))):
            self.work += self._step_work(len(members))
            scores = np.where(waiting, self._scores(window, value), math.nan)
            if np.isnan(scores).all():
                break
            best = int(np.nanargmin(scores))
            accept(window, best, 0, 0, scratch)
            waiting[best], value = False, float(scores[best])
            steps.append((int(members[best]), value))
        return steps

    def _open(self, members: np.ndarray) -> Window:
        self.work += len(members) * self.flip_work
        levels = np.column_stack([~self.on[members], self.on[members]]).astype(np.int64)
        with np.errstate(all="ignore"):
            return open_window(self._chain, self._state, self._walks, members, levels)

    @staticmethod
    def _scores(window: Window, value: float) -> np.ndarray:
        return np.asarray(
            single_changes(window, value)[np.arange(len(window.nodes)), window.levels[:, 0]]
        )
