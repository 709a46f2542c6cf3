"""The solvers on one problem: their tables, and the data that static/charts.js draws."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from biasopt._problems.analysis.description import describe
from biasopt._report.assets import pack, rounded
from biasopt._results import comparison_statistics as statistics
from biasopt._results.comparison import Comparison, by_problem, readable_table, target_value
from biasopt._results.result import Result
from biasopt._results.text import number, one_line

_MOST_TESTED = 12  # The pairs of more solvers than this would fill the page.
_COST_DIGITS = 3


def solvers_of(results: Sequence[Result]) -> dict[str, Any] | None:
    """What the template shows of the results on one problem. A single run has no statistics."""
    comparison = Comparison(results)
    counts = [len(result.runs) for result in results if result.runs]
    if len(results) == 1 and sum(counts) <= 1:
        return None
    testable = len(counts) > 1 and max(counts) > 1
    notes = []
    if len({(result.max_evaluations, result.time_limit) for result in results}) > 1:
        notes.append("These solvers were given different budgets.")
    if testable and len(counts) > _MOST_TESTED:
        notes.append("For the rank tests between so many solvers, call Comparison.pairwise().")
        testable = False

    def table(name: str) -> pd.DataFrame:
        return readable_table(comparison, name).drop(columns="problem")

    return {
        "summary": table("summary"),
        "pairwise": table("pairwise") if testable else None,
        "notes": notes,
        "charts": pack(_charts(comparison)) if counts else "",
    }


def ranks_of(comparison: Comparison) -> pd.DataFrame | None:
    """Ranks mean something only where the same solvers met on every problem."""
    problems = by_problem(comparison.results)
    entrants = {frozenset(solvers) for solvers in problems.values()}
    if len(problems) > 1 and len(entrants) == 1 and len(entrants.pop()) > 1:
        return readable_table(comparison, "ranks")
    return None


def _charts(comparison: Comparison) -> dict[str, Any]:
    results = comparison.results
    by = "seconds" if any(result.time_limit for result in results) else "evaluations"
    target = target_value(comparison, results[0].problem_name)
    description = describe(results[0].problem)
    return {
        "by": by,
        "valueLabel": description.value_label,
        "baselineName": description.baseline_name,
        "baseline": rounded([results[0].baseline])[0],
        "target": number(target),
        "solvers": [
            {"index": index, **_curves(result, target, by)}
            for index, result in enumerate(results)
            if result.runs
        ],
    }


def _curves(result: Result, target: float, by: str) -> dict[str, Any]:
    grid, values = statistics.best_so_far(result.runs, by)
    with np.errstate(invalid="ignore"):  # A run may begin at an infinite value.
        bands = np.quantile(values, [0.25, 0.5, 0.75], axis=0)
    kept = np.r_[True, (bands[:, 1:] != bands[:, :-1]).any(axis=0)]
    kept[-1] = True
    costs = statistics.cost_to_target(result.runs, target, by)
    return {
        "name": one_line(result.solver_name),
        "cost": rounded(grid[kept], _COST_DIGITS),
        **dict(zip(("low", "median", "high"), map(rounded, bands[:, kept]), strict=True)),
        "values": rounded([run.value for run in result.runs]),
        "reached": rounded(np.sort(costs[np.isfinite(costs)]), _COST_DIGITS),
    }
