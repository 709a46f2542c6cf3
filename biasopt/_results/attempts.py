"""Every run that a solver began on a problem, finished or failed.

These are the rows of `Comparison.run_table`, held by column and grouped by problem and solver.
Every statistic of a comparison reads them, so that none can overlook a failed run. The `values` are
always to be minimised, and a failed run has the worst of all, infinity. Targets and curves are in
the problem's own direction, which differs for a maximised study.
"""

import json
import math
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from biasopt._base.errors import BiasoptError, unknown_name
from biasopt._core.identity import digest
from biasopt._core.studies import sign_of
from biasopt._results.conditions import conditions_of
from biasopt._results.result import Result, provenance_of
from biasopt._results.statistics import TIE
from biasopt._results.text import listed

CURVE_POINTS = 100
SHORTEST_TIME = 1e-9  # Costs are drawn on a logarithmic axis, which has no 0.
VALUE_COLUMN = 2  # The column of a trace that holds the best value so far.

_COSTS = ("evaluations", "seconds")  # In the order of a trace's columns.
_QUARTILES = (0.25, 0.5, 0.75)
_START_DIGITS = 6


class Attempts:
    """The runs of one result. Each array has an entry for each finished run, then for each failure.

    A run that Ctrl-C cut short counts as finished, with its best value so far.
    """

    def __init__(self, result: Result) -> None:
        self.result = result
        self.problem = result.problem_name
        self.solver = result.solver_name
        self.conditions = conditions_of(result)
        self.finished = len(result.runs)
        self.failed = len(result.failures)
        self.count = self.finished + self.failed
        self.sign = sign_of(result.problem)
        losses = [self.sign * run.value for run in result.runs]
        self.values = np.array(losses + [math.inf] * self.failed)

    @property
    def finished_values(self) -> np.ndarray:
        """The values of the runs that gave an answer."""
        return self.values[: self.finished]

    @property
    def failed_share(self) -> float:
        """The share of the runs that failed. It is 1 where there are no runs at all."""
        return self.failed / self.count if self.count else 1.0

    @cached_property
    def settings(self) -> dict[str, Any]:
        """The columns of the run table that are the same in all these rows, as single values."""
        result = self.result
        identity = provenance_of(result).solver_identity or {}
        kind = identity.get("name") or identity.get("class", "").rpartition(".")[2]
        options = {f"problem_{name}": value for name, value in result.problem_options.items()}
        of_solver = provenance_of(result).named_options | result.solver_options
        options |= {f"solver_{name}": value for name, value in of_solver.items()}
        return {
            "problem": self.problem,
            "solver": self.solver,
            "algorithm": kind or self.solver.partition(":")[0],
            "max_evaluations": result.max_evaluations,
            "time_limit": result.time_limit,
            "start": start_name(result.start),
            "black_box": result.black_box,
            "base_seed": result.seed,
            **{name: _single(value) for name, value in options.items()},
        }

    def spent(self, by: str) -> np.ndarray:
        """Return what each run spent in all. That is NaN for a failure whose costs are lost."""
        cost_column(by)
        runs = (*self.result.runs, *self.result.failures)
        return np.array([getattr(run, by) for run in runs], dtype=float)

    def cost_to_target(self, target: float, by: str) -> np.ndarray:
        """Return what each run had spent on first reaching `target`, or infinity if it did not."""
        return self.costs_to_targets(np.array([target]), by)[:, 0]

    def costs_to_targets(self, targets: np.ndarray, by: str) -> np.ndarray:
        """Return `cost_to_target` for each run (row) and each of several targets (column)."""
        column = cost_column(by)
        limits = self.sign * targets + TIE * np.abs(targets)
        costs = np.full((self.count, len(targets)), math.inf)
        for row, run in enumerate(self.result.runs):
            reached = self.sign * run.trace[:, VALUE_COLUMN, None] <= limits
            costs[row] = np.where(reached, run.trace[:, column, None], math.inf).min(axis=0)
        return costs

    def expected_cost(self, target: float, by: str) -> float:
        """Return the expected running time: all that runs spent before the target, per success."""
        costs = self.cost_to_target(target, by)
        reached = np.isfinite(costs)
        if not reached.any():
            return math.inf
        spent = self.spent(by)
        # A failure whose costs are lost is charged as much as a finished run.
        spent[np.isnan(spent)] = spent[: self.finished].mean()
        return float(np.where(reached, costs, spent).sum() / reached.sum())

    def best_so_far(self, by: str) -> tuple[np.ndarray, np.ndarray]:
        """Return a geometric grid of costs, and each run's (row's) best value at each of them.

        It needs a finished run. The grid starts where each of those has a value, and a run that has
        ended keeps its last one.
        """
        column = cost_column(by)
        traces = [run.trace for run in self.result.runs]
        first = max(SHORTEST_TIME, *(trace[0, column] for trace in traces))
        grid = cost_grid(first, max(first, *self.spent(by)[: self.finished]), by)
        values = np.full((self.count, len(grid)), self.sign * math.inf)
        for row, trace in enumerate(traces):
            values[row] = trace[trace[:, column].searchsorted(grid, "right") - 1, VALUE_COLUMN]
        return grid, values


Problems = Mapping[str, Mapping[str, Attempts]]


def attempts_by_problem(results: Iterable[Result]) -> dict[str, dict[str, Attempts]]:
    """Return the attempts of some results as ``{problem: {solver: attempts}}``."""
    problems: dict[str, dict[str, Attempts]] = {}
    for result in results:
        solvers = problems.setdefault(result.problem_name, {})
        if result.solver_name in solvers:
            raise BiasoptError(
                f"two results are of {result.solver_name!r} on {result.problem_name!r}; "
                "give compare() a mapping from distinct labels to the solvers"
            )
        solvers[result.solver_name] = Attempts(result)
    return problems


def all_attempts(problems: Problems) -> list[Attempts]:
    """Return the attempts of every solver on every problem, problem by problem."""
    return [attempts for solvers in problems.values() for attempts in solvers.values()]


def require_setting(problems: Problems, name: str) -> None:
    """Refuse a name that is none of the `Attempts.settings` of any solver on any problem."""
    known = dict.fromkeys(key for each in all_attempts(problems) for key in each.settings)
    if not isinstance(name, str) or name not in known:
        raise unknown_name("column", str(name), known)


def selected(problems: Problems, values: Mapping[str, Any]) -> list[Attempts]:
    """Return the attempts whose settings have the given values; see `Comparison.select`."""
    kept = all_attempts(problems)
    for name, given in values.items():
        require_setting(problems, name)
        several = isinstance(given, Iterable) and not isinstance(given, str)
        wanted = list(given) if several else [given]
        present = dict.fromkeys(attempts.settings.get(name) for attempts in kept)
        kept = [attempts for attempts in kept if attempts.settings.get(name) in wanted]
        if not kept:
            choices = listed([repr(value) for value in present])
            raise BiasoptError(f"no run has {name}={given!r}; the runs have {choices}")
    return kept


def cost_column(by: str) -> int:
    """Return the column of a trace that holds the cost `by`."""
    if by not in _COSTS:
        raise unknown_name("cost", by, _COSTS)
    return _COSTS.index(by)


def cost_grid(first: float, last: float, by: str) -> np.ndarray:
    """Return the costs at which a curve is drawn, evenly spaced in the logarithm."""
    grid = np.geomspace(first, last, CURVE_POINTS)
    return np.unique(grid.round() if by == "evaluations" else grid)


def quartiles(values: np.ndarray) -> np.ndarray:
    """Return the lower quartile, the median and the upper quartile of each column, as three rows.

    >>> quartiles(np.array([1.0, 2.0, np.inf])).tolist()
    [1.5, 2.0, inf]
    """
    below = np.quantile(values, _QUARTILES, axis=0, method="lower")
    above = np.quantile(values, _QUARTILES, axis=0, method="higher")
    with np.errstate(invalid="ignore"):  # NumPy gives NaN when it interpolates beside infinity.
        between = np.quantile(values, _QUARTILES, axis=0)
    return np.where((below == above) | np.isinf(above), above, between)


def start_name(start: np.ndarray | None) -> float | str | None:
    """Return a warm start as one number where it is that, and otherwise as a short fingerprint."""
    if start is None:
        return None
    if np.ptp(start) == 0:
        return float(start[0])
    return f"vector {digest(start.tolist())[:_START_DIGITS]}"


def _single(value: Any) -> Any:
    """Return a list or a mapping as text, so that rows can be grouped by it."""
    if isinstance(value, list | tuple):
        return ",".join(str(_single(item)) for item in value)
    return json.dumps(value, sort_keys=True, default=str) if isinstance(value, Mapping) else value
