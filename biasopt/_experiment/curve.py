"""The gain against the number of nodes that may change."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from biasopt._base.bar import OnProgress, reporter
from biasopt._base.errors import BiasoptError, StoreError, StoreWarning, require_whole
from biasopt._base.estimate import standard_error_of
from biasopt._core.solver import Solver
from biasopt._experiment import Interrupted, solve
from biasopt._problems.bias_problem import BiasProblem, with_max_changes
from biasopt._results.result import Result

_USUAL = (0, 3, *(digit * 10**power for power in range(9) for digit in (1, 2, 5)))


def change_curve(
    problem: BiasProblem,
    changes: Iterable[Any] | None = None,
    solver: str | Solver = "auto",
    *,
    progress: Callable[[float, int], None] | bool | None = None,
    **options: Any,
) -> pd.DataFrame:
    """The best value found when at most K nodes may leave β = 0, for growing K.

    Each K starts from the best vector before it, so the value never rises along the curve.

    Parameters
    ----------
    problem : BiasProblem
        The network and the objective.
    changes : iterable of int, optional
        The values of K. By default they are 0, 1, 2, 3, 5, 10, 20, 50, … up to the problem's own
        ``max_changes``, or else up to all the nodes that can change.
    solver : str or Solver, default "auto"
        As for `solve`.
    progress : bool or callable, optional
        As for `solve`.
    **options
        The other keywords of `solve`, except ``start``. Runs and budgets are for each K.

    Returns
    -------
    DataFrame
        A row for each K, with ``max_changes``, the number of ``changes`` that were made, ``value``,
        ``improvement_percent``, how many runs were ``reused``, and ``beta`` as ``{changed node:
        β}``.

    Examples
    --------
    >>> curve = change_curve(BiasProblem("florentine"), [0, 1, 10])
    >>> curve["value"].round(3).tolist()[::2]
    [29.435, 27.071]
    """
    if not isinstance(problem, BiasProblem):
        raise BiasoptError("the curve of changes needs a walk on a network (a BiasProblem)")
    if "start" in options:
        raise BiasoptError("the curve takes no warm start: each K starts from the one before")
    if changes is None:
        pinned = sum(value != 0 for value in problem.pinned.values())
        most = pinned + int(problem.free.sum())
        most = most if problem.max_changes is None else min(most, problem.max_changes)
        changes = [k for k in (*_USUAL, pinned, most) if pinned <= k <= most]
    elif problem.max_changes is not None:
        raise BiasoptError("give the values of K or max_changes, not both")
    elif not isinstance(changes, Iterable):
        raise BiasoptError(f"changes is a list of limits, such as range({changes} + 1)")
    counts = sorted({require_whole("a number of changes", k, 0) for k in changes})
    if not counts:
        raise BiasoptError("give at least one number of changes")
    with reporter(progress, "solving") as report:
        return curve_table(_solve_each(problem, counts, solver, report, options))


def _solve_each(
    problem: BiasProblem,
    counts: Sequence[int],
    solver: str | Solver,
    progress: OnProgress | None,
    options: dict[str, Any],
) -> list[Result]:
    """Solve for each limit in turn, starting from the best vector before it."""

    def report(point: int, done: float, total: int) -> None:
        if progress:
            progress(point * total + done, len(counts) * total)

    results: list[Result] = []
    try:
        for point, count in enumerate(counts):
            start = min(results, key=lambda result: result.value).beta if results else None
            limited = with_max_changes(problem, count)
            call = partial(solve, limited, solver, start=start, progress=partial(report, point))
            try:
                results.append(call(**options))
            except StoreError as fault:
                if not results:  # No work would be lost, so the store may as well be mended first.
                    raise
                warnings.warn(str(fault), StoreWarning, stacklevel=3)
                options["store"] = None
                results.append(call(**options))
    except KeyboardInterrupt as stop:
        raise Interrupted(results + getattr(stop, "results", [])) from None
    return results


def curve_table(results: Sequence[Result]) -> pd.DataFrame:
    """Return the table of `change_curve` from the results for ascending K."""
    rows = []
    errors = []
    best = results[0]
    for result in results:
        if result.value < best.value:  # A vector within one limit is within the next as well.
            best = result
        beta = best.beta
        problem = result.problem
        assert isinstance(problem, BiasProblem)
        changed = {problem.nodes[i]: float(beta[i]) for i in np.flatnonzero(beta)}
        rows.append(
            (
                problem.max_changes,
                len(changed),
                best.value,
                best.improvement,
                result.reused,
                changed,
            )
        )
        errors.append(standard_error_of(best.value))
    columns = ["max_changes", "changes", "value", "improvement_percent", "reused", "beta"]
    frame = pd.DataFrame(rows, columns=columns)
    if any(errors):
        frame.insert(len(columns) - 1, "standard_error", errors)
    return frame
