"""The engine for estimated values. Unlike the exact one, it shares probes and warm starts."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache, cached_property, partial

import numpy as np
from scipy import sparse

from biasopt._base.estimate import Estimate, standard_error_of
from biasopt._core.budget import Budget
from biasopt._core.engine import Costs, Engine, Score
from biasopt._core.space import Space
from biasopt._markov.blends import BLENDED_LEVELS, blend_slopes, blended
from biasopt._markov.estimate.chain import EstimatedChain
from biasopt._markov.estimate.costs import FINE, VALUE_BLOCKS
from biasopt._markov.estimate.gradient import row_curvatures, value_and_arc_gradient
from biasopt._markov.estimate.green import Green
from biasopt._markov.estimate.krylov import Accuracy, NotConverged
from biasopt._markov.estimate.passage import FEWEST_BLOCKS, MOST_BLOCKS, Diverged, EstimatedPassage
from biasopt._problems.engines.bounding import Bounding
from biasopt._problems.parts import Parts
from biasopt._problems.steering.steering import PullBack

_VARIABLE_WORK = 6e-8  # What a descent spends on each variable, with each gradient.


def estimating_engine(
    parts: Parts, budget: Budget, seed: int, baseline: Callable[[], float]
) -> Engine:
    """Make the engine for one run on estimates."""
    space = parts.steering.space
    prices = parts.evaluator.chains.prices
    costs = Costs(
        value=prices.value,
        gradient=prices.gradient + _VARIABLE_WORK * space.size,
        curvature=prices.curvature,
        predicted=True,
        memory=prices.memory,
    )
    run = _EstimatingRun(parts, budget, seed, baseline)
    row_slopes = parts.steering.row_slopes
    has_blends = row_slopes is not None and len(space.levels) in BLENDED_LEVELS
    return Engine(
        value=run.value,
        score=run.score,
        seconds_per_value=lambda: costs.value,
        costs=costs,
        lower_bound=Bounding(parts, budget, costs).value,
        warm_up=run.warm_up,
        relative_error=run.relative_error,
        value_and_gradient=run.value_and_gradient,
        curvature=partial(run.curvature, row_slopes) if row_slopes else None,
        blending=_EstimatedBlends(run, space, prices.chain) if has_blends else None,
    )


class _EstimatingRun:
    """Estimates the values and gradients of one run.

    Every `value` uses the same probes, so that much of the noise cancels between two candidates.
    Each gradient draws new ones, so that a descent cannot fit them, and so does the `score`.
    """

    def __init__(
        self, parts: Parts, budget: Budget, seed: int, baseline: Callable[[], float]
    ) -> None:
        evaluator = parts.evaluator
        self._steering = parts.steering
        self._space = parts.steering.space
        self._baseline = baseline
        self._prices = evaluator.chains.prices
        self._chain = self._prices.chain
        self._returns = evaluator.mean.returns
        self._allowance = evaluator.allowance(budget)
        self._exact = parts.exact_within(budget)
        # The solver's generator is made from the same seed, and must not meet these.
        self._value_seed = [seed, 0, 1]
        self._score_seed = [seed, 0, 2]
        self._rng = np.random.default_rng([seed, 0, 3])
        self._near: np.ndarray | None = None  # The last π, from which the next solve starts.
        self._lowest = Estimate(math.inf, math.inf)

    def relative_error(self) -> float:
        return self._lowest.standard_error / self._lowest

    def value(self, candidate: np.ndarray) -> float:
        walk, _ = self.steer(candidate)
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
        walk, pull_back = self.steer(point)
        value, by_arc = self.arc_gradient(walk)
        if stays := len(walk) - len(by_arc):  # The chain has no arcs for stays.
            by_arc = np.append(by_arc, np.zeros(stays))
        return value, pull_back(by_arc)[self._space.free]

    def score(self, candidate: np.ndarray) -> Score:
        vector = self._space.expand(candidate)
        unbiased = self._steering.unbiased
        if unbiased is not None and np.array_equal(vector, unbiased):
            baseline = self._baseline()  # A second estimate would differ from it by chance.
            return Score(float(baseline), standard_error_of(baseline))
        if self._exact:
            return Score(self._exact.scoring.value(vector))
        prices = self._prices
        walk, _ = self.steer(candidate)
        affordable = self._allowance / (prices.fine(1) - prices.fine(0))
        blocks = int(np.clip(affordable, FEWEST_BLOCKS, MOST_BLOCKS))
        try:
            value = EstimatedPassage(
                self._chain, walk, self._returns, self._score_seed, blocks, prices.accurate
            ).value
        except Diverged:
            return Score(math.inf)
        return Score(float(value), value.standard_error)

    def warm_up(self) -> None:
        _load_kernels()
        self._chain.colours  # noqa: B018  (The gradient's part of the analysis.)
        walk, pull_back = self.steer(self._space.origin[self._space.free])
        pull_back(walk)

    def steer(self, point: np.ndarray) -> tuple[np.ndarray, PullBack]:
        """Return the walk of a candidate, and the way back for a gradient."""
        with np.errstate(all="ignore"):
            return self._steering.steer(self._space.expand(point))

    def _green(self, walk: np.ndarray, accuracy: Accuracy) -> Green:
        green = self._chain.green(walk, accuracy, self._near)
        self._near = green.pi
        return green

    def arc_gradient(self, walk: np.ndarray) -> tuple[float, np.ndarray]:
        """Estimate the value and its derivative by each arc, or else give infinity and zeros."""
        with suppress(NotConverged):
            green = self._green(walk, self._prices.rough)
            value, by_arc = value_and_arc_gradient(self._chain, green, self._rng)
            if 0 < value < math.inf:
                return value + self._returns, by_arc
        return math.inf, np.zeros(len(self._chain.head))

    def curvature(
        self,
        row_slopes: Callable[[np.ndarray], np.ndarray],
        point: np.ndarray,
        rng: np.random.Generator,
    ) -> np.ndarray:
        walk, _ = self.steer(point)
        return np.asarray(self.curvatures(walk, [row_slopes(walk)], rng)[0])

    def curvatures(
        self, walk: np.ndarray, directions: Sequence[np.ndarray], rng: np.random.Generator
    ) -> np.ndarray:
        """Estimate the second derivative as each variable's row moves in each direction."""
        try:
            green = self._green(walk, self._prices.rough)
            return row_curvatures(self._chain, green, directions, rng)[:, self._space.free]
        except NotConverged:
            return np.full((len(directions), self._space.size), math.inf)


class _EstimatedBlends:
    """Estimates the slopes and curvatures of walks whose rows mix two neighbouring levels."""

    def __init__(self, run: _EstimatingRun, space: Space, chain: EstimatedChain) -> None:
        self._run = run
        self._space = space
        self._chain = chain

    def slopes(self, place: np.ndarray) -> tuple[float, np.ndarray]:
        value, by_arc = self._run.arc_gradient(self._blended(place))
        return value, blend_slopes(self._table, self._chain.arc_start, by_arc)[:, self._space.free]

    def curvatures(self, place: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        return self._run.curvatures(self._blended(place), list(np.diff(self._table, axis=0)), rng)

    @cached_property
    def _table(self) -> np.ndarray:
        """The probability of each arc (column) with every variable at each level (row)."""
        size = self._space.size
        return np.array([self._run.steer(np.full(size, level))[0] for level in self._space.levels])

    def _blended(self, place: np.ndarray) -> np.ndarray:
        places = np.zeros(self._chain.size)  # A node that is not free has one row at all levels.
        places[self._space.free] = place
        return blended(self._table, self._chain.arc_start, places)


@cache
def _load_kernels() -> None:
    """Use each capability once, on a triangle."""
    chain = EstimatedChain(sparse.csr_array(1 - np.eye(3)), np.full(3, 1 / 3))
    walk = np.full(6, 0.5)
    rng = np.random.default_rng(0)
    green = chain.green(walk, FINE)
    value_and_arc_gradient(chain, green, rng)
    row_curvatures(chain, green, [walk], rng)
    table = np.array([walk, walk])
    blend_slopes(table, chain.arc_start, blended(table, chain.arc_start, np.zeros(3)))
