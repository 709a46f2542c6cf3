"""The statistics behind a comparison, each on plain runs or numbers."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import stats

from biasopt._base.errors import unknown_name
from biasopt._core.run import Run
from biasopt._results.statistics import TIE

SIGNIFICANCE = 0.05
_COSTS = ("evaluations", "seconds")  # In the order of a trace's columns.


def cost_column(by: str) -> int:
    """The column of a trace that holds the cost `by`."""
    if by not in _COSTS:
        raise unknown_name("cost", by, _COSTS)
    return _COSTS.index(by)


def mean_interval(values: Sequence[float]) -> tuple[float, float]:
    """Student's 95% confidence interval of the mean; NaN for fewer than two values."""
    if len(values) < 2:
        return math.nan, math.nan
    half = stats.t.ppf(0.975, len(values) - 1) * np.std(values, ddof=1) / math.sqrt(len(values))
    return float(np.mean(values) - half), float(np.mean(values) + half)


def cost_to_target(runs: Sequence[Run], target: float, by: str) -> np.ndarray:
    """What each run had spent when it first reached `target`; infinity if it never did."""
    column, limit = cost_column(by), target + TIE * abs(target)
    return np.array(
        [run.trace[run.trace[:, 2] <= limit, column].min(initial=np.inf) for run in runs]
    )


def expected_cost(runs: Sequence[Run], target: float, by: str) -> float:
    """The expected running time: all that the runs spent before the target, per success."""
    costs = cost_to_target(runs, target, by)
    reached = np.isfinite(costs)
    spent = np.where(reached, costs, [getattr(run, by) for run in runs])
    return float(spent.sum() / reached.sum()) if reached.any() else math.inf


def best_so_far(runs: Sequence[Run], by: str) -> tuple[np.ndarray, np.ndarray]:
    """A geometric grid of costs, and each run's (row's) best value at each of them.

    The grid starts where every run has a value. A run that has ended keeps its last one.
    """
    column = cost_column(by)
    first = max(1e-9, *(run.trace[0, column] for run in runs))
    grid = np.geomspace(first, max(first, *(getattr(run, by) for run in runs)), 100)
    grid = np.unique(grid.round() if by == "evaluations" else grid)
    rows = [run.trace[run.trace[:, column].searchsorted(grid, "right") - 1, 2] for run in runs]
    return grid, np.array(rows)


def tied_ranks(values: Sequence[float]) -> np.ndarray:
    """Ranks from 1, the lowest value first. Values within `TIE` share their mean rank."""
    order = np.argsort(values)
    ascending = np.asarray(values, dtype=float)[order]
    steps = ~np.isclose(ascending[1:], ascending[:-1], rtol=TIE, atol=0)
    return np.asarray(stats.rankdata(np.r_[0, steps.cumsum()]))[np.argsort(order)]


def rank_test(first: Sequence[float], second: Sequence[float]) -> tuple[float, float]:
    """How often a value of `first` is the lower (ties count half), and Mann–Whitney's p."""
    ranks = tied_ranks([*first, *second])
    if np.ptp(ranks) == 0:
        return 0.5, 1.0
    test = stats.mannwhitneyu(ranks[len(first) :], ranks[: len(first)])
    return float(test.statistic / (len(first) * len(second))), float(test.pvalue)


def holm(p_values: Sequence[float]) -> np.ndarray:
    """Holm's step-down adjustment, which SciPy lacks.

    >>> holm([0.04, 0.01, 0.03]).round(2).tolist()
    [0.06, 0.03, 0.06]
    """
    order = np.argsort(p_values)
    scaled = np.asarray(p_values, dtype=float)[order] * np.arange(len(order), 0, -1)
    return np.minimum(1.0, np.maximum.accumulate(scaled))[np.argsort(order)]
