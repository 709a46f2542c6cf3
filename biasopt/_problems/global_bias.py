"""The second baseline: one β for all nodes, as degree-biased walks are usually defined."""

import math

import numpy as np
from scipy.optimize import minimize_scalar

from biasopt._base.errors import BiasoptError
from biasopt._core.space import Space
from biasopt._problems.bias.problem import BiasProblem

_PAPER_RANGE = (-2.5, 2.5)


def global_grid(problem: BiasProblem, points: int) -> np.ndarray:
    """Values of β over the paper's range and the problem's own, with 0 among them."""
    ends = (*_PAPER_RANGE, *(problem.interval or problem.levels))
    return np.union1d(np.linspace(min(ends), max(ends), points), [0.0])


def global_value(problem: BiasProblem, beta: float) -> float:
    """The value with every free node at `beta`; infinity where that overflows."""
    space = Space.of(problem)
    try:
        return float(problem(space.expand(np.full(space.size, beta))))
    except BiasoptError:
        return math.inf


def best_global(problem: BiasProblem) -> tuple[float, float]:
    """The best global β and its value, by a coarse grid and then Brent's method."""
    grid = global_grid(problem, 11)
    values = np.array([global_value(problem, beta) for beta in grid])
    i = int(np.lexsort((abs(grid), values))[0])  # Of equal values, the one nearest to no bias.
    near = grid[max(i - 1, 0)], grid[min(i + 1, len(grid) - 1)]
    with np.errstate(invalid="ignore"):
        found = minimize_scalar(
            lambda beta: global_value(problem, beta), bounds=near, options={"xatol": 1e-3}
        )
    beta, value = (found.x, found.fun) if found.fun < values[i] else (grid[i], values[i])
    return float(beta), float(value)
