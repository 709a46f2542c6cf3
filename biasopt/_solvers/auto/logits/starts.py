"""The walks from which a search over logits descends."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from biasopt._core.arcs import Arcs
from biasopt._core.search import Search
from biasopt._solvers.auto.budget import log_uniform
from biasopt._solvers.auto.logits.long_cycles import cyclic_part, long_cycle, tour_work

# The spread of the noise on logits. A little lets the network decide which way the currents turn.
_LEAST_NOISE = 0.01
_MOST_NOISE = 0.7
_U_TURN = -2.0  # With memory, the logit that a turn straight back begins at.
_FIRST_HEAT = 0.3  # The reward for entropy, as a share of the value, ...
_HEAT = 0.08, 0.45  # ... and its range in later starts.

_CYCLE_STARTS = 0.25  # The share of the later starts that follow a long cycle.
_CYCLE_SHARE = 0.15  # Of a time limit, the most that finding a cycle may take.
_CYCLE_COVER = 0.3  # A cycle through a smaller share of the nodes is no use as a start.
_CYCLE_FAILURES = 4  # After so many of those, no more cycles are sought.
_CYCLE_LOGITS = -1.0, -4.0  # Of an arc from the cycle: to a node off it, and across it.

_LOOSE_DEPTH = 3.0  # With memory, how far the turns off the tour begin below those on it ...
_LOOSE_HEAT = 0.15  # ... and the heat of that start.

_MELTED = 5, 0.15  # A hop melts up to so many nodes and this share of all.
_REHEAT = 0.1, 1.0  # The heat of a hop that has any.


class Start(NamedTuple):
    """Where a descent begins. The logits include the edges' weights.

    `heat` is the reward for entropy that the descent begins with. A start that `is_route` already
    leads the walker somewhere, and needs fewer steps than one that has every choice still to make.
    """

    logits: np.ndarray
    heat: float = 0.0
    is_route: bool = False


def below_largest(logits: np.ndarray, nodes: np.ndarray, depth: float) -> np.ndarray:
    """Measure each logit from the largest of its node, and raise those that lie below −`depth`."""
    largest = np.full(nodes.max() + 1, -math.inf)
    np.maximum.at(largest, nodes, logits)
    return np.asarray(np.maximum(logits - largest[nodes], -depth))


class Starts:
    """Makes the starts of one run. With memory there may be a `tour`, as a candidate."""

    def __init__(self, search: Search, arcs: Arcs, tour: np.ndarray | None) -> None:
        self._tour = tour
        self._search = search
        self._arcs = arcs
        self._rng = search.rng
        self._size = max(arcs.tails.max(), arcs.heads.max()) + 1
        work = tour_work(self._size, len(arcs.tails))
        affordable = work is not None and work < _CYCLE_SHARE * (search.time_limit or math.inf)
        self._cycles_left = _CYCLE_FAILURES if affordable else 0

    def first(self) -> Iterator[Start]:
        """Yield the starts that a run tries in turn, those that gain soonest first."""
        plain = Start(self._even(_LEAST_NOISE))
        heated = Start(self._even(_LEAST_NOISE), _FIRST_HEAT)
        if self._tour is not None:
            yield from (self._along_tour(self._tour), plain, heated)
        elif cycle := self._along_cycle():
            yield from (cycle, heated, plain)  # After a cycle's quick gain, heat adds the most.
        else:
            yield from (plain, heated)

    def another(self) -> Start:
        """Draw a start that owes nothing to the walks found so far."""
        rng = self._rng
        if rng.random() < _CYCLE_STARTS and (cycle := self._along_cycle()):
            return cycle
        noise = log_uniform(rng, _LEAST_NOISE, _MOST_NOISE)
        return Start(self._even(noise), log_uniform(rng, *_HEAT))

    def near(self, logits: np.ndarray, reheated: float) -> Start:
        """Let a few nodes of a walk choose afresh, and heat all with the chance `reheated`."""
        rng = self._rng
        count = round(log_uniform(rng, 2, _MELTED[0] + _MELTED[1] * len(self._choosers)))
        melted = np.isin(self._arcs.tails, rng.permutation(self._choosers)[:count])
        heat = log_uniform(rng, *_REHEAT) if rng.random() < reheated else 0.0
        return Start(np.where(melted, self._even(_MOST_NOISE), logits), heat, is_route=True)

    def _even(self, spread: float) -> np.ndarray:
        """Return nearly equal logits or, with memory, those of a walk that seldom turns back."""
        noise = spread * self._rng.normal(size=self._search.space.size)
        return np.asarray(noise + _U_TURN * self._arcs.u_turns)

    def _along_tour(self, tour: np.ndarray) -> Start:
        """Return a walk that mostly follows the tour, so that its other turns learn their part."""
        logits = tour + np.log(self._arcs.weights)
        return Start(below_largest(logits, self._arcs.tails, _LOOSE_DEPTH), _LOOSE_HEAT)

    def _along_cycle(self) -> Start | None:
        """Return a walk that follows a long cycle, if one is found."""
        if not (self._cycles_left and self._cyclic.nnz):
            return None
        cycle, work = long_cycle(self._cyclic, self._rng)
        self._search.charge(work=work)
        if len(cycle) < _CYCLE_COVER * self._size:
            self._cycles_left -= 1
            return None
        tails = self._arcs.tails
        heads = self._arcs.heads
        after = np.full(self._size, -1)
        after[cycle] = np.roll(cycle, -1)
        logits = np.where(after[heads] < 0, *_CYCLE_LOGITS)
        logits[(after[tails] == heads) | (after[tails] < 0)] = 0.0
        return Start(logits, is_route=True)

    @cached_property
    def _choosers(self) -> np.ndarray:
        """The nodes that have a choice of moves."""
        return np.unique(self._arcs.tails)

    @cached_property
    def _cyclic(self) -> sparse.csr_array:
        return cyclic_part(self._arcs.tails, self._arcs.heads, self._size)
