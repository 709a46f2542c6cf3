"""The chance that a walker reaches a node within a deadline, from every start.

Time passes in *ticks*, and each tick has a *layer* of chances, with a row for each state and a
column for each target. A layer follows from those of the last few ticks, so a value keeps only
these, in a ring. A gradient needs all layers again, last to first. It keeps a checkpoint before
each *leg* of the time, and works out the leg's layers anew from there.

Targets are taken in *pieces* whose width is set by the cache and not by the deadline, so that the
work is in proportion to the deadline.
"""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from biasopt._markov.moves import Moves

_LAYER = 2**15  # So many chances in a layer keep a few layers in the cache ...
_NARROWEST = 32  # ... but with fewer targets than this, vector units have too little to do.
_MOST_BYTES = 2**28  # A piece is narrowed all the same if its gradient would take more.
_LEG = 2**18  # A leg has room for at least so many chances, so small problems need only one.
_STRETCH = 2**24  # Operations between two chances for Ctrl-C.
_LEAST = 1e-300  # A chance of 0 counts as this beside the others.

# Work, in rough seconds. Each tick goes through a row of a layer for each move and each state.
_PIECE_WORK = 1e-5
_ROW_WORK = 5e-9
_CHANCE_WORK = 2.8e-10
_SCATTERED_WORK = 9e-10  # Of a chance, where moves of unlike times read from all over a ring ...
_CACHED = 2**18  # ... that has more chances than this.


class _Piece(NamedTuple):
    """Some targets, by their deadlines in ticks, which ascend."""

    targets: np.ndarray
    deadlines: np.ndarray
    stakes: np.ndarray
    last: int  # The latest deadline.

    def staked(self, chances: np.ndarray) -> np.ndarray:
        """Return these chances of capture, counting the share that is not at stake as safe."""
        return np.asarray(1 - self.stakes + self.stakes * chances)


class Captures:
    """P_d(i, j) = Σ_h w_ih [t_ih ≤ d] (1 if h = j, else P_{d − t_ih}(h, j)), for whole times t ≥ 1.

    Each of `targets` has its own d in `deadlines`. State h stands at `node`[h]. `work` is that of a
    value, in rough seconds, and `memory` that of a gradient, in bytes. A target whose stake s is
    below 1 risks only that share, and so has the chance 1 − s + s P in place of P.
    It keeps no state, so threads may share it.
    """

    def __init__(
        self,
        moves: Moves,
        node: np.ndarray,
        times: np.ndarray,
        targets: np.ndarray,
        deadlines: np.ndarray,
        stakes: np.ndarray | None = None,
    ) -> None:
        tick = np.gcd.reduce(times)
        order = np.argsort(deadlines, kind="stable")
        targets = targets[order]
        deadlines = deadlines[order] // tick
        times = times // tick
        last = int(deadlines[-1])
        self._targets = targets
        self._deadlines = deadlines
        self._stakes = np.ones(len(targets)) if stakes is None else stakes[order]
        self._node = node
        self._size = moves.size
        self._arcs = moves.tail, moves.head, times
        self._reach = int(times[times <= last].max(initial=1))  # How many ticks a move looks back.

        width = min(len(targets), max(_NARROWEST, _LAYER // moves.size))
        # This length of a leg makes its layers take as much memory as all checkpoints.
        self._leg = max(math.isqrt(last * self._reach), _LEG // (moves.size * width), self._reach)
        layers = self._ring(last) + self._reach * (last // self._leg + 1) + 1
        column_bytes = 8 * layers * moves.size
        width = max(1, min(width, _MOST_BYTES // column_bytes))
        self._stretch = max(1, _STRETCH // (len(moves) * (width + _NARROWEST)))
        self.memory = float(column_bytes * width)

        count = math.ceil(len(targets) / width)
        self._cuts = np.arange(count + 1) * len(targets) // count
        widths = np.diff(self._cuts)
        ticks = deadlines[self._cuts[1:] - 1]
        is_scattered = self._reach > 1 and self._reach * moves.size * width > _CACHED
        row_work = _ROW_WORK + widths * (_SCATTERED_WORK if is_scattered else _CHANCE_WORK)
        self.work = count * _PIECE_WORK + (len(moves) + moves.size) * float(ticks @ row_work)

    def least(self, walk: np.ndarray, starts: np.ndarray) -> float:
        """Return the least chance over the marked `starts` i, i = j included, and all targets j."""
        least = 1.0
        for piece in self._pieces():
            seen = np.empty((self._reach + 1, self._size, len(piece.targets)))
            chances = np.empty(seen.shape[1:])
            self._advance(walk, piece, seen, chances, range(piece.last + 1))
            least = min(least, float(piece.staked(chances[starts].min(axis=0)).min()))
        return least

    def gradient(self, walk: np.ndarray, starts: np.ndarray, sharpness: float) -> np.ndarray:
        """Return the least chance, times the derivative of a soft minimum of log P by each w.

        That is a mean with weights ∝ P^−`sharpness`, so with infinity this is the least's own.
        """
        least, total, gradient = np.inf, 0.0, np.zeros(len(walk))
        for piece in self._pieces():
            own, weight, slope = self._slope(walk, starts, sharpness, piece)
            old = min(own / least, 1.0) if total else 0.0
            new = min(least / own, 1.0)
            total = total * old**sharpness + weight * new**sharpness
            gradient = gradient * old ** (sharpness + 1) + slope * new ** (sharpness + 1)
            least = min(least, own)
        return gradient / total

    def _pieces(self) -> Iterator[_Piece]:
        for first, stop in pairwise(self._cuts.tolist()):
            deadlines = self._deadlines[first:stop]
            stakes = self._stakes[first:stop]
            yield _Piece(self._targets[first:stop], deadlines, stakes, int(deadlines[-1]))

    def _slope(
        self, walk: np.ndarray, starts: np.ndarray, sharpness: float, piece: _Piece
    ) -> tuple[float, float, np.ndarray]:
        """Return a piece's least chance m, Σ (m/P)^s and Σ (m/P)^(s + 1) ∂P/∂w, for sharpness s."""
        from biasopt._markov.capture_layers import CERTAIN, backwards

        ticks = range(piece.last + 1)
        legs = [ticks[first : first + self._leg] for first in ticks[:: self._leg]]
        seen = np.empty((self._ring(piece.last), self._size, len(piece.targets)))
        chances = np.empty(seen.shape[1:])
        checkpoints = []
        for leg in legs[:-1]:
            checkpoints.append(seen[self._before(leg, len(seen))])
            self._advance(walk, piece, seen, chances, leg)
        self._advance(walk, piece, seen, chances, legs[-1])

        chances = np.maximum(piece.staked(chances), _LEAST)
        least = float(chances[starts].min())
        ratios = least / chances * starts[:, None]
        weights = ratios**sharpness
        seeds = weights * ratios * piece.stakes * CERTAIN

        pull = np.zeros((self._reach + 1, *chances.shape))
        slope = np.zeros(len(walk))
        given = (*self._arcs, walk, self._node, piece.targets, piece.deadlines)
        for leg in reversed(legs):
            if leg is not legs[-1]:
                seen[self._before(leg, len(seen))] = checkpoints.pop()
                self._advance(walk, piece, seen, chances, leg)
            for first in reversed(leg[:: self._stretch]):
                stop = min(first + self._stretch, leg.stop)
                backwards(*given, seen, seeds, pull, slope, first, stop)
        return least, float(weights.sum()), slope / CERTAIN**2

    def _advance(
        self, walk: np.ndarray, piece: _Piece, seen: np.ndarray, chances: np.ndarray, ticks: range
    ) -> None:
        """Work out the layers of these ticks, and return to Python often enough for Ctrl-C."""
        from biasopt._markov.capture_layers import forwards

        given = (*self._arcs, walk, self._node, piece.targets, piece.deadlines)
        for first in ticks[:: self._stretch]:
            forwards(*given, seen, chances, first, min(first + self._stretch, ticks.stop))

    def _ring(self, last: int) -> int:
        """Return how many layers hold a leg, and those that it looks back to."""
        return min(self._leg + self._reach, last + 1)

    def _before(self, leg: range, ring: int) -> np.ndarray:
        """Return the places in a ring of the layers that a leg looks back to."""
        return np.arange(max(leg.start - self._reach, 0), leg.start) % ring
