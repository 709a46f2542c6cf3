"""Walks with a free probability for each arc: cool them into routes, then reroute regions.

The best walks are nearly tours, and there are many. Plain descent commits each node to an arc too
early, so a descent here also rewards each node's entropy, by a *heat* that falls to 0.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order

from biasopt._core.arcs import PROOF_GAP, Arcs
from biasopt._core.search import Search
from biasopt._solvers.auto.budget import Phase, log_uniform, require_room
from biasopt._solvers.auto.tours import cyclic_part, long_cycle, tour_work


class Cooling(NamedTuple):
    """One descent by Adam, with one second moment for each node."""

    steps: int
    rate: float  # The change of a logit in one step.
    heat: float  # The reward for entropy at first, as a share of the value.
    warm_up: int = 3  # Steps over which the rate grows.
    momentum: float = 0.8
    depth: float = 12.0  # How far a logit may lie below its node's largest.
    power: float = 0.25  # A move's price counts by its probability to this power.


@dataclass
class Walk:
    """A walk in the pool, and how many hops from it have failed in a row."""

    value: float
    logits: np.ndarray
    idle: int = 0

    def promise(self) -> float:
        """The lowest of these is hopped from next."""
        return self.value * (1 + _IDLE_PENALTY * self.idle)


_FIRST = Cooling(steps=0, rate=0.2, heat=0.3, warm_up=30, momentum=0.9)
_FIRST_STEPS = 300, 1500, 0.5  # At least, at most, and for each variable.
_FIRST_SHARE = 0.4  # Of the budget, at most.
_FIRST_NOISE = 0.1  # It decides which way the currents turn.
_LATER_HEAT = 0.08, 0.45
# Heat leads most starts into the same few walks. Cold ones are worse on average, but more varied.
_COLD = Cooling(steps=0, rate=0.35, heat=0.0, warm_up=5, momentum=0.75, power=0.4)
_COLD_STEPS = 100, 800, 0.2
_COLD_NOISE = 0.2, 1.5
_START_ODDS = 0.5, 0.25, 0.25  # Of a cold start, a heated one and a tour.
_START_RATE = 0.4  # The share of the descents that are new starts, once hops begin to fail ...
_PATIENCE = 3  # ... so many times in a row.
_IDLE_PENALTY = 0.004
_GAIN = 5e-4  # Walks whose values differ by a smaller share count as the same.
_POOL = 30
_TOUR = Cooling(steps=200, rate=0.3, heat=0.0, momentum=0.85, power=0.15)
_TOUR_SHARE = 0.15  # Of the budget, at most.
_TOUR_COVER = 0.3  # A cycle through a smaller share of the nodes is no use as a start.
_TOUR_FAILURES = 4  # After so many of those, no more cycles are sought.
_TOUR_LOGITS = -1.0, -4.0  # Of an arc from the cycle: to a node off it, and across it.
_HOP = Cooling(steps=0, rate=0.4, heat=0.0, momentum=0.85, power=0.3)
_HOP_STEPS = 60, 120
_HOP_SHARE = 0.5  # Of the budget, at most.
_REHEATED = 0.35  # The share of the hops that heat the whole network ...
_REHEAT = 0.1, 1.0  # ... by so much.
_MELTED = 2, 5, 0.15  # From so many nodes, up to so many and this share of all.
_MELT_NOISE = 0.7
_SCATTERED = 0.75  # The share of the hops whose melted nodes lie anywhere, and not together.
_NEAR_BOUND = 0.002  # From this share above the simple bound, only polishing is left to do.
_POLISH = Cooling(steps=400, rate=0.1, heat=0.0, warm_up=20, momentum=0.9, depth=math.inf)
_POLISH_SHARE = 0.08  # Of the budget.
_MEMORY = 0.99  # Of the second moment.
_SLOWING = 0.25  # The last share of a descent, in which the rate falls ...
_LAST_RATE = 0.02  # ... to this share of itself.


class Rerouting:
    """Logits here include the edges' weights, so that uneven ones do not lead the search."""

    def __init__(self, search: Search, arcs: Arcs) -> None:
        self._search, self._arcs, self._rng = search, arcs, search.rng
        self._nodes, self._row = np.unique(arcs.tails, return_inverse=True)
        self._offset = np.log(arcs.weights)
        self._choices = np.bincount(self._row)
        size = max(arcs.tails.max(), arcs.heads.max()) + 1
        links = sparse.csr_array((np.ones(len(arcs.tails)), (arcs.tails, arcs.heads)), (size, size))
        self._links = sparse.csr_array(links + links.T)
        self._tour_work, self._tours_left = tour_work(size, len(arcs.tails)), _TOUR_FAILURES

    @cached_property
    def _cyclic(self) -> sparse.csr_array:
        return cyclic_part(self._arcs.tails, self._arcs.heads, self._links.shape[0])

    def run(self) -> None:
        """Search until the budget ends the run, or the simple bound leaves nothing to gain."""
        search = self._search
        exploring = Phase(search, 1 - _POLISH_SHARE)
        pool = [] if search.start is None else [self._polish(search.start, _POLISH_SHARE)]
        pool += self._tour()
        if not self._is_near_bound(_NEAR_BOUND):
            pool.append(self._start(_FIRST, _FIRST_STEPS, _FIRST_NOISE))
        while not (exploring.is_over() or self._is_near_bound(_NEAR_BOUND)):
            pool = sorted(pool, key=Walk.promise)[:_POOL]
            if pool[0].idle >= _PATIENCE and self._rng.random() < _START_RATE:
                starts = self._cold, self._heated, self._tour
                start = starts[self._rng.choice(len(starts), p=_START_ODDS)]
                pool += [walk for walk in start() if _is_new(walk, pool)]
            else:
                self._improve(pool)
        while search.best is not None:
            self._polish(search.best, 1.0)
            if self._is_near_bound(PROOF_GAP):
                return

    def _is_near_bound(self, gap: float) -> bool:
        return self._search.best_value <= (self._search.lower_bound or 0.0) * (1 + gap)

    def _polish(self, candidate: np.ndarray, share: float) -> Walk:
        return self._cool(candidate + self._offset, _POLISH, share)

    def _heated(self) -> list[Walk]:
        """Cool the unbiased walk again, from another heat."""
        cooling = _FIRST._replace(heat=log_uniform(self._rng, *_LATER_HEAT))
        return [self._start(cooling, _FIRST_STEPS, _FIRST_NOISE)]

    def _cold(self) -> list[Walk]:
        """Descend from a random walk."""
        return [self._start(_COLD, _COLD_STEPS, log_uniform(self._rng, *_COLD_NOISE))]

    def _start(self, cooling: Cooling, steps: tuple[int, int, float], noise: float) -> Walk:
        size, (fewest, most, each) = self._search.space.size, steps
        cooling = cooling._replace(steps=int(np.clip(each * size, fewest, most)))
        return self._cool(noise * self._rng.normal(size=size), cooling, _FIRST_SHARE)

    def _tour(self) -> list[Walk]:
        """Cool a walk that follows a long cycle, if one is found."""
        limit, work = self._search.time_limit or math.inf, self._tour_work
        affordable = work is not None and work < _TOUR_SHARE * limit
        if not (affordable and self._tours_left and self._cyclic.nnz):
            return []
        (cycle, work), size = long_cycle(self._cyclic, self._rng), self._cyclic.shape[0]
        self._search.charge(work=work)
        if len(cycle) < _TOUR_COVER * size:
            self._tours_left -= 1
            return []
        after, tails, heads = np.full(size, -1), self._arcs.tails, self._arcs.heads
        after[cycle] = np.roll(cycle, -1)
        logits = np.where(after[heads] < 0, *_TOUR_LOGITS)
        logits[(after[tails] == heads) | (after[tails] < 0)] = 0.0
        return [self._cool(logits, _TOUR, _TOUR_SHARE)]

    def _improve(self, pool: list[Walk]) -> None:
        """Hop from the first walk. One that turns into another of the pool leaves it."""
        walk, tried = pool[0], self._hop(pool[0].logits)
        tried.idle = 0 if tried.value < walk.value * (1 - _GAIN) else walk.idle + 1
        if tried.value >= walk.value:
            walk.idle += 1
        elif tried.idle or _is_new(tried, pool[1:]):
            pool[0] = tried
        else:
            del pool[0]

    def _hop(self, logits: np.ndarray) -> Walk:
        """Let a few nodes choose at random, and cool the walk again."""
        rng, size, (fewest, most, share) = self._rng, self._links.shape[0], _MELTED
        if rng.random() < _SCATTERED:
            order = rng.permutation(self._nodes)
        else:
            order = breadth_first_order(self._links, rng.choice(self._nodes))[0]
        melted = np.zeros(size, bool)
        melted[order[: round(log_uniform(rng, fewest, most + share * size))]] = True
        noise = _MELT_NOISE * rng.normal(size=len(logits))
        cooling = _HOP._replace(
            steps=round(log_uniform(rng, *_HOP_STEPS)),
            heat=log_uniform(rng, *_REHEAT) if rng.random() < _REHEATED else 0.0,
        )
        return self._cool(np.where(melted[self._arcs.tails], noise, logits), cooling, _HOP_SHARE)

    def _cool(self, logits: np.ndarray, cooling: Cooling, share: float) -> Walk:
        """The best walk of one descent, which hurries to keep within a `share` of the budget."""
        phase = Phase(self._search, share)
        row, best, even = self._row, Walk(math.inf, logits), not self._offset.any()
        velocity, spread = np.zeros(len(logits)), np.zeros(len(self._nodes))
        for step in range(1, cooling.steps + 1):
            logits = self._within(logits, cooling.depth)
            candidate = logits if even else self._within(logits - self._offset, math.inf)
            require_room(self._search, self._search.costs.gradient)
            slope = self._arcs.slope(candidate + self._search.space.ends[1])
            if slope.value < best.value:
                best = Walk(slope.value, logits)
            done = max(step / cooling.steps, phase.spent())
            finite = np.isfinite(slope.gradient @ slope.logits + slope.value)
            if done >= 1 or not finite or slope.value == 0:  # Steps may take no time.
                break
            visits = np.bincount(row, slope.flows)[row]
            chance = slope.flows / visits
            pull = slope.gradient / (slope.value * chance)
            if cooling.heat:
                surprise = np.log(chance)
                surprise -= np.bincount(row, chance * surprise)[row]
                pull += cooling.heat * (1 - done) * visits * surprise
            pull *= chance**cooling.power
            velocity += (1 - cooling.momentum) * (pull - velocity)
            spread += (1 - _MEMORY) * (np.bincount(row, pull * pull) / self._choices - spread)
            rate = cooling.rate * min(1, step / cooling.warm_up, (1 - done) / _SLOWING + _LAST_RATE)
            rate *= math.sqrt(1 - _MEMORY**step) / (1 - cooling.momentum**step)
            scale = rate / np.sqrt(spread + np.finfo(float).tiny)
            logits = slope.logits + self._offset - velocity * scale[row]
        return best

    def _within(self, logits: np.ndarray, depth: float) -> np.ndarray:
        """Measured from each node's largest, and kept within `depth` and the interval."""
        (low, high), largest = self._search.space.ends, np.full(len(self._nodes), -math.inf)
        np.maximum.at(largest, self._row, logits)
        return np.maximum(logits - largest[self._row], max(-depth, low - high))


def _is_new(walk: Walk, pool: list[Walk]) -> bool:
    return not any(math.isclose(walk.value, other.value, rel_tol=_GAIN / 10) for other in pool)
