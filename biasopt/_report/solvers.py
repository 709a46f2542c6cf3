"""The solvers on one problem: their tables, and the data that static/charts.js draws."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from biasopt._core.studies import sign_of
from biasopt._problems.analysis.description import describe
from biasopt._report.assets import pack, rounded
from biasopt._results.attempts import Attempts, attempts_by_problem, quartiles
from biasopt._results.comparison import Comparison, by_problem
from biasopt._results.formats.plain import Plain, as_plain
from biasopt._results.result import Result
from biasopt._results.tables.catalogue import table_of
from biasopt._results.tables.table import View
from biasopt._results.targets import budgeted_cost, success_targets
from biasopt._results.text import number, one_line

_MOST_TESTED = 12  # The pairs of more solvers than this would fill the page.
_COST_DIGITS = 3


def solvers_of(results: Sequence[Result]) -> dict[str, Any] | None:
    """What the template shows of the results on one problem. A single run has no statistics."""
    counts = [len(result.runs) for result in results if result.runs]
    if len(results) == 1 and sum(counts) <= 1:
        return None
    summary, notes = as_plain(table_of(results, "summary", View.SCREEN))
    testable = len(counts) > 1 and max(counts) > 1
    pairwise = None
    if testable and len(counts) > _MOST_TESTED:
        notes.append("For the rank tests between so many solvers, call Comparison.pairwise().")
    elif testable:
        pairwise = as_plain(table_of(results, "pairwise", View.SCREEN)).cells.drop(
            columns="problem"
        )
    return {
        "summary": summary.drop(columns="problem"),
        "pairwise": pairwise,
        "notes": notes,
        "charts": pack(_charts(results)) if counts else "",
    }


def ranks_of(comparison: Comparison) -> Plain | None:
    """Return the ranks, if the same solvers met on every problem. Otherwise they mean little."""
    problems = by_problem(comparison.results)
    entrants = {frozenset(solvers) for solvers in problems.values()}
    if len(problems) > 1 and len(entrants) == 1 and len(entrants.pop()) > 1:
        return as_plain(table_of(comparison.results, "ranks", View.SCREEN))
    return None


def _charts(results: Sequence[Result]) -> dict[str, Any]:
    by = budgeted_cost(results)
    [target] = success_targets(attempts_by_problem(results), None).values()
    description = describe(results[0].problem)
    return {
        "by": by,
        "valueLabel": description.value_label,
        "baselineName": description.baseline_name,
        "baseline": rounded([results[0].baseline])[0],
        "maximised": sign_of(results[0].problem) < 0,
        "target": number(target),
        "solvers": [
            {"index": index, **_curves(result, target, by)}
            for index, result in enumerate(results)
            if result.runs
        ],
    }


def _curves(result: Result, target: float, by: str) -> dict[str, Any]:
    attempts = Attempts(result)
    grid, values = attempts.best_so_far(by)
    bands = quartiles(values)
    kept = np.r_[True, (bands[:, 1:] != bands[:, :-1]).any(axis=0)]
    kept[-1] = True
    costs = attempts.cost_to_target(target, by)
    return {
        "name": one_line(result.solver_name),
        "cost": rounded(grid[kept], _COST_DIGITS),
        **dict(zip(("low", "median", "high"), map(rounded, bands[:, kept]), strict=True)),
        "values": rounded([run.value for run in result.runs]),
        "attempts": attempts.count,
        "reached": rounded(np.sort(costs[np.isfinite(costs)]), _COST_DIGITS),
    }
