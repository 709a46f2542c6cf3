"""Problems × solvers × runs, as tables."""

from __future__ import annotations

import itertools
import math
import numbers
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from biasopt._base.errors import BiasoptError, unknown_name
from biasopt._core.direct_calls import DIRECT_CALLS
from biasopt._problems.bias.problem import BiasProblem
from biasopt._problems.global_bias import best_global
from biasopt._results import comparison_statistics as statistics
from biasopt._results import comparison_text as text
from biasopt._results.statistics import improvement, mean_gradients

if TYPE_CHECKING:
    from biasopt._results.result import Result

Target = float | Mapping[str, float] | None

_TARGET_SHARE = 0.95
_SIGNIFICANCE = 0.05
_SUMMARY = (
    "problem solver runs failed unbiased global_beta global_value global_improvement_percent best "
    "mean std mean_low mean_high improvement_percent mean_improvement_percent entropy evaluations "
    "seconds target success_rate ert_evaluations ert_seconds error gradients direct_calls"
)


class Comparison:
    """The results of several solvers on several problems, as `compare` returns them.

    ``comparison[problem, solver]`` is one `Result`, and ``print(comparison)`` shows the summary
    with what the runs noted, and why any failed.

    Attributes
    ----------
    results : one for each problem and solver.
    failed : those in which a run failed.
    """

    def __init__(self, results: Sequence[Result]) -> None:
        self.results = tuple(results)
        self.failed = tuple(result for result in self.results if result.errors)
        self._globals: dict[str, tuple[float, float]] = {}
        self._problems: dict[str, dict[str, Result]] = {}
        for result in self.results:
            solvers = self._problems.setdefault(result.problem_name, {})
            if result.solver_name in solvers:
                raise BiasoptError(
                    f"two results are of {result.solver_name!r} on {result.problem_name!r}; "
                    "give compare() a mapping from distinct labels to the solvers"
                )
            solvers[result.solver_name] = result

    def __getitem__(self, key: tuple[str, str]) -> Result:
        if not isinstance(key, tuple) or len(key) != 2:
            raise BiasoptError(f"a result is comparison[problem, solver], not comparison[{key!r}]")
        solvers = self._solvers(key[0])
        if key[1] not in solvers:
            raise unknown_name("solver", key[1], solvers)
        return solvers[key[1]]

    def __repr__(self) -> str:
        solvers = list(dict.fromkeys(result.solver_name for result in self.results))
        return f"Comparison(problems={list(self._problems)}, solvers={solvers})"

    def __str__(self) -> str:
        failures = [
            text.one_line(f"{result.solver_name} failed on {result.problem_name}: {error}")
            for result in self.failed
            for error in list(dict.fromkeys(result.errors))[:5]
        ]
        remarks = [
            text.one_line(f"{result.solver_name} on {result.problem_name}: {note}")
            for result in self.results
            for note in dict.fromkeys(run.note for run in result.runs if run.note)
        ]
        return "\n".join([self.to_markdown(), *remarks, *failures])

    def summary(self, target: Target = None) -> pd.DataFrame:
        """One row for each problem and solver, with both baselines.

        Parameters
        ----------
        target : the value that counts as a success, or ``{problem: value}``. By default, the value
            that gives 95% of the best improvement that any run found on the problem.
        """
        rows = [self._row(r, self._target(r.problem_name, target)) for r in self.results]
        return pd.DataFrame(rows, columns=_SUMMARY.split())

    def ranks(self) -> pd.DataFrame:
        """Each solver's rank by mean value, averaged over the problems that it was given.

        Ties share a rank, and a solver without a finished run comes last.
        """
        ranks: dict[str, list[float]] = {}
        for solvers in self._problems.values():
            means = [result.mean if result.runs else math.inf for result in solvers.values()]
            for solver, rank in zip(solvers, statistics.tied_ranks(means), strict=True):
                ranks.setdefault(solver, []).append(rank)
        rows = [(solver, np.mean(own), len(own)) for solver, own in ranks.items()]
        rows.sort(key=lambda row: row[1])
        return pd.DataFrame(rows, columns=["solver", "mean_rank", "problems"])

    def pairwise(self) -> pd.DataFrame:
        """Two-sided Mann–Whitney tests on the runs' values, for each problem and pair of solvers.

        ``win_rate`` is how often a run of ``solver`` beats one of ``other``. ``p_holm`` is adjusted
        over the pairs of one problem; ``better`` names the winner where it is below 0.05.
        """
        rows = []
        for problem, solvers in self._problems.items():
            values = {name: [run.value for run in r.runs] for name, r in solvers.items() if r.runs}
            pairs = list(itertools.combinations(values, 2))
            tests = [statistics.rank_test(values[a], values[b]) for a, b in pairs]
            adjusted = statistics.holm([p for _, p in tests])
            for (a, b), (wins, p), p_holm in zip(pairs, tests, adjusted, strict=True):
                better = "" if p_holm >= _SIGNIFICANCE else a if wins > 0.5 else b
                rows.append((problem, a, b, wins, p, p_holm, better))
        columns = ["problem", "solver", "other", "win_rate", "p_value", "p_holm", "better"]
        return pd.DataFrame(rows, columns=columns)

    def curves(self, by: str = "evaluations") -> pd.DataFrame:
        """The best value so far against ``"evaluations"`` or ``"seconds"``, over the runs."""
        statistics.cost_column(by)
        rows = []
        for result in self.results:
            if result.runs:
                grid, values = statistics.best_so_far(result.runs, by)
                spread = np.quantile(values, [0.25, 0.5, 0.75], axis=0)
                points = zip(grid, values.mean(axis=0), *spread, strict=True)
                rows += [(result.problem_name, result.solver_name, *point) for point in points]
        columns = ["problem", "solver", by, "mean", "lower_quartile", "median", "upper_quartile"]
        return pd.DataFrame(rows, columns=columns)

    def to_csv(self, table: str = "summary", *, target: Target = None) -> str:
        """The ``"summary"``, ``"ranks"`` or ``"pairwise"`` table as CSV, at full precision."""
        return text.as_csv(self._table(table, target))

    def to_markdown(self, table: str = "summary", *, target: Target = None) -> str:
        """A table, named as for `to_csv`, rounded and in Markdown."""
        return text.as_markdown(self._readable(table, target))

    def to_latex(self, table: str = "summary", *, target: Target = None) -> str:
        """A table, named as for `to_csv`, rounded and as a LaTeX ``tabular``."""
        return text.as_latex(self._readable(table, target))

    def _table(self, name: str, target: Target) -> pd.DataFrame:
        tables = {
            "summary": lambda: self.summary(target),
            "ranks": self.ranks,
            "pairwise": self.pairwise,
        }
        if name not in tables:
            raise unknown_name("table", name, tables)
        return tables[name]()

    def _readable(self, name: str = "summary", target: Target = None) -> pd.DataFrame:
        """A table as unescaped text, for a terminal or a page."""
        table = self._table(name, target)
        if name == "summary":
            origins = {r.problem_name: f"({baseline_name(r)})" for r in self.results}
            table = text.with_baselines(table, origins)
        return text.readable(table)

    def _solvers(self, problem: str) -> dict[str, Result]:
        if problem not in self._problems:
            raise unknown_name("problem", problem, self._problems)
        return self._problems[problem]

    def _global(self, problem: str) -> tuple[float, float]:
        """The best global β and its value, for some twenty evaluations; NaN but for a walk."""
        if problem not in self._globals:
            walk = next(iter(self._solvers(problem).values())).problem
            if not isinstance(walk, BiasProblem):
                return math.nan, math.nan
            self._globals[problem] = best_global(walk)
        return self._globals[problem]

    def _target(self, problem: str, target: Any) -> float:
        if isinstance(target, Mapping):
            for name in target:
                self._solvers(name)
            target = target.get(problem)
        if target is not None:
            if not isinstance(target, numbers.Real) or not math.isfinite(target):
                raise BiasoptError(f"a target must be a finite number, not {target!r}")
            return float(target)
        finished = [result for result in self._problems[problem].values() if result.runs]
        if not finished:
            return math.nan
        best = min(result.value for result in finished)
        gain = finished[0].baseline - best
        return best + (1 - _TARGET_SHARE) * gain if 0 < gain < math.inf else best

    def _row(self, result: Result, target: float) -> dict[str, Any]:
        runs, (beta, value) = result.runs, self._global(result.problem_name)
        row = {
            "problem": result.problem_name,
            "solver": result.solver_name,
            "runs": len(runs),
            "failed": len(result.errors),
            "unbiased": result.baseline,
            "global_beta": beta,
            "global_value": value,
            "global_improvement_percent": improvement(result.baseline, value),
            "target": target,
            "direct_calls": any(DIRECT_CALLS in run.note for run in runs),
            "error": "; ".join(dict.fromkeys(result.errors)),
        }
        if not runs:
            return row
        low, high = statistics.mean_interval([run.value for run in runs])
        return row | {
            "best": result.value,
            "mean": result.mean,
            "std": result.std,
            "mean_low": low,
            "mean_high": high,
            "improvement_percent": result.improvement,
            "mean_improvement_percent": result.mean_improvement,
            "entropy": result._entropy_or_nan().mean(),
            "evaluations": np.mean([run.evaluations for run in runs]),
            "gradients": mean_gradients(runs),
            "seconds": np.mean([run.seconds for run in runs]),
            "success_rate": np.isfinite(statistics.cost_to_target(runs, target, "seconds")).mean(),
            "ert_evaluations": statistics.expected_cost(runs, target, "evaluations"),
            "ert_seconds": statistics.expected_cost(runs, target, "seconds"),
        }


def baseline_name(result: Result) -> str:
    """What to call the value that %Δ refers to."""
    return "unbiased" if result._is_walk else "baseline"
