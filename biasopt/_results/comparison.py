"""Problems × solvers × runs, as tables."""

from __future__ import annotations

import itertools
import math
import numbers
import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from biasopt._base.console import printable
from biasopt._base.errors import BiasoptError, unknown_name
from biasopt._base.notebook import ShownInNotebooks
from biasopt._problems.analysis.description import describe
from biasopt._problems.analysis.rules import Rule, baselines
from biasopt._problems.steering.bias import BEST_GLOBAL
from biasopt._results import comparison_across as across
from biasopt._results import comparison_statistics as statistics
from biasopt._results import comparison_text as text
from biasopt._results.entropy import entropy_or_nan
from biasopt._results.ioh_logs import write_logs
from biasopt._results.notes import record_note
from biasopt._results.result import Result, beside_others
from biasopt._results.statistics import improvement, mean_gradients
from biasopt._results.verdict import verdict_of

Target = float | Mapping[str, float] | None

_TARGET_SHARE = 0.95
_SUMMARY = (
    "problem solver runs failed unbiased global_beta global_value global_improvement_percent best "
    "mean std mean_low mean_high improvement_percent mean_improvement_percent entropy evaluations "
    "seconds target success_rate ert_evaluations ert_seconds error gradients direct_calls "
    "black_box standard_error lower_bound best_known beats_best_known"
)


class Comparison(ShownInNotebooks):
    """The results of several solvers on several problems, as `compare` returns them.

    ``comparison[problem, solver]`` is one `Result`, and ``print(comparison)`` shows the summary
    with what the runs noted, and why any failed.

    Attributes
    ----------
    results : tuple of Result
        One for each problem and solver.
    failed : tuple of Result
        Those in which a run failed.
    """

    def __init__(self, results: Sequence[Result]) -> None:
        results = tuple(results)
        rivals = by_problem(results)
        self.results = tuple(
            beside_others(result, rivals[result.problem_name].values()) for result in results
        )
        self.failed = tuple(result for result in self.results if result.errors)
        self._problems = by_problem(self.results)

    def __getitem__(self, key: tuple[str, str]) -> Result:
        if not isinstance(key, tuple) or len(key) != 2:
            raise BiasoptError(f"a result is comparison[problem, solver], not comparison[{key!r}]")
        solvers = results_on(self, key[0])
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
            for note in dict.fromkeys(
                [*(run.note for run in result.runs), record_note(result.runs, result.best_known)]
            )
            if note
        ]
        # Cell by cell first, so that the columns stay aligned.
        cells = readable_table(self, "summary", None).map(printable).rename(columns=printable)
        return printable("\n".join([text.as_markdown(cells), *remarks, *failures]))

    def summary(self, target: Target = None) -> pd.DataFrame:
        """One row for each problem and solver, with both baselines.

        Parameters
        ----------
        target : float or mapping, optional
            The value that counts as a success, or ``{problem: value}``. By default it is the
            problem's best known value, as in a `suite`. Without one, it is the value that gives 95%
            of the best improvement that any run found on the problem.
        """
        targets = {name: target_value(self, name, target) for name in self._problems}
        simple = {name: baselines_on(self, name) for name in self._problems}
        rows = [_row(r, targets[r.problem_name], simple[r.problem_name]) for r in self.results]
        return pd.DataFrame(rows, columns=_SUMMARY.split())

    def ranks(self) -> pd.DataFrame:
        """Each solver's rank by mean value, averaged over the problems that it was given.

        Ties share a rank, and a solver without a finished run comes last.
        """
        ranks = across.rank_table(self._problems)
        rows = [(solver, own.mean(), own.count()) for solver, own in ranks.items()]
        rows.sort(key=lambda row: row[1])
        return pd.DataFrame(rows, columns=["solver", "mean_rank", "problems"])

    def friedman(self) -> pd.DataFrame:
        """Friedman's test of whether the solvers' mean ranks differ by more than chance.

        Returns
        -------
        DataFrame
            One row, over the ``problems`` that all ``solvers`` were given; none unless there are
            two of each. Mean ranks that differ by more than ``critical_difference`` differ at the
            5% level by Nemenyi's test.
        """
        return across.friedman(self._problems)

    def ecdf(self, by: str = "evaluations") -> pd.DataFrame:
        """The share of all problems' targets that each solver's runs have reached, by their cost.

        A problem has 21 targets. The last is its best known value, or else the best found. The
        others leave from 63% down to 0.01% of the gap between that and the baseline.

        Parameters
        ----------
        by : {"evaluations", "seconds"}, default "evaluations"
            The cost by which to measure progress.
        """
        return across.ecdf(self._problems, by)

    def areas(self, by: str = "evaluations") -> pd.DataFrame:
        """The area under each solver's `ecdf` over the logarithm of the cost, from 0 to 1.

        Parameters
        ----------
        by : {"evaluations", "seconds"}, default "evaluations"
            The cost by which to measure progress.
        """
        return across.areas(self._problems, by)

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
                better = "" if p_holm >= statistics.SIGNIFICANCE else a if wins > 0.5 else b
                rows.append((problem, a, b, wins, p, p_holm, better))
        columns = ["problem", "solver", "other", "win_rate", "p_value", "p_holm", "better"]
        return pd.DataFrame(rows, columns=columns)

    def curves(self, by: str = "evaluations") -> pd.DataFrame:
        """The mean and the quartiles over the runs of the best value so far, as the cost grows.

        Parameters
        ----------
        by : {"evaluations", "seconds"}, default "evaluations"
            The cost by which to measure progress.
        """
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
        """A table as the text of a CSV file, at full precision.

        Parameters
        ----------
        table : str, default "summary"
            ``"summary"``, ``"ranks"``, ``"pairwise"``, ``"friedman"`` or ``"areas"``.
        target : float or mapping, optional
            As for `summary`.
        """
        return text.as_csv(named_table(self, table, target))

    def to_markdown(self, table: str = "summary", *, target: Target = None) -> str:
        """A table as Markdown, rounded.

        Parameters
        ----------
        table : str, default "summary"
            As for `to_csv`.
        target : float or mapping, optional
            As for `summary`.
        """
        return text.as_markdown(readable_table(self, table, target))

    def to_latex(self, table: str = "summary", *, target: Target = None) -> str:
        """A table as a LaTeX ``tabular``, rounded.

        Parameters
        ----------
        table : str, default "summary"
            As for `to_csv`.
        target : float or mapping, optional
            As for `summary`.
        """
        return text.as_latex(readable_table(self, table, target))

    def to_ioh(self, folder: str | os.PathLike[str]) -> None:
        """Write the runs in IOHprofiler's log format, for IOHanalyzer and iohinspector.

        Problems are numbered from 1 in their order, and values are ours, to be minimised.

        Parameters
        ----------
        folder : str or path
            It is made if need be. Logs that this method wrote there before are replaced.
        """
        write_logs(self.results, folder)


def by_problem(results: Sequence[Result]) -> dict[str, dict[str, Result]]:
    """The results as ``{problem: {solver: result}}``."""
    problems: dict[str, dict[str, Result]] = {}
    for result in results:
        solvers = problems.setdefault(result.problem_name, {})
        if result.solver_name in solvers:
            raise BiasoptError(
                f"two results are of {result.solver_name!r} on {result.problem_name!r}; "
                "give compare() a mapping from distinct labels to the solvers"
            )
        solvers[result.solver_name] = result
    return problems


def results_on(comparison: Comparison, problem: str) -> dict[str, Result]:
    """Each solver's result on one problem."""
    problems = by_problem(comparison.results)
    if problem not in problems:
        raise unknown_name("problem", problem, problems)
    return problems[problem]


def baselines_on(comparison: Comparison, problem: str) -> tuple[Rule, ...]:
    """The simple answers to one problem. Those that are slow beside its runs are left out."""
    results = list(results_on(comparison, problem).values())
    return baselines(results[0].problem, [run for result in results for run in result.runs])


def budgeted_cost(results: Iterable[Result]) -> str:
    """What to measure progress by: seconds if a budget was in seconds, and else evaluations."""
    return "seconds" if any(result.time_limit for result in results) else "evaluations"


def named_table(comparison: Comparison, name: str, target: Target = None) -> pd.DataFrame:
    """A table by the name that `Comparison.to_csv` takes."""
    tables = {
        "summary": lambda: comparison.summary(target),
        "ranks": comparison.ranks,
        "pairwise": comparison.pairwise,
        "friedman": comparison.friedman,
        "areas": lambda: comparison.areas(budgeted_cost(comparison.results)),
    }
    if name not in tables:
        raise unknown_name("table", name, tables)
    return tables[name]()


def readable_table(comparison: Comparison, name: str, target: Target = None) -> pd.DataFrame:
    """`named_table` as unescaped text, for a terminal or a page."""
    table = named_table(comparison, name, target)
    if name == "summary":
        described = {r.problem_name: describe(r.problem) for r in comparison.results}
        origins = {problem: own.baseline_name for problem, own in described.items()}
        simple = {problem: baselines_on(comparison, problem) for problem in described}
        table = text.with_baselines(table, origins, simple)
    return text.readable(table)


def target_value(comparison: Comparison, problem: str, target: Any = None) -> float:
    """The value that counts as a success on one problem; see `Comparison.summary`."""
    if isinstance(target, Mapping):
        for name in target:
            results_on(comparison, name)
        target = target.get(problem)
    if target is not None:
        if not isinstance(target, numbers.Real) or not math.isfinite(target):
            raise BiasoptError(f"a target must be a finite number, not {target!r}")
        return float(target)
    results = results_on(comparison, problem).values()
    if (known := across.best_known(results)) is not None:
        return known
    finished = [result for result in results if result.runs]
    if not finished:
        return math.nan
    best = min(result.value for result in finished)
    gain = finished[0].baseline - best
    return best + (1 - _TARGET_SHARE) * gain if 0 < gain < math.inf else best


def _row(result: Result, target: float, rules: Sequence[Rule]) -> dict[str, Any]:
    runs, found = result.runs, ((b.beta, float(b.value)) for b in rules if b.name == BEST_GLOBAL)
    beta, value = next(found, (math.nan, math.nan))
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
        "direct_calls": verdict_of(runs).direct_calls,
        "black_box": result.black_box,
        "best_known": math.nan if result.best_known is None else result.best_known,
        "beats_best_known": bool(record_note(result.runs, result.best_known)),
        "error": "; ".join(dict.fromkeys(result.errors)),
    }
    if not runs:
        return row
    low, high = statistics.mean_interval([run.value for run in runs])
    return row | {
        "best": result.value,
        "standard_error": result.standard_error,
        "lower_bound": math.nan if result.lower_bound is None else result.lower_bound,
        "mean": result.mean,
        "std": result.std,
        "mean_low": low,
        "mean_high": high,
        "improvement_percent": result.improvement,
        "mean_improvement_percent": result.mean_improvement,
        "entropy": entropy_or_nan(result.space, result.runs).mean(),
        "evaluations": np.mean([run.evaluations for run in runs]),
        "gradients": mean_gradients(runs),
        "seconds": np.mean([run.seconds for run in runs]),
        "success_rate": np.isfinite(statistics.cost_to_target(runs, target, "seconds")).mean(),
        "ert_evaluations": statistics.expected_cost(runs, target, "evaluations"),
        "ert_seconds": statistics.expected_cost(runs, target, "seconds"),
    }
