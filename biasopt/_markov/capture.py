"""The chance that a walker reaches a node within a deadline, from every start."""

import numpy as np

from biasopt._markov.compiling import kernel
from biasopt._markov.moves import Moves

_PIECE = 2**22  # Operations between two chances for Ctrl-C, which also keeps a piece in the cache.
_STEP_WORK = 1e-9, 4e-9  # In rough seconds, for each move and tick: each target, and each piece.
_LEAST = 1e-300  # A chance of 0 counts as this beside the others.


class Captures:
    """P_d(i, j) = Σ_h w_ih [t_ih ≤ d] (1 if h = j, else P_{d − t_ih}(h, j)), for whole times t ≥ 1.

    Each of `targets` has its own d in `deadlines`. State h stands at `node`[h].
    It keeps no state, so threads may share it.
    """

    def __init__(
        self,
        moves: Moves,
        node: np.ndarray,
        times: np.ndarray,
        targets: np.ndarray,
        deadlines: np.ndarray,
    ) -> None:
        tick = np.gcd.reduce(times)
        self._arcs = node, moves.tail, moves.head, times // tick
        order = np.argsort(deadlines, kind="stable")
        targets, ticks = targets[order], deadlines[order] // tick
        each = max(1, _PIECE // (len(moves) * max(int(ticks[-1]), 1)))
        self._pieces = [
            (targets[k : k + each], ticks[k : k + each]) for k in range(0, len(targets), each)
        ]
        steps = (float(own[-1]) * np.dot(_STEP_WORK, (len(own), 1)) for _, own in self._pieces)
        self.work = float(len(moves) * sum(steps))
        self.memory = 16.0 * (float(ticks[-1]) + 1) * moves.size * min(each, len(targets))

    def least(self, walk: np.ndarray, starts: np.ndarray) -> float:
        """The least chance over the marked `starts` i, i = j included, and all targets j."""
        return min(_least(*self._arcs, walk, starts, *piece, 0.0)[0] for piece in self._pieces)

    def gradient(self, walk: np.ndarray, starts: np.ndarray, sharpness: float) -> np.ndarray:
        """The least chance, times the derivative of a soft minimum of log P by each probability.

        That is a mean with weights ∝ P^−`sharpness`, so with infinity this is the least's own.
        """
        least, total, gradient = np.inf, 0.0, np.zeros(len(walk))
        for piece in self._pieces:
            own, weight, slope = _least(*self._arcs, walk, starts, *piece, sharpness)
            own = max(own, _LEAST)
            old, new = min(own / least, 1.0) if total else 0.0, min(least / own, 1.0)
            total = total * old**sharpness + weight * new**sharpness
            gradient = gradient * old ** (sharpness + 1) + slope * new ** (sharpness + 1)
            least = min(least, own)
        return gradient / total


@kernel
def _least(
    node: np.ndarray,
    tail: np.ndarray,
    head: np.ndarray,
    times: np.ndarray,
    w: np.ndarray,
    starts: np.ndarray,
    targets: np.ndarray,
    deadlines: np.ndarray,
    sharpness: float,
) -> tuple[float, float, np.ndarray]:
    """The least chance m and, unless `sharpness` s is 0, Σ (m/P)^s and Σ (m/P)^(s + 1) ∂P/∂w."""
    size, last, count = len(node), deadlines[-1], len(targets)
    seen, chance = np.zeros((last + 1, size, count)), np.zeros((size, count))
    least, total, gradient = 1.0, 0.0, np.zeros(len(w))
    for d in range(last + 1):
        for e in range(len(w)):
            if times[e] <= d:
                here, there = seen[d, tail[e]], seen[d - times[e], head[e]]
                for k in range(count):
                    here[k] += w[e] * there[k]
        for i in range(size):
            for k in range(count):
                if deadlines[k] == d and starts[i]:
                    chance[i, k], least = seen[d, i, k], min(least, seen[d, i, k])
                seen[d, i, k] = 1.0 if node[i] == targets[k] else seen[d, i, k]
    if not sharpness:
        return least, total, gradient
    pull = np.zeros((last + 1, size, count))
    for d in range(last, 0, -1):
        for i in range(size):
            for k in range(count):
                pull[d, i, k] = 0.0 if node[i] == targets[k] else pull[d, i, k]
                if deadlines[k] == d and starts[i]:
                    ratio = max(least, _LEAST) / max(chance[i, k], _LEAST)
                    weight = ratio**sharpness
                    pull[d, i, k], total = pull[d, i, k] + weight * ratio, total + weight
        for e in range(len(w)):
            if times[e] <= d:
                here, there = pull[d, tail[e]], seen[d - times[e], head[e]]
                before, slope = pull[d - times[e], head[e]], 0.0
                for k in range(count):
                    slope += here[k] * there[k]
                    before[k] += w[e] * here[k]
                gradient[e] += slope
    return least, max(total, 1.0), gradient
