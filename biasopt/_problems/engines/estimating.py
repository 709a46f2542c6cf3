"""The estimating engine, for any problem whose vectors make walks."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache, cached_property

import numpy as np
from scipy import sparse

from biasopt._base.estimate import Estimate, standard_error_of
from biasopt._core.budget import Budget
from biasopt._core.engine import Costs, Score
from biasopt._markov.blends import BLENDED_LEVELS, blend_slopes, blended
from biasopt._markov.estimate.chain import EstimatedChain
from biasopt._markov.estimate.costs import FINE, VALUE_BLOCKS
from biasopt._markov.estimate.gradient import row_curvatures, value_and_arc_gradient
from biasopt._markov.estimate.green import Green
from biasopt._markov.estimate.krylov import Accuracy, NotConverged
from biasopt._markov.estimate.passage import FEWEST_BLOCKS, MOST_BLOCKS, Diverged, EstimatedPassage
from biasopt._problems.bias.steering import BiasSteering
from biasopt._problems.engines.bounding import Bounding
from biasopt._problems.parts import Parts
from biasopt._problems.steering.steering import PullBack

_VARIABLE_WORK = 6e-8  # What a descent spends on each variable, with each gradient.


def estimating_engine(
    parts: Parts, budget: Budget, seed: int, baseline: Callable[[], float]
) -> EstimatingEngine:
    """The engine with as many capabilities as the steering allows."""
    kind = EstimatingEngine
    if isinstance(parts.steering, BiasSteering):
        few = len(parts.steering.space.levels) in BLENDED_LEVELS
        kind = BlendingEngine if few else CurvedEstimatingEngine
    return kind(parts, budget, seed, baseline)


class EstimatingEngine:
    """Estimated values and gradients. It serves one run.

    Every `value` uses the same probes, so that much of the noise cancels between two candidates.
    Each gradient draws new ones, so that a descent cannot fit them, and so does the `score`.
    """

    extras = ()

    def __init__(
        self, parts: Parts, budget: Budget, seed: int, baseline: Callable[[], float]
    ) -> None:
        evaluator, self._steering, self._baseline = parts.evaluator, parts.steering, baseline
        self._space, prices = parts.steering.space, evaluator.chains.prices
        self._prices, self._chain, self._returns = prices, prices.chain, evaluator.mean.returns
        self._allowance, self._exact = evaluator.allowance(budget), parts.exact_within(budget)
        # The solver's generator is made from the same seed, and must not meet these.
        self._value_seed, self._score_seed, steps = ([seed, 0, use] for use in (1, 2, 3))
        self._rng = np.random.default_rng(steps)
        self._near: np.ndarray | None = None
        self._lowest = Estimate(math.inf, math.inf)
        gradient = prices.gradient + _VARIABLE_WORK * self._space.size
        self.costs = Costs(prices.value, gradient, prices.curvature, True, prices.memory)
        self._bounding = Bounding(parts, budget, self.costs)

    @property
    def lower_bound(self) -> float | None:
        return self._bounding.value

    @property
    def relative_error(self) -> float:
        return self._lowest.standard_error / self._lowest

    def value(self, candidate: np.ndarray) -> float:
        walk, _ = self._steer(candidate)
        try:
            green = self._green(walk, self._prices.fair)
            sample = self._chain.sample(
                green, VALUE_BLOCKS, np.random.default_rng(self._value_seed)
            )
        except NotConverged:
            return math.inf
        value = sample.value + self._returns
        self._lowest = min(self._lowest, Estimate(value, sample.standard_error))
        return value

    def value_and_gradient(self, point: np.ndarray) -> tuple[float, np.ndarray]:
        walk, pull_back = self._steer(point)
        value, by_arc = self._arc_gradient(walk)
        if stays := len(walk) - len(by_arc):
            by_arc = np.append(by_arc, np.zeros(stays))
        return value, pull_back(by_arc)[self._space.free]

    def score(self, candidate: np.ndarray) -> Score:
        vector, unbiased = self._space.expand(candidate), self._steering.unbiased
        if unbiased is not None and np.array_equal(vector, unbiased):
            baseline = self._baseline()  # A second estimate would differ from it by chance.
            return Score(float(baseline), standard_error_of(baseline))
        if self._exact:
            return Score(self._exact.scoring.value(vector))
        prices, (walk, _) = self._prices, self._steer(candidate)
        blocks = self._allowance / (prices.fine(1) - prices.fine(0))
        options = self._score_seed, int(np.clip(blocks, FEWEST_BLOCKS, MOST_BLOCKS))
        try:
            value = EstimatedPassage(
                self._chain, walk, self._returns, *options, prices.accurate
            ).value
        except Diverged:
            return Score(math.inf)
        return Score(float(value), value.standard_error)

    def seconds_per_value(self) -> float:
        return self.costs.value

    def warm_up(self) -> None:
        _load_kernels()
        self._chain.colours  # noqa: B018  (The gradient's part of the analysis.)
        walk, pull_back = self._steer(self._space.origin[self._space.free])
        pull_back(walk)

    def _steer(self, point: np.ndarray) -> tuple[np.ndarray, PullBack]:
        with np.errstate(all="ignore"):
            return self._steering.steer(self._space.expand(point))

    def _green(self, walk: np.ndarray, accuracy: Accuracy) -> Green:
        green = self._chain.green(walk, accuracy, self._near)
        self._near = green.pi
        return green

    def _arc_gradient(self, walk: np.ndarray) -> tuple[float, np.ndarray]:
        """Infinity and zeros where there is no estimate."""
        with suppress(NotConverged):
            green = self._green(walk, self._prices.rough)
            value, by_arc = value_and_arc_gradient(self._chain, green, self._rng)
            if 0 < value < math.inf:
                return value + self._returns, by_arc
        return math.inf, np.zeros(len(self._chain.head))


class CurvedEstimatingEngine(EstimatingEngine):
    """Adds the curvature, where each variable moves one row."""

    _steering: BiasSteering

    def curvature(self, point: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        walk, _ = self._steer(point)
        return np.asarray(self._curvatures(walk, [self._steering.row_slopes(walk)], rng)[0])

    def _curvatures(
        self, walk: np.ndarray, directions: Sequence[np.ndarray], rng: np.random.Generator
    ) -> np.ndarray:
        try:
            green = self._green(walk, self._prices.rough)
            return row_curvatures(self._chain, green, directions, rng)[:, self._space.free]
        except NotConverged:
            return np.full((len(directions), self._space.size), math.inf)


class BlendingEngine(CurvedEstimatingEngine):
    """Adds mixtures of levels, for which it keeps the walk of each level."""

    def blend_slopes(self, place: np.ndarray) -> tuple[float, np.ndarray]:
        value, by_arc = self._arc_gradient(self._blended(place))
        return value, blend_slopes(self._table, self._chain.arc_start, by_arc)[:, self._space.free]

    def blend_curvatures(self, place: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        return self._curvatures(self._blended(place), list(np.diff(self._table, axis=0)), rng)

    @cached_property
    def _table(self) -> np.ndarray:
        size = self._space.size
        return np.array([self._steer(np.full(size, level))[0] for level in self._space.levels])

    def _blended(self, place: np.ndarray) -> np.ndarray:
        places = np.zeros(self._chain.size)  # A node that is not free has one row at all levels.
        places[self._space.free] = place
        return blended(self._table, self._chain.arc_start, places)


@cache
def _load_kernels() -> None:
    """Use each capability once, on a triangle."""
    chain = EstimatedChain(sparse.csr_array(1 - np.eye(3)), np.full(3, 1 / 3))
    walk, rng = np.full(6, 0.5), np.random.default_rng(0)
    green = chain.green(walk, FINE)
    value_and_arc_gradient(chain, green, rng)
    row_curvatures(chain, green, [walk], rng)
    table = np.array([walk, walk])
    blend_slopes(table, chain.arc_start, blended(table, chain.arc_start, np.zeros(3)))
