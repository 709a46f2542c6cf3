"""Statistics over all problems of a comparison, given as ``{problem: {solver: result}}``."""

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from biasopt._results.comparison_statistics import (
    SIGNIFICANCE,
    cost_column,
    cost_to_target,
    tied_ranks,
)
from biasopt._results.result import Result

Problems = Mapping[str, Mapping[str, Result]]

# What each target leaves of the gap between the baseline and the goal: five to a decade, and 0.
_GAPS_LEFT = np.r_[10 ** (-np.arange(1, 21) / 5), 0]
_CURVE_POINTS = 100


class _Hits(NamedTuple):
    """When one solver's runs reached each target, and each pair's share of the whole."""

    costs: np.ndarray
    weights: np.ndarray
    problems: int


def best_known(results: Iterable[Result]) -> float | None:
    """The best known value of the problem that these results share."""
    return min((r.best_known for r in results if r.best_known is not None), default=None)


def rank_table(problems: Problems) -> pd.DataFrame:
    """The rank by mean value of each solver (column) on each problem; NaN where it is missing."""
    rows = []
    for solvers in problems.values():
        means = [result.mean if result.runs else math.inf for result in solvers.values()]
        rows.append(dict(zip(solvers, tied_ranks(means), strict=True)))
    return pd.DataFrame(rows, index=list(problems), dtype=float)


def friedman(problems: Problems) -> pd.DataFrame:
    """See `Comparison.friedman`."""
    ranks, rows = rank_table(problems).dropna().to_numpy(), []
    n, k = ranks.shape
    if n > 1 and k > 1:
        # In this form the statistic allows for ties, and unlike SciPy's it takes two solvers.
        centred = ranks - (k + 1) / 2
        spread = (centred**2).sum()
        statistic = (k - 1) * (centred.sum(axis=0) ** 2).sum() / spread if spread else 0.0
        quantile = stats.studentized_range.ppf(1 - SIGNIFICANCE, k, np.inf)
        difference = quantile * math.sqrt(k * (k + 1) / (12 * n))
        rows.append((n, k, statistic, stats.chi2.sf(statistic, k - 1), difference))
    columns = ["problems", "solvers", "statistic", "p_value", "critical_difference"]
    return pd.DataFrame(rows, columns=columns)


def ecdf(problems: Problems, by: str) -> pd.DataFrame:
    """See `Comparison.ecdf`."""
    grid = np.geomspace(*_span(problems, by), _CURVE_POINTS)
    grid = np.unique(grid.round() if by == "evaluations" else grid)
    rows = [
        (solver, cost, hits.weights[hits.costs <= cost].sum())
        for solver, hits in _hits(problems, by).items()
        for cost in grid
    ]
    return pd.DataFrame(rows, columns=["solver", by, "share"])


def areas(problems: Problems, by: str) -> pd.DataFrame:
    """See `Comparison.areas`."""
    (first, last), rows = _span(problems, by), []
    for solver, (costs, weights, count) in _hits(problems, by).items():
        reached = np.isfinite(costs)
        late = np.log(costs[reached].clip(first, last) / first) / (math.log(last / first) or 1)
        rows.append((solver, weights[reached] @ (1 - late), weights[reached].sum(), count))
    rows.sort(key=lambda row: -row[1])
    return pd.DataFrame(rows, columns=["solver", "area", "targets_reached", "problems"])


def _targets(results: list[Result]) -> np.ndarray:
    runs = [run for result in results for run in result.runs]
    if (goal := best_known(results)) is None:
        goal = min((run.value for run in runs), default=0.0)
    top = results[0].baseline
    if not goal < top < math.inf:
        top = max([goal, *(run.trace[0, 2] for run in runs)])
    return np.asarray(goal + _GAPS_LEFT * (top - goal))


def _hits(problems: Problems, by: str) -> dict[str, _Hits]:
    """Problems count equally, however many runs they have. A failed run reaches nothing."""
    found: dict[str, list[np.ndarray]] = {}
    for solvers in problems.values():
        targets = _targets(list(solvers.values()))
        for solver, result in solvers.items():
            costs = [cost_to_target(result.runs, target, by) for target in targets]
            failed = np.full(len(result.errors) * len(targets), np.inf)
            found.setdefault(solver, []).append(np.concatenate([*costs, failed]))
    return {
        solver: _Hits(
            np.concatenate(parts),
            np.concatenate([np.ones(len(part)) / max(1, len(part)) for part in parts]) / len(parts),
            len(parts),
        )
        for solver, parts in found.items()
    }


def _span(problems: Problems, by: str) -> tuple[float, float]:
    """From one evaluation, or the first value's time, to the largest budget or the longest run."""
    column = cost_column(by)
    results = [result for solvers in problems.values() for result in solvers.values()]
    runs = [run for result in results for run in result.runs]
    if by == "evaluations":
        first, budgets = 1.0, [float(result.max_evaluations or 0) for result in results]
    else:
        first = max(1e-9, min((run.trace[0, column] for run in runs), default=1.0))
        budgets = [result.time_limit or 0 for result in results]
    return first, max([first, *budgets, *(getattr(run, by) for run in runs)])
