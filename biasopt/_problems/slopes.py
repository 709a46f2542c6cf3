"""The exact engine of an edge problem: logits, then a walk, then its passage times."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from scipy import sparse

from biasopt._base.memory import fits_in_memory
from biasopt._core.engine import Costs, Score, Slope
from biasopt._core.space import Space
from biasopt._markov.direct.chain import ExactChain
from biasopt._markov.direct.gradient import gradient_bytes
from biasopt._markov.direct.layout import state_bytes
from biasopt._markov.direct.passage import ExactPassages
from biasopt._markov.moves import Moves
from biasopt._markov.routing.convexity import Tangents
from biasopt._markov.routing.logits import Demands, Logits

# Work, in rough seconds.
_VALUE_WORK = 3e-5  # What Python adds to the chain and the route.
_GRADIENT_WORK = 1.5e-4
_GRADIENT_CHAINS = 3.0  # In evaluations of the chain.
_GRADIENT_MOVE_WORK = 8e-8  # What a descent spends on each move, with each gradient.
_BALANCING_MEMORY = 5  # In states of the chain: Newton's matrix has every node twice.


class EdgeEngine:
    """Values of candidates."""

    def __init__(
        self, space: Space, logits: Logits, passages: ExactPassages, lower_bound: float
    ) -> None:
        self._space, self._logits, self._passages = space, logits, passages
        self.lower_bound, chain = lower_bound, passages.chain
        value = _VALUE_WORK + logits.sharing.cost + chain.cost
        gradient = value + _GRADIENT_WORK + _GRADIENT_CHAINS * chain.cost
        gradient += _GRADIENT_MOVE_WORK * len(logits.moves)
        states = 1 if logits.demands.visits is None else 1 + _BALANCING_MEMORY
        memory = states * state_bytes(chain.layout)
        memory += gradient_bytes(chain) if isinstance(self, SmoothEdgeEngine) else 0
        self.costs = Costs(value, gradient, gradient, predicted=True, memory=memory)

    def value(self, candidate: np.ndarray) -> float:
        return self._passages.solve(self._logits.route(self._space.expand(candidate)).walk).value

    def score(self, candidate: np.ndarray) -> Score:
        return Score(self.value(candidate))

    def seconds_per_value(self) -> float:
        return self.costs.value

    def warm_up(self) -> None:
        """Values need nothing more."""


class SmoothEdgeEngine(EdgeEngine):
    """Adds gradients and what ``search.arcs`` needs. It serves one run."""

    def __init__(
        self,
        space: Space,
        logits: Logits,
        passages: ExactPassages,
        lower_bound: float,
        convex: bool,
    ) -> None:
        super().__init__(space, logits, passages, lower_bound)
        self.reversible, self.convex = logits.demands.reversible, convex
        self._tangents = Tangents(logits, passages.times)
        self._first = logits.first[space.free]

    def moves(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        moves, first = self._logits.moves, self._first
        return moves.tail[first], moves.head[first], self._logits.base[first]

    def value_and_gradient(self, point: np.ndarray) -> tuple[float, np.ndarray]:
        routed = self._logits.route(self._space.expand(point))
        passage = self._passages.solve(routed.walk)
        if passage.value == math.inf:
            return math.inf, np.zeros(len(point))
        gradient = self._logits.gradient(routed, self._passages.gradient(passage))
        return passage.value, gradient[self._space.free]

    def slope(self, point: np.ndarray) -> Slope:
        logits, passages, free = self._logits, self._passages, self._space.free
        routed = logits.route(self._space.expand(point))
        passage, step, bound = passages.solve(routed.walk), None, None
        if passage.value == math.inf:
            return Slope(math.inf, np.zeros(len(point)), np.zeros(len(point)), point)
        if not self.reversible:
            prices = logits.sharing.prices(routed.route, passages.gradient(passage))
        else:
            gradient, gains = passages.gradient_and_gains(passage)
            prices, step, bound = self._tangents.at(routed, passage.value, gradient, gains)
            step, bound = step[self._first], bound if self.convex else None
        gradient = logits.summed(routed.growth * prices)[free]
        flows = logits.summed(logits.flows(routed, passage.pi))[free]
        balanced = point + np.log(routed.route.factor[self._first])
        return Slope(passage.value, gradient, flows, balanced, step, bound)

    def warm_up(self) -> None:
        reversible, visits, floor = self._logits.demands
        _load_kernels(reversible, visits is not None, floor > 0)
        self._passages.chain.reverse_slot  # noqa: B018  (The gradient's part of the analysis.)


class LogitSteering(NamedTuple):
    """How logits make walks, for the estimating engine."""

    logits: Logits

    def steer(self, vector: np.ndarray) -> tuple[np.ndarray, Callable[[np.ndarray], np.ndarray]]:
        routed = self.logits.route(vector)
        return routed.walk, partial(self.logits.gradient, routed)


def exact_engine(
    space: Space, logits: Logits, passages: ExactPassages, lower_bound: float, convex: bool
) -> EdgeEngine:
    """The engine with as many capabilities as fit in memory."""
    if fits_in_memory(gradient_bytes(passages.chain)):
        return SmoothEdgeEngine(space, logits, passages, lower_bound, convex)
    return EdgeEngine(space, logits, passages, lower_bound)


@cache
def _load_kernels(reversible: bool, visits: bool, floor: bool) -> None:
    """Take one slope on a triangle with demands of the same kind."""
    adjacency, even = sparse.csr_array(1 - np.eye(3)), np.full(3, 1 / 3)
    moves = Moves(adjacency, stay=True)
    logits = Logits(moves, Demands(reversible, even if visits else None, floor / 2))
    passages = ExactPassages(ExactChain(adjacency, even), moves, None, False)
    size = len(logits.first)
    space = Space(tuple(range(size)), (), (-1, 1), logits.free, ~logits.free, np.zeros(size), None)
    SmoothEdgeEngine(space, logits, passages, 0.0, False).slope(np.zeros(space.size))
