"""Walks with a free probability for each arc: cool them into routes, then reroute regions.

The best walks are nearly tours, and there are many. Plain descent commits each node to an arc too
early, so a descent here also rewards each node's entropy, by a *heat* that falls to 0.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order

from biasopt._core.arcs import Arcs
from biasopt._core.search import Search
from biasopt._solvers.auto.budget import Phase, log_uniform


class Cooling(NamedTuple):
    """One descent by Adam, with one second moment for each node."""

    steps: int
    rate: float  # The change of a logit in one step.
    heat: float  # The reward for entropy at first, as a share of the value.
    warm_up: int = 3  # Steps over which the rate grows.
    momentum: float = 0.8
    depth: float = 12.0  # How far a logit may lie below its node's largest.
    power: float = 0.25  # A move's price counts by its probability to this power.


class Walk(NamedTuple):
    value: float
    logits: np.ndarray


_FIRST = Cooling(steps=0, rate=0.2, heat=0.3, warm_up=30, momentum=0.9)
_FIRST_STEPS = 300, 4000, 2.0  # At least, at most, and for each variable.
_FIRST_SHARE = 0.4  # Of the budget, at most.
_FIRST_NOISE = 0.1  # It decides which way the currents turn.
_HOP = Cooling(steps=0, rate=0.4, heat=0.0, momentum=0.85, power=0.15)
_HOP_STEPS = 70, 130
_REHEATED = 0.25  # The share of the hops that heat the whole network ...
_REHEAT = 0.1, 1.0  # ... by so much.
_MELTED = 2, 0.15  # From so many nodes up to this share of them.
_MELT_NOISE = 0.7
_SCATTERED = 0.75  # The share of the hops whose melted nodes lie anywhere, and not together.
_TOLERANCE = 0.005  # A hop that loses less than this share is taken.
_PATIENCE = 25  # Hops without a gain, after which the search starts afresh.
_POLISH = Cooling(steps=400, rate=0.1, heat=0.0, warm_up=20, momentum=0.9, depth=math.inf)
_POLISH_SHARE = 0.08  # Of the budget.
_MEMORY = 0.99  # Of the second moment.
_SLOWING = 0.25  # The last share of a descent, in which the rate falls ...
_LAST_RATE = 0.02  # ... to this share of itself.


class Rerouting:
    """Logits here are measured from their node's largest, so none is above 0."""

    def __init__(self, search: Search, arcs: Arcs) -> None:
        self._search, self._arcs, self._rng = search, arcs, search.rng
        self._nodes, self._row = np.unique(arcs.tails, return_inverse=True)
        self._choices = np.bincount(self._row)
        size = max(arcs.tails.max(), arcs.heads.max()) + 1
        links = sparse.csr_array((np.ones(len(arcs.tails)), (arcs.tails, arcs.heads)), (size, size))
        self._links = sparse.csr_array(links + links.T)

    def run(self) -> None:
        """Search until the budget ends the run."""
        search = self._search
        exploring = Phase(search, 1 - _POLISH_SHARE)
        if search.start is not None:
            self._cool(search.start, _POLISH, Phase(search, _POLISH_SHARE))
        while not exploring.is_over():
            self._explore(exploring)
        while True:
            assert search.best is not None
            self._cool(search.best, _POLISH, Phase(search, 1))

    def _explore(self, phase: Phase) -> None:
        """Cool a fresh walk, and hop from it for as long as that gains."""
        search, (fewest, most, each) = self._search, _FIRST_STEPS
        first = _FIRST._replace(steps=int(np.clip(each * search.space.size, fewest, most)))
        noise = _FIRST_NOISE * self._rng.normal(size=search.space.size)
        walk = self._cool(noise, first, Phase(search, _FIRST_SHARE))
        lowest, idle = walk.value, 0
        while idle < _PATIENCE and not phase.is_over():
            tried = self._hop(walk.logits)
            walk = tried if tried.value < walk.value * (1 + _TOLERANCE) else walk
            idle = 0 if walk.value < lowest * (1 - _TOLERANCE / 5) else idle + 1
            lowest = min(lowest, walk.value)

    def _hop(self, logits: np.ndarray) -> Walk:
        """Let a few nodes choose at random, and cool the walk again."""
        rng, size, (fewest, share) = self._rng, self._links.shape[0], _MELTED
        if rng.random() < _SCATTERED:
            order = rng.permutation(self._nodes)
        else:
            order = breadth_first_order(self._links, rng.choice(self._nodes))[0]
        melted = np.zeros(size, bool)
        melted[order[: round(log_uniform(rng, fewest, fewest + share * size))]] = True
        noise = _MELT_NOISE * rng.normal(size=len(logits))
        cooling = _HOP._replace(
            steps=round(log_uniform(rng, *_HOP_STEPS)),
            heat=log_uniform(rng, *_REHEAT) if rng.random() < _REHEATED else 0.0,
        )
        return self._cool(np.where(melted[self._arcs.tails], noise, logits), cooling)

    def _cool(self, logits: np.ndarray, cooling: Cooling, phase: Phase | None = None) -> Walk:
        """The best walk of one descent, which hurries if it would outlast `phase`."""
        row, (low, high) = self._row, self._search.space.ends
        depth, best = min(cooling.depth, high - low), Walk(math.inf, logits)
        velocity, spread = np.zeros(len(logits)), np.zeros(len(self._nodes))
        for step in range(1, cooling.steps + 1):
            largest = np.full(len(spread), -math.inf)
            np.maximum.at(largest, row, logits)
            logits = np.maximum(logits - largest[row], -depth)
            slope = self._arcs.slope(logits + high)
            if slope.value < best.value:
                best = Walk(slope.value, logits)
            done = max(step / cooling.steps, phase.spent() if phase else 0.0)
            if done >= 1 or not np.isfinite(slope.gradient @ slope.logits + slope.value):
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
            logits = slope.logits - velocity * (rate / np.sqrt(spread + np.finfo(float).tiny))[row]
        return best
