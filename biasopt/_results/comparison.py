"""Problems × solvers × runs, as tables."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from biasopt._base.console import printable
from biasopt._base.errors import BiasoptError, BiasoptWarning, unknown_name
from biasopt._base.notebook import ShownInNotebooks
from biasopt._results.attempts import attempts_by_problem, selected
from biasopt._results.caveats import caveats_of, warn_of
from biasopt._results.formats.data import as_csv, as_frame
from biasopt._results.formats.latex import as_latex
from biasopt._results.formats.markdown import as_markdown
from biasopt._results.imports import joined
from biasopt._results.ioh_logs import write_logs
from biasopt._results.notes import record_note
from biasopt._results.proofs import with_true_claims
from biasopt._results.result import Result
from biasopt._results.tables.catalogue import table_of
from biasopt._results.tables.pivot import pivot_of
from biasopt._results.tables.table import View
from biasopt._results.targets import Target, success_targets
from biasopt._results.text import one_line

if TYPE_CHECKING:
    import pandas as pd

_MOST_ERRORS = 5  # Of one result, in what `print` shows.


class Comparison(ShownInNotebooks):
    """The results of several solvers on several problems, as `compare` returns them.

    ``comparison[problem, solver]`` is one `Result`, and ``print(comparison)`` shows the summary
    with what the runs noted, and why any failed.

    A failed run counts as worse than any finished one. If the solvers' budgets, starts or
    ``black_box`` differ, or runs are missing, every table says so: a frame or a CSV file in a last
    column ``caveat``, and any other form below its rows.

    ``Comparison([*comparison.results, imported])`` adds what `import_study` returned to the problem
    that it searched, under whatever name that has here. If there is none, a warning says so.

    Attributes
    ----------
    results : tuple of Result
        One for each problem and solver.
    failed : tuple of Result
        Those in which a run failed.
    """

    def __init__(self, results: Sequence[Result]) -> None:
        results, doubts = joined(tuple(results))
        for doubt in doubts:
            warnings.warn(doubt, BiasoptWarning, stacklevel=2)
        rivals = by_problem(results)
        self.results = tuple(
            _beside_others(result, rivals[result.problem_name].values()) for result in results
        )
        self.failed = tuple(result for result in self.results if result.errors)
        self._problems = attempts_by_problem(self.results)

    def __getitem__(self, key: tuple[str, str]) -> Result:
        if not isinstance(key, tuple) or len(key) != 2:
            raise BiasoptError(f"a result is comparison[problem, solver], not comparison[{key!r}]")
        problem, solver = key
        if problem not in self._problems:
            raise unknown_name("problem", problem, self._problems)
        if solver not in self._problems[problem]:
            raise unknown_name("solver", solver, self._problems[problem])
        return self._problems[problem][solver].result

    def __repr__(self) -> str:
        solvers = list(dict.fromkeys(result.solver_name for result in self.results))
        return f"Comparison(problems={list(self._problems)}, solvers={solvers})"

    def __str__(self) -> str:
        notes = []
        failures = []
        for result in self.results:
            record = record_note(result.runs, result.best_known, result.problem)
            own = [*(run.note for run in result.runs), record]
            subject = f"{result.solver_name} on {result.problem_name}"
            notes += [f"{subject}: {note}" for note in dict.fromkeys(own) if note]
            subject = f"{result.solver_name} failed on {result.problem_name}"
            errors = list(dict.fromkeys(result.errors))[:_MOST_ERRORS]
            failures += [f"{subject}: {error}" for error in errors]
        table = as_markdown(table_of(self.results, "summary", View.SCREEN), spell=printable)
        return printable("\n".join([table, *map(one_line, notes + failures)]))

    def select(self, **values: Any) -> Comparison:
        """The part of this comparison whose runs have the given values in `run_table`.

        Parameters
        ----------
        **values
            For any of ``problem``, ``solver``, ``algorithm``, ``max_evaluations``, ``time_limit``,
            ``start``, ``black_box``, ``base_seed`` and the options' columns, a value or a list of
            values to keep. None stands for an empty cell.

        Examples
        --------
        >>> import biasopt
        >>> solvers = biasopt.grid("paper-sa", t0=[1, 2, 4])
        >>> comparison = biasopt.compare(["florentine"], solvers, runs=1, max_evaluations=5)
        >>> len(comparison.select(max_evaluations=5, solver_t0=[1, 4]).results)
        2
        """
        return Comparison([attempts.result for attempts in selected(self._problems, values)])

    def pivot(
        self, statistic: str = "mean", by: str | None = None, *, spread: bool = False
    ) -> pd.DataFrame:
        """A row for each problem, or for each value of a column, and a column for each solver.

        A failed run counts as infinitely bad, so it makes a mean infinite. The frame holds numbers
        alone, and so a caveat comes as a warning. ``to_latex("pivot")`` adds spreads and marks.

        Parameters
        ----------
        statistic : {"mean", "best", "median", "improvement"}, default "mean"
            What to show of the runs' values. The improvement is the %Δ of their mean.
        by : str, optional
            A column of `run_table`, such as ``"problem_p"``. Each cell is then the mean of the
            statistic over the problems with that value. By a column that tells solvers apart, such
            as ``"solver_alpha"``, all solvers of one ``algorithm`` share a column.
        spread : bool, default False
            Give the numbers that follow ± instead: the standard deviation over the runs, or with
            `by` the standard error over the problems.

        Examples
        --------
        >>> import biasopt
        >>> comparison = biasopt.compare(["florentine"], ["exhaustive"], runs=1)
        >>> comparison.pivot("improvement").round(2).to_dict()
        {'exhaustive': {'florentine': 8.03}}
        """
        pivot = pivot_of(self._problems, statistic, by)
        warn_of(pivot.caveats)
        return pivot.frame(spread)

    def run_table(self) -> pd.DataFrame:
        """A row for each run, failed ones too, with its conditions, options, value and costs.

        Each option of a problem or a solver, defaults included, is a column ``problem_NAME`` or
        ``solver_NAME``. A failed run has its cause in ``error``, and NaN for its ``value``.

        ``algorithm`` is the solver's name without its options. ``seed`` is the run's own, and
        ``base_seed`` that of the call. ``status`` is ``finished``, ``interrupted``, ``failed`` or
        ``refused``. ``evaluations``, ``gradients`` and ``seconds`` are what the run spent, and
        ``max_evaluations``, ``time_limit``, ``start`` and ``black_box`` what it was given.
        """
        return self._frame("run_table")

    def node_table(self) -> pd.DataFrame:
        """A row for each problem, solver and node, with ``free``, ``degree`` and the best ``beta``.

        ``entropy`` and a column ``frequency_LEVEL`` for each level are those of `Result.entropy`
        and `Result.frequencies`. They are NaN for real β, and for a single run unless it found all
        optima. A solver that finished no run has no rows.
        """
        return self._frame("node_table")

    def summary(self, target: Target = None) -> pd.DataFrame:
        """One row for each problem and solver, with both baselines.

        Parameters
        ----------
        target : float or mapping, optional
            The value that counts as a success, or ``{problem: value}``. By default it is the
            problem's best known value, as in a `suite`. Without one, it is the value that gives 95%
            of the best improvement that any run found on the problem.
        """
        return self._frame("summary", target=target)

    def ranks(self) -> pd.DataFrame:
        """Each solver's rank by mean value, averaged over the problems that it was given.

        Ties share a rank. A solver whose runs fail more often comes behind, whatever its mean.
        """
        return self._frame("ranks")

    def friedman(self) -> pd.DataFrame:
        """Friedman's test of whether the solvers' mean ranks differ by more than chance.

        Returns
        -------
        DataFrame
            One row, over the ``problems`` that all ``solvers`` were given; none unless there are
            two of each. Mean ranks that differ by more than ``critical_difference`` differ at the
            5% level by Nemenyi's test.
        """
        return self._frame("friedman")

    def ecdf(self, by: str = "evaluations") -> pd.DataFrame:
        """The share of all problems' targets that each solver's runs have reached, by their cost.

        A problem has 21 targets. The last is its best known value, or else the best found. The
        others leave from 63% down to 0.01% of the gap between that and the baseline.

        Parameters
        ----------
        by : {"evaluations", "seconds"}, default "evaluations"
            The cost by which to measure progress.
        """
        return self._frame("ecdf", by=by)

    def areas(self, by: str = "evaluations") -> pd.DataFrame:
        """The area under each solver's `ecdf` over the logarithm of the cost, from 0 to 1.

        Parameters
        ----------
        by : {"evaluations", "seconds"}, default "evaluations"
            The cost by which to measure progress.
        """
        return self._frame("areas", by=by)

    def pairwise(self) -> pd.DataFrame:
        """Two-sided Mann–Whitney tests on the runs' values, for each problem and pair of solvers.

        ``win_rate`` is how often a run of ``solver`` beats one of ``other``. ``p_holm`` is adjusted
        over the pairs of one problem; ``better`` names the winner where it is below 0.05.
        A solver that finished no run is left out.
        """
        return self._frame("pairwise")

    def curves(self, by: str = "evaluations") -> pd.DataFrame:
        """The mean and the quartiles over the runs of the best value so far, as the cost grows.

        Parameters
        ----------
        by : {"evaluations", "seconds"}, default "evaluations"
            The cost by which to measure progress.
        """
        return self._frame("curves", by=by)

    def to_csv(
        self,
        table: str = "summary",
        *,
        target: Target = None,
        statistic: str = "mean",
        by: str | None = None,
        columns: Sequence[str] | None = None,
    ) -> str:
        """A table as the text of a CSV file, at full precision.

        Parameters
        ----------
        table : str, default "summary"
            The name of the method that gives the table, such as ``"pivot"`` or ``"ranks"``.
        target : float or mapping, optional
            As for `summary`.
        statistic : str, default "mean"
            As for `pivot`.
        by : str, optional
            As for `pivot`, or for `areas`, `curves` and `ecdf`.
        columns : list of str, optional
            The columns to show, in order. For the pivot these are solvers, and the others then take
            no part in its ranks and tests.
        """
        return as_csv(
            table_of(
                self.results,
                table,
                View.DATA,
                target=target,
                statistic=statistic,
                by=by,
                columns=columns,
            )
        )

    def to_markdown(
        self,
        table: str = "summary",
        *,
        target: Target = None,
        statistic: str = "mean",
        by: str | None = None,
        columns: Sequence[str] | None = None,
    ) -> str:
        """A table as Markdown, rounded.

        Parameters
        ----------
        table, target, statistic, by, columns
            As for `to_csv`.
        """
        return as_markdown(
            table_of(
                self.results,
                table,
                View.SCREEN,
                target=target,
                statistic=statistic,
                by=by,
                columns=columns,
            )
        )

    def to_latex(
        self,
        table: str = "summary",
        *,
        target: Target = None,
        statistic: str = "mean",
        by: str | None = None,
        columns: Sequence[str] | None = None,
        caption: str | None = None,
        label: str | None = None,
        names: Mapping[str, str] | None = None,
        long: bool = False,
    ) -> str:
        r"""A table as a LaTeX ``tabular``, rounded, that fits the text width of ``article``.

        It takes smaller type, and then breaks long names, as far as it must. A warning says if it
        is still too wide.

        Parameters
        ----------
        table, target, statistic, by, columns
            As for `to_csv`.
        caption : str, optional
            With a caption, the table is a float. It is read as LaTeX if it has a backslash or a
            dollar sign, and otherwise as text.
        label : str, optional
            What ``\ref`` calls the table. It needs a caption.
        names : mapping, optional
            LaTeX for the names of solvers, problems or headings, as in ``{"es": r"$(\mu+1)$"}``.
            All other names stay text.
        long : bool, default False
            Let the table break across pages. That takes ``\usepackage{longtable}``.
        """
        chosen = table_of(
            self.results,
            table,
            View.PAPER,
            target=target,
            statistic=statistic,
            by=by,
            columns=columns,
        )
        return as_latex(chosen, caption=caption, label=label, names=names, long=long)

    def to_ioh(self, folder: str | os.PathLike[str]) -> None:
        """Write the runs in IOHprofiler's log format, for IOHanalyzer and iohinspector.

        Problems are numbered from 1 in their order, and values are those of the tables.

        Parameters
        ----------
        folder : str or path
            It is made if need be. Logs that this method wrote there before are replaced.
        """
        write_logs(self.results, folder, [caveat.text for caveat in caveats_of(self._problems)])

    def _frame(self, name: str, target: Target = None, by: str | None = None) -> pd.DataFrame:
        return as_frame(table_of(self.results, name, View.DATA, target=target, by=by))


def _beside_others(result: Result, others: Iterable[Result]) -> Result:
    """Return the result without the claims that other results on its problem refute."""
    rivals = (run for other in others for run in other.runs)
    runs = with_true_claims(result.runs, result.problem, result.baseline, rivals)
    return result if runs == result.runs else replace(result, runs=runs)


def by_problem(results: Sequence[Result]) -> dict[str, dict[str, Result]]:
    """Return the results as ``{problem: {solver: result}}``."""
    return {
        problem: {solver: attempts.result for solver, attempts in solvers.items()}
        for problem, solvers in attempts_by_problem(results).items()
    }


def results_on(comparison: Comparison, problem: str) -> dict[str, Result]:
    """Return each solver's result on one problem."""
    own = {each.solver_name: each for each in comparison.results if each.problem_name == problem}
    if not own:
        raise unknown_name("problem", problem, by_problem(comparison.results))
    return own


def target_value(comparison: Comparison, problem: str, target: Target = None) -> float:
    """Return the value that counts as a success on one problem; see `Comparison.summary`."""
    return success_targets(attempts_by_problem(comparison.results), target)[problem]
