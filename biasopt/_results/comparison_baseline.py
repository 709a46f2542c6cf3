"""The second baseline: one β for all nodes, as degree-biased walks are usually defined."""

import math

import numpy as np
from scipy.optimize import minimize_scalar

from biasopt._errors import BiasoptError
from biasopt._problem import BiasProblem
from biasopt._space import Problem, Space

_PAPER_RANGE = (-2.5, 2.5)


def global_range(problem: Problem) -> tuple[float, float] | None:
    """The interval in which a global value may lie, or None if only the levels are defined."""
    space = Space.of(problem)
    if not isinstance(problem, BiasProblem):
        return space.interval
    ends = (*_PAPER_RANGE, *(space.interval or space.levels))
    return min(ends), max(ends)


def global_value(problem: Problem, beta: float) -> float:
    """The value with every free node at `beta`; infinity where it cannot be computed."""
    space = Space.of(problem)
    try:
        return float(problem(space.expand(np.full(space.size, beta))))
    except BiasoptError:  # 𝒯 overflows, or the problem is a stored one without its function.
        return math.inf


def best_global(problem: Problem) -> tuple[float, float]:
    """The best global β and its value, by a coarse grid and then Brent's method; or two NaNs."""
    ends = global_range(problem)
    grid = np.linspace(*ends, 11) if ends else np.array(Space.of(problem).levels)
    values = np.array([global_value(problem, beta) for beta in grid])
    if not np.isfinite(values).any():
        return math.nan, math.nan
    i = int(np.lexsort((abs(grid), values))[0])  # Of equal values, the one nearest to no bias.
    beta, value = grid[i], values[i]
    if ends:
        near = grid[max(i - 1, 0)], grid[min(i + 1, len(grid) - 1)]
        with np.errstate(invalid="ignore"):
            found = minimize_scalar(
                lambda b: global_value(problem, b), bounds=near, options={"xatol": 1e-3}
            )
        if found.fun < value:
            beta, value = found.x, found.fun
    return float(beta), float(value)
