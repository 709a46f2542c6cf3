"""The values that runs should reach, and how soon each solver's runs reach them."""

import math
import numbers
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from biasopt._base.errors import BiasoptError, unknown_name
from biasopt._results.attempts import (
    SHORTEST_TIME,
    VALUE_COLUMN,
    Attempts,
    Problems,
    all_attempts,
    cost_column,
)
from biasopt._results.result import Result

Target = float | Mapping[str, float] | None

_TARGET_SHARE = 0.95
# What each target leaves of the gap between the baseline and the goal: five to a decade, and 0.
_GAPS_LEFT = np.r_[10 ** (-np.arange(1, 21) / 5), 0]


class Hits(NamedTuple):
    """When one solver's runs reached the targets of all its problems.

    There is a cost for each pair of a run and a target, and a weight, which is that pair's share of
    the whole. Problems count equally, however many runs they have.
    """

    costs: np.ndarray
    weights: np.ndarray
    problems: int


def budgeted_cost(results: Iterable[Result]) -> str:
    """Return what to measure progress by: seconds if a budget was in seconds, else evaluations."""
    return "seconds" if any(result.time_limit for result in results) else "evaluations"


def success_targets(problems: Problems, target: Target) -> dict[str, float]:
    """Return the value that counts as a success on each problem; see `Comparison.summary`."""
    given = target if isinstance(target, Mapping) else dict.fromkeys(problems, target)
    for name, value in given.items():
        if name not in problems:
            raise unknown_name("problem", name, problems)
        if value is not None and not (isinstance(value, numbers.Real) and math.isfinite(value)):
            raise BiasoptError(f"a target must be a finite number, not {value!r}")
    chosen = {name: float(value) for name, value in given.items() if value is not None}
    return {
        name: chosen[name] if name in chosen else _default_target(list(solvers.values()))
        for name, solvers in problems.items()
    }


def hits_by_solver(problems: Problems, by: str) -> dict[str, Hits]:
    """Return each solver's hits on a ladder of targets for each problem."""
    costs: dict[str, list[np.ndarray]] = {}
    for solvers in problems.values():
        targets = _ladder(list(solvers.values()))
        for solver, attempts in solvers.items():
            costs.setdefault(solver, []).append(attempts.costs_to_targets(targets, by).ravel())
    hits = {}
    for solver, parts in costs.items():
        weights = np.concatenate([np.ones(len(part)) / max(1, len(part)) for part in parts])
        hits[solver] = Hits(np.concatenate(parts), weights / len(parts), len(parts))
    return hits


def cost_span(problems: Problems, by: str) -> tuple[float, float]:
    """Return the earliest cost at which a run can have a value, and the largest budget or cost."""
    column = cost_column(by)
    results = [attempts.result for attempts in all_attempts(problems)]
    runs = [run for result in results for run in result.runs]
    if by == "evaluations":
        first = 1.0
        budgets = [float(result.max_evaluations or 0) for result in results]
    else:
        first = max(SHORTEST_TIME, min((run.trace[0, column] for run in runs), default=1.0))
        budgets = [result.time_limit or 0 for result in results]
    return first, max([first, *budgets, *(getattr(run, by) for run in runs)])


def _best_known(solvers: list[Attempts]) -> float | None:
    known = (attempts.result.best_known for attempts in solvers)
    given = (value for value in known if value is not None)
    return min(given, key=lambda value: solvers[0].sign * value, default=None)


def _default_target(solvers: list[Attempts]) -> float:
    if (known := _best_known(solvers)) is not None:
        return known
    finished = [attempts for attempts in solvers if attempts.finished]
    if not finished:
        return math.nan
    best = float(min(attempts.values.min() for attempts in finished))
    sign = solvers[0].sign
    gain = sign * finished[0].result.baseline - best
    return sign * (best + (1 - _TARGET_SHARE) * gain if 0 < gain < math.inf else best)


def _ladder(solvers: list[Attempts]) -> np.ndarray:
    """Return targets that lead from near the baseline to the best value known or found."""
    runs = [run for attempts in solvers for run in attempts.result.runs]
    sign = solvers[0].sign
    if (known := _best_known(solvers)) is None:
        goal = min((sign * run.value for run in runs), default=0.0)
    else:
        goal = sign * known
    top = sign * solvers[0].result.baseline
    if not goal < top < math.inf:  # The baseline is of no use, so the runs' first values serve.
        top = max([goal, *(sign * run.trace[0, VALUE_COLUMN] for run in runs)])
    return np.asarray(sign * (goal + _GAPS_LEFT * (top - goal)))
