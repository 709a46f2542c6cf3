"""Walks with a free probability for each arc: cool them into routes, then reroute regions.

The best walks are nearly tours, and there are many. Plain descent commits each node to an arc too
early, so a descent here also rewards each node's entropy, by a *heat* that falls to 0.
"""

from __future__ import annotations

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from biasopt._core.arcs import PROOF_GAP, Arcs
from biasopt._core.search import Search
from biasopt._solvers.auto.adam import Adam
from biasopt._solvers.auto.budget import Phase, log_uniform, require_room
from biasopt._solvers.auto.logits.long_cycles import cyclic_part, long_cycle, tour_work


class _Style(NamedTuple):
    """How to search. A maximum needs longer descents to settle, and has more local optima."""

    momentum: float
    power: float  # A move's price counts by its probability to this power.
    length: float  # A factor on the number of steps.
    decay: float  # By how much the logarithm of the rate falls from the softest to the sharpest.
    polish: float  # The share of the budget that goes to the best walk at the end.
    patience: int  # Once so many descents in a row have failed, ...
    starts: float  # ... this share of the next ones are new starts.
    reheated: float  # The share of the hops that also heat the whole network.


_ON_SMOOTH = _Style(0.85, 0.3, 1, 0.0, 0.08, 3, 0.4, 0.5)
_ON_MAXIMUM = _Style(0.95, 0.05, 2, 3.7, 0.5, 1, 0.6, 1.0)

# One descent.
_MEMORY = 0.99
_DEPTH = 12.0  # How far a logit may lie below its node's largest.
_RATE, _HEATED_RATE, _POLISH_RATE = 0.4, 0.2, 0.1  # The change of a logit in one step.
_WARMING, _SLOWING = 0.05, 0.25  # The shares in which the rate rises at first, and falls at last.
_SHARE = 0.4  # Of the budget that remains, at most.
_ROUGH, _FINE = (0.0, 0.67), (0.47, 1.0)  # How the smooth form sharpens: at first, and in a polish.

# Where descents begin.
_STEPS = 300, 1500  # Of a heated start, between these: one for every two variables.
_HEAT = 0.3  # The reward for entropy at first, as a share of the value.
_LATER_HEAT = 0.08, 0.45
_FIRST_NOISE = 0.1  # It decides which way the currents turn.
_NOISE = 0.7  # On the logits of nodes that choose afresh.
_U_TURN = -2.0  # With memory, the logit that a turn straight back begins at.
_TOUR_STARTS = 0.25  # The share of the new starts that follow a long cycle.
_TOUR_SHARE = 0.15  # Of the budget, at most.
_TOUR_COVER = 0.3  # A cycle through a smaller share of the nodes is no use as a start.
_TOUR_FAILURES = 4  # After so many of those, no more cycles are sought.
_TOUR_LOGITS = -1.0, -4.0  # Of an arc from the cycle: to a node off it, and across it.
_LOOSE_DEPTH = 3.0  # With memory, how far the turns off the tour begin below those on it ...
_LOOSE_HEAT = 0.15  # ... and the heat of that start.
_HOP_STEPS = 85
_MELTED = 5, 0.15  # A hop melts up to so many nodes and this share of all.
_REHEAT = 0.1, 1.0  # The heat of a hop that has any.

# The plan.
_IDLE_PENALTY = 0.002  # For each failure in a row, a new start may be this much worse and win.
_GAIN = 5e-4  # A smaller relative gain is a failure.
_LONGER = 1.5  # Each polish of the best walk is so many times as long as the last.
_PROMISING = 0.015  # A hop that ends within this share of the best walk is polished too.
_NEAR_BOUND = 0.002  # From this share above the lower bound, only polishing is left to do.


class Cooled(NamedTuple):
    """The best walk that one descent met, with its value."""

    value: float
    logits: np.ndarray


NO_WALK = Cooled(math.inf, np.zeros(0))


class Rerouting:
    """Logits here include the edges' weights, so that uneven ones do not lead the search."""

    def __init__(self, search: Search, arcs: Arcs) -> None:
        self._search, self._arcs, self._rng = search, arcs, search.rng
        self._nodes, self._row = np.unique(arcs.tails, return_inverse=True)
        self._style = _ON_MAXIMUM if search.sharpens else _ON_SMOOTH
        self._offset = np.log(arcs.weights)
        self._size = max(arcs.tails.max(), arcs.heads.max()) + 1
        self._steps = np.clip(search.space.size / 2, *_STEPS)
        work = tour_work(self._size, len(arcs.tails))
        affordable = work is not None and work < _TOUR_SHARE * (search.time_limit or math.inf)
        self._tours_left = _TOUR_FAILURES if affordable else 0

    @cached_property
    def _cyclic(self) -> sparse.csr_array:
        return cyclic_part(self._arcs.tails, self._arcs.heads, self._size)

    def run(self, tour: np.ndarray | None) -> None:
        """Search until the budget or the bound ends the run. With memory there is a `tour`."""
        search, style = self._search, self._style
        exploring = Phase(search, 1 - style.polish)
        walks = []
        if search.start is not None:
            walks.append(self._polish(search.start + self._offset, self._steps, style.polish))
        walks.append(self._tour() if tour is None else self._loosened(tour))
        if not self._is_near_bound(_NEAR_BOUND):
            walks.append(self._heated(_HEAT, _FIRST_NOISE))
        walk, idle = min(walks, key=lambda each: each.value), 0
        while not (exploring.is_over() or self._is_near_bound(_NEAR_BOUND)):
            if walk is NO_WALK or (idle >= style.patience and self._rng.random() < style.starts):
                tried, bar = self._new_start(), walk.value + _IDLE_PENALTY * idle * abs(walk.value)
            else:
                tried, bar = self._hop(walk.logits), walk.value
            idle = 0 if tried.value + _GAIN * abs(tried.value) < bar else idle + 1
            walk = tried if tried.value < bar else walk
        self._refine()

    def _refine(self) -> None:
        """Polish the best walk for longer each time, and in between any good hop from it."""
        search, steps = self._search, self._steps
        while search.best is not None:
            self._polish(search.best + self._offset, steps)
            if self._is_near_bound(PROOF_GAP):
                return
            steps *= _LONGER
            hopping = Phase(search, _SHARE, steps)
            while not hopping.is_over():
                best, tried = search.best_value, self._hop(search.best + self._offset)
                if tried.value < best + _PROMISING * abs(best):
                    self._polish(tried.logits, self._steps)

    def _is_near_bound(self, gap: float) -> bool:
        bound = self._search.lower_bound
        return bound is not None and self._search.best_value <= bound * (1 + gap)

    def _polish(self, logits: np.ndarray, steps: float, share: float = 1.0) -> Cooled:
        return self._cool(logits, steps, _POLISH_RATE, 0.0, share, True)

    def _new_start(self) -> Cooled:
        if self._rng.random() < _TOUR_STARTS:
            return self._tour()
        heat = log_uniform(self._rng, *_LATER_HEAT)
        return self._heated(heat, log_uniform(self._rng, _FIRST_NOISE, _NOISE))

    def _heated(self, heat: float, noise: float) -> Cooled:
        """Cool the unbiased walk or, with memory, one that seldom turns back."""
        return self._cool(self._random(noise), self._steps, _HEATED_RATE, heat)

    def _random(self, spread: float) -> np.ndarray:
        noise = spread * self._rng.normal(size=self._search.space.size)
        return np.asarray(noise + _U_TURN * self._arcs.u_turns)

    def _loosened(self, tour: np.ndarray) -> Cooled:
        """Cool a walk that mostly follows the tour, so that its other turns learn their part."""
        logits = self._within(tour + self._offset, _LOOSE_DEPTH)
        return self._cool(logits, self._steps, _HEATED_RATE, _LOOSE_HEAT)

    def _tour(self) -> Cooled:
        """Cool a walk that follows a long cycle, if one is found."""
        if not (self._tours_left and self._cyclic.nnz):
            return NO_WALK
        (cycle, work), size = long_cycle(self._cyclic, self._rng), self._size
        self._search.charge(work=work)
        if len(cycle) < _TOUR_COVER * size:
            self._tours_left -= 1
            return NO_WALK
        after, tails, heads = np.full(size, -1), self._arcs.tails, self._arcs.heads
        after[cycle] = np.roll(cycle, -1)
        logits = np.where(after[heads] < 0, *_TOUR_LOGITS)
        logits[(after[tails] == heads) | (after[tails] < 0)] = 0.0
        return self._cool(logits, 2 * _HOP_STEPS, _RATE, 0.0, _TOUR_SHARE)

    def _hop(self, logits: np.ndarray) -> Cooled:
        """Let a few nodes choose at random, and cool the walk again."""
        rng, melted = self._rng, np.zeros(len(self._nodes), bool)
        count = round(log_uniform(rng, 2, _MELTED[0] + _MELTED[1] * len(melted)))
        melted[rng.permutation(len(melted))[:count]] = True
        heat = log_uniform(rng, *_REHEAT) if rng.random() < self._style.reheated else 0.0
        logits = np.where(melted[self._row], self._random(_NOISE), logits)
        return self._cool(logits, _HOP_STEPS, _RATE, heat)

    def _cool(
        self,
        logits: np.ndarray,
        steps: float,
        rate: float,
        heat: float,
        share: float = _SHARE,
        polish: bool = False,
    ) -> Cooled:
        """The best walk of one descent, which hurries to keep within a `share` of the budget."""
        style, row, best, even = self._style, self._row, NO_WALK, not self._offset.any()
        phase = Phase(self._search, share, style.length * steps)
        adam, done = Adam(style.momentum, _MEMORY, row), 0.0
        depth, (softest, sharpest) = (math.inf, _FINE) if polish else (_DEPTH, _ROUGH)
        while True:
            self._search.sharpen(sharpness := softest + (sharpest - softest) * done)
            logits = self._within(logits, depth)
            candidate = logits if even else self._within(logits - self._offset, math.inf)
            require_room(self._search, self._search.costs.gradient)
            slope = self._arcs.slope(candidate + self._search.space.ends[1])
            if slope.value < best.value:
                best = Cooled(slope.value, logits)
            done, finite = phase.spent(), np.isfinite(slope.gradient @ slope.logits + slope.value)
            if done >= 1 or not finite or slope.value == 0:  # Steps may take no time.
                return best
            visits = np.bincount(row, slope.flows)[row]
            chance = slope.flows / visits
            pull = slope.gradient / (abs(slope.value) * chance)
            if heat:
                surprise = np.log(chance)
                surprise -= np.bincount(row, chance * surprise)[row]
                pull += heat * (1 - done) * visits * surprise
            adam.see(pull * chance**style.power)
            length = rate * min(1, done / _WARMING, (1 - done) / _SLOWING)
            length *= math.exp(-style.decay * sharpness)
            logits = slope.logits + self._offset - length * adam.mean / adam.spread

    def _within(self, logits: np.ndarray, depth: float) -> np.ndarray:
        """Measured from each node's largest, and kept within `depth` and the interval."""
        (low, high), largest = self._search.space.ends, np.full(len(self._nodes), -math.inf)
        np.maximum.at(largest, self._row, logits)
        return np.asarray(np.maximum(logits - largest[self._row], max(-depth, low - high)))
