"""Walks that follow from the degrees alone, and the best β that all nodes can share."""

import math
from collections.abc import Callable

import numpy as np
from scipy import sparse

from biasopt._base.errors import Useless
from biasopt._core.space import Problem
from biasopt._problems.analysis.walks import Walks, require_walks
from biasopt._problems.model.states import node_states

_PAPER_RANGE = (-2.5, 2.5)
_COARSE_POINTS = 11
_BETA_TOLERANCE = 1e-3


def weighted_walk(walks: Walks, weights: Callable[..., np.ndarray]) -> sparse.csr_array:
    """Return the walk whose arcs have further `weights`, by the degrees of their two ends."""
    moves = node_states(walks.parts.terrain).moves
    k = walks.degree
    return moves.matrix(moves.normalised(moves.weight * weights(k[moves.tail], k[moves.head])))


def global_walk(walks: Walks, beta: float) -> sparse.csr_array:
    if (vector := walks.parts.steering.everywhere(beta)) is not None:
        return walks.transition_matrix(vector)
    return weighted_walk(walks, lambda _, k: k ** float(beta))


def global_grid(problem: Problem, points: int) -> np.ndarray:
    """Return values of β over the paper's range and the problem's own, with 0 among them."""
    steering = require_walks(problem).parts.steering
    ends = list(_PAPER_RANGE)
    ends += steering.space.ends if steering.by_node else ()
    return np.union1d(np.linspace(min(ends), max(ends), points), [0.0])


def global_value(problem: Problem, beta: float) -> float:
    """Return the value with every free node at `beta`: infinite on overflow, NaN if it has none."""
    walks = require_walks(problem)
    parts = walks.parts
    vector = parts.steering.everywhere(beta)
    try:
        if vector is not None and not parts.objective.obstacle:
            return float(problem(vector))
        if walks.obstacle:
            return math.nan
        return float(parts.objective.value(parts.given(global_walk(walks, beta))))
    except Useless:
        return math.inf


def best_global(problem: Problem) -> tuple[float, float]:
    """Find the best global β and its value, by a coarse grid and then Brent's method."""
    from scipy.optimize import minimize_scalar

    grid = global_grid(problem, _COARSE_POINTS)
    values = np.array([global_value(problem, beta) for beta in grid])
    if np.isnan(values).all():
        return math.nan, math.nan
    i = int(np.lexsort((abs(grid), values))[0])  # Of equal values, the one nearest to no bias.
    near = grid[max(i - 1, 0)], grid[min(i + 1, len(grid) - 1)]
    with np.errstate(invalid="ignore"):
        found = minimize_scalar(
            lambda beta: global_value(problem, beta),
            bounds=near,
            options={"xatol": _BETA_TOLERANCE},
        )
    beta, value = (found.x, found.fun) if found.fun < values[i] else (grid[i], values[i])
    return float(beta), float(value)
