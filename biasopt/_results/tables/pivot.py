"""The table for a paper: a column for each solver, and a row for each problem or swept value."""

from __future__ import annotations

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple, TypeVar

import numpy as np

from biasopt._base.text import counted
from biasopt._results.attempts import Attempts, Problems, all_attempts
from biasopt._results.caveats import Caveat, caveats_of, failure_notes, unequal_terms, unfinished
from biasopt._results.notes import baseline_advice
from biasopt._results.ranking import Duel, duels_of_problems, duels_of_runs, ranks_of
from biasopt._results.result import has_gain
from biasopt._results.scores import (
    SolverScore,
    Statistic,
    Sweep,
    is_of_problems,
    mean_score,
    score_of,
    scores_by_problem,
    statistic_named,
    swept,
)
from biasopt._results.significance import SIGNIFICANCE, least_p, sign_test
from biasopt._results.tables.digits import shared_decimals, with_decimals
from biasopt._results.tables.table import (
    BETTER,
    GAIN,
    PARTLY_FAILED,
    WORSE,
    Cell,
    Column,
    Table,
    View,
    checked_columns,
)
from biasopt._results.text import listed, number, one_line, range_of

if TYPE_CHECKING:
    import pandas as pd

_T = TypeVar("_T")
_Key = TypeVar("_Key", bound=Hashable)

_OUTCOMES = (BETTER, "", WORSE)  # The marks of a win, a tie and a loss.


class PivotRow(NamedTuple):
    """The solvers' scores for one problem or swept value, and their tests against the first."""

    key: Hashable
    scores: dict[str, SolverScore]
    duels: list[Duel]
    problems: int = 1  # How many the scores are means of.


@dataclass(frozen=True, kw_only=True)
class Pivot:
    """The scores of all solvers, row by row. `by` is None where each row is one problem."""

    statistic: Statistic
    by: str | None
    solvers: list[str]
    rows: list[PivotRow]
    remarks: list[str]
    caveats: list[Caveat]

    def frame(self, spread: bool = False) -> pd.DataFrame:
        """Return the values, or else the numbers that follow ±, with the rows' keys as index."""
        import pandas as pd

        numbers = np.full((len(self.rows), len(self.solvers)), math.nan)
        for i, row in enumerate(self.rows):
            for j, solver in enumerate(self.solvers):
                if score := row.scores.get(solver):
                    numbers[i, j] = score.spread if spread else score.value
        index = pd.Index([row.key for row in self.rows], name=self.by or "problem")
        return pd.DataFrame(numbers, index, pd.Index(self.solvers, name="solver"))

    def table(self) -> Table:
        """Return the table, with its marks, its last rows and its legend."""
        key = self.by or "problem"
        heading = key.removeprefix("problem_").removeprefix("solver_").replace("_", " ")
        while key in self.solvers:  # A solver may have any label.
            key += "_"
        data = self.frame().rename_axis(index=key, columns=None).reset_index()
        columns = [Column(key, None, heading)]
        columns += [Column(solver, heading=solver) for solver in self.solvers]
        if self.by:
            for solver, errors in self.frame(spread=True).items():
                columns.append(Column(f"{solver} standard_error", up_to=View.DATA))
                data[columns[-1].name] = errors.to_numpy()
        ranks = [ranks_of({s: own.standing for s, own in row.scores.items()}) for row in self.rows]
        cells = {
            (place, solver): cell
            for place, row in enumerate(self.rows)
            for solver, cell in self._cells(row, ranks[place]).items()
        }
        return Table(
            data=data,
            columns=columns,
            cells=cells,
            footer=self._footer(key, ranks),
            legend=self._legend(list(cells.values())),
            remarks=self.remarks,
            caveats=self.caveats,
        )

    def _cells(self, row: PivotRow, ranks: Mapping[str, float]) -> dict[str, Cell]:
        scores = row.scores.values()
        decimals = shared_decimals([s.value for s in scores], [s.spread for s in scores])
        cells = {}
        for solver, score in row.scores.items():
            marks = self._outcome(row, solver) or ""
            if score.failed and not math.isfinite(score.value):
                cells[solver] = Cell(f"{score.failed:,}/{score.runs:,} failed", marks=marks)
                continue
            if self.statistic.as_gain:
                text = number(score.value, "," + GAIN)
                spread = number(score.spread, "," + GAIN)
            else:
                text, spread = with_decimals(score.value, score.spread, decimals)
            marks += PARTLY_FAILED if score.failed else ""
            best = bool(text) and len(ranks) > 1 and ranks[solver] == min(ranks.values())
            cells[solver] = Cell(text, spread, marks, best)
        return cells

    def _outcome(self, row: PivotRow, solver: str) -> str | None:
        """Return a solver's mark against the first solver, or None if the two did not meet."""
        first = self.solvers[0]
        if solver == first or solver not in row.scores or first not in row.scores:
            return None
        for duel in row.duels:
            if {duel.solver, duel.other} == {first, solver}:
                return {solver: BETTER, first: WORSE}.get(duel.better, "")
        # There is no test where one of the two finished no run. That one loses.
        finished = [name for name in (first, solver) if row.scores[name].standing.failed_share < 1]
        return "" if not finished else BETTER if finished == [solver] else WORSE

    def _footer(self, key: str, ranks: Sequence[Mapping[str, float]]) -> list[dict[str, str]]:
        if len(self.solvers) < 2 or len(self.rows) < 2:
            return []
        record = {key: "wins/ties/losses"}
        for solver in self.solvers[1:]:
            outcomes = [self._outcome(row, solver) for row in self.rows]
            record[solver] = "/".join(str(outcomes.count(mark)) for mark in _OUTCOMES)
        mean_ranks = {key: "mean rank"}
        for solver in self.solvers:
            mean_ranks[solver] = f"{np.mean([own[solver] for own in ranks if solver in own]):.2f}"
        return [record, mean_ranks]

    def _legend(self, cells: Sequence[Cell]) -> list[str]:
        if not cells:
            return []
        has_spread = any(cell.spread for cell in cells)
        words = self.statistic.words
        if self.by:
            sizes = [row.problems for row in self.rows]
            what = f"{words}, averaged over {range_of(sizes, 'problem')}"
            what += ", ± its standard error" if has_spread else ""
            test = "sign test over the problems"
            samples = "problems"
            lowest_p = sign_test(max(sizes), 0)
        else:
            sizes = [score.runs for row in self.rows for score in row.scores.values()]
            what = words + (" ± standard deviation" if has_spread else "")
            what += f" of {range_of(sizes, 'run')}"
            test = "Mann–Whitney test"
            samples = "runs"
            lowest_p = least_p(max(sizes), max(sizes))
        legend = [f"{what[0].upper()}{what[1:]}."]
        if len(self.solvers) > 1:
            legend.append("{best} marks the best of a row.")
            has_marks = any(cell.marks.strip(PARTLY_FAILED) for cell in cells)
            if has_marks or lowest_p * (len(self.solvers) - 1) < SIGNIFICANCE:
                legend.append(
                    f"A + or − means better or worse than the first solver ({test} with Holm's "
                    f"correction, at {SIGNIFICANCE:.0%})."
                )
            else:
                legend.append(f"With so few {samples}, no difference can be significant.")
        if any(PARTLY_FAILED in cell.marks for cell in cells):
            legend.append(f"A {PARTLY_FAILED} means that runs failed, which lowers the rank.")
        return legend


def pivot_of(
    problems: Problems, statistic: str, by: str | None, solvers: Sequence[str] | None = None
) -> Pivot:
    """Return the pivot; see `Comparison.pivot`.

    `solvers` chooses the columns and their order. Other solvers take no part in ranks or tests.
    """
    chosen = statistic_named(statistic)
    if by is None:
        return _by_problem(problems, chosen, solvers)
    return _by_column(problems, chosen, by, solvers)


def _by_problem(problems: Problems, statistic: Statistic, chosen: Sequence[str] | None) -> Pivot:
    solvers, kept = _narrowed(problems, chosen)
    rows = []
    for name, rivals in kept.items():
        scores = {solver: score_of(attempts, statistic) for solver, attempts in rivals.items()}
        rows.append(PivotRow(name, scores, duels_of_runs(rivals, against=solvers[0])))
    return Pivot(
        statistic=statistic,
        by=None,
        solvers=solvers,
        rows=rows,
        remarks=_remarks(all_attempts(kept), statistic),
        caveats=caveats_of(kept),
    )


def _by_column(
    problems: Problems, statistic: Statistic, by: str, chosen: Sequence[str] | None
) -> Pivot:
    solvers, sweep = _narrowed(swept(problems, by), chosen)
    rows = []
    included: list[Attempts] = []
    for value, entries in sweep.items():
        scores = {solver: scores_by_problem(own, statistic) for solver, own in entries.items()}
        ranks = []
        for name in dict.fromkeys(name for own in entries.values() for name in own):
            present = [solver for solver in entries if name in entries[solver]]
            ranks.append(ranks_of({solver: scores[solver][name].standing for solver in present}))
            included += [attempts for solver in present for attempts in entries[solver][name]]
        means = {name: mean_score(list(own.values()), statistic) for name, own in scores.items()}
        rows.append(
            PivotRow(value, means, duels_of_problems(ranks, against=solvers[0]), len(ranks))
        )
    caveats = [*unequal_terms(included, by), *unfinished(included)]
    if uneven := _uneven_problems(sweep, by):
        text = f"Some solvers have no runs on {listed(sorted(uneven))}, so means are not alike."
        caveats.append(Caveat(one_line(text), frozenset(uneven)))
    remarks = _remarks(included, statistic)
    if left_out := sum(each.settings.get(by) is None for each in all_attempts(problems)):
        remarks.append(one_line(f"This leaves out {counted(left_out, 'result')} without {by}."))
    return Pivot(
        statistic=statistic, by=by, solvers=solvers, rows=rows, remarks=remarks, caveats=caveats
    )


def _uneven_problems(sweep: Sweep, by: str) -> set[str]:
    """Return the problems that only some of the means that a reader compares are taken over.

    Rows by a problem's option have problems of their own. Any other rows are compared too.
    """
    rows = [[set(problems) for problems in entries.values()] for entries in sweep.values()]
    compared = rows if is_of_problems(by) else [[cell for row in rows for cell in row]]
    return {name for cells in compared for name in set.union(*cells) - set.intersection(*cells)}


def _narrowed(
    rows: Mapping[_Key, Mapping[str, _T]], chosen: Sequence[str] | None
) -> tuple[list[str], dict[_Key, dict[str, _T]]]:
    """Return the solvers that get a column, and the rows with those alone."""
    solvers = list(dict.fromkeys(solver for row in rows.values() for solver in row))
    if chosen is not None:
        solvers = checked_columns(chosen, solvers)
    kept = {key: {name: row[name] for name in solvers if name in row} for key, row in rows.items()}
    return solvers, {key: row for key, row in kept.items() if row}


def _remarks(entries: Sequence[Attempts], statistic: Statistic) -> list[str]:
    remarks = failure_notes(entries)
    without = {each.problem: each.result.problem for each in entries if not has_gain(each.result)}
    if statistic.as_gain and without:
        advice = baseline_advice(without.values())
        remarks.append(one_line(f"There is no %Δ on {listed(list(without))}; {advice}."))
    return remarks
