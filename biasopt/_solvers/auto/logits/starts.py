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
# With memory, routes form while the walk is much hotter.
_FIRST_MEMORY_HEAT = 1.5
_MEMORY_HEAT = 0.15, 2.0

_CURRENT_STARTS = 0.7  # On a maximum, the share of the later starts that have random currents, ...
_CURRENT = 0.5, 2.0  # ... and the range of the noise that makes them.

_CYCLE_STARTS = 0.25  # The share of the other later starts that follow a long cycle.
_CYCLE_SHARE = 0.15  # Of a time limit, the most that finding a cycle may take.
_CYCLE_COVER = 0.3  # A cycle through a smaller share of the nodes is no use as a start.
_CYCLE_FAILURES = 4  # After so many of those, no more cycles are sought.
_CYCLE_LOGITS = -1.0, -4.0  # Of an arc from the cycle: to a node off it, and across it.

_LOOSE_DEPTH = 3.0  # With memory, how far the turns off the tour begin below those on it ...
_LOOSE_HEAT = 0.15  # ... and the heat of that start.
_LOOSE_STEPS = 300  # It stays near the tour, so a large network needs no more than a small one.

_MELTED = 5, 0.15  # A hop melts up to so many nodes and this share of all.
_REHEAT = 0.1, 1.0  # The heat of a hop that has any.


class Start(NamedTuple):
    """Where a descent begins. The logits include the edges' weights.

    `heat` is the reward for entropy that the descent begins with. A start that `is_route` already
    leads the walker somewhere, and needs fewer steps than one that has every choice still to make.
    One that `is_gentle` takes gentle steps while its heat lasts. With `steps`, the start itself
    says how long its descent is.
    """

    logits: np.ndarray
    heat: float = 0.0
    is_route: bool = False
    is_gentle: bool = False
    steps: int | None = None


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
        # Only a walker with memory has turns back.
        self._runs_hot = arcs.u_turns.any() and not search.sharpens
        work = tour_work(self._size, len(arcs.tails))
        affordable = work is not None and work < _CYCLE_SHARE * (search.time_limit or math.inf)
        self._cycles_left = _CYCLE_FAILURES if affordable else 0

    def first(self) -> Iterator[Start]:
        """Yield the starts that a run tries in turn, those that gain soonest first."""
        plain = Start(self._even(_LEAST_NOISE))
        heat = _FIRST_MEMORY_HEAT if self._runs_hot else _FIRST_HEAT
        heated = self._heated(self._even(_LEAST_NOISE), heat)
        if route := self._along_tour() or self._along_cycle():
            yield from (route, heated, plain)  # After a route's quick gain, heat adds the most.
        else:
            yield from (plain, heated)

    def another(self) -> Start:
        """Draw a start that owes nothing to the walks found so far."""
        rng = self._rng
        if self._search.sharpens and rng.random() < _CURRENT_STARTS:
            return self._with_currents()
        if rng.random() < _CYCLE_STARTS and (cycle := self._along_cycle()):
            return cycle
        logits = self._even(log_uniform(rng, _LEAST_NOISE, _MOST_NOISE))
        return self._heated(logits, log_uniform(rng, *(_MEMORY_HEAT if self._runs_hot else _HEAT)))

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

    def _heated(self, logits: np.ndarray, heat: float) -> Start:
        """Return a start with heat. Gentle steps would only hold up a maximum, or a hot walk."""
        return Start(logits, heat, is_gentle=not (self._search.sharpens or self._runs_hot))

    def _with_currents(self) -> Start:
        """Return a walk that prefers a random direction along each edge, and has no heat.

        The best walks on a maximum sweep one way and toss a coin at a few nodes. Their basins are
        narrow, and heat or nearly equal logits would lead every descent into the same wide ones.
        """
        ends = self._arcs.tails, self._arcs.heads
        noise = log_uniform(self._rng, *_CURRENT) * self._rng.normal(size=len(ends[0]))
        against = sparse.csr_array((noise, ends), shape=(self._size, self._size))[ends[::-1]]
        return Start(noise - against + _U_TURN * self._arcs.u_turns)

    def _along_tour(self) -> Start | None:
        """Return a walk that mostly follows the tour, so that its other turns learn their part."""
        if self._tour is None:
            return None
        logits = self._tour + np.log(self._arcs.weights)
        loose = below_largest(logits, self._arcs.tails, _LOOSE_DEPTH)
        is_gentle = not self._search.sharpens
        return Start(loose, _LOOSE_HEAT, is_route=True, is_gentle=is_gentle, steps=_LOOSE_STEPS)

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
