"""What ``biasopt compare`` shows in the terminal: its tables, and notices about the runs."""

from __future__ import annotations

import shutil
import sys
import textwrap
from collections.abc import Sequence

import pandas as pd

from biasopt._base.text import counted
from biasopt._cli import terminal
from biasopt._results.formats.plain import as_plain
from biasopt._results.result import Result, notes_on_runs
from biasopt._results.tables.summary import COSTS, VALUES
from biasopt._results.tables.table import Table

_TITLES = {
    "ranks": "Mean rank over the problems",
    "pairwise": "Rank tests between solvers",
    "friedman": "Friedman's test of the mean ranks",
    "areas": "Area under the ECDF over all problems and targets",
    "run_table": "Runs",
    "node_table": "Nodes",
}
_MOST_NOTICES = 2  # For each solver, of its failures and again of its other notes.
_NOTE_WIDTH = 100


def table_lines(tables: dict[str, Table]) -> list[str]:
    """Return the tables by name as lines, followed once by the notes that they share."""
    lines = []
    notes = []
    for name, table in tables.items():
        cells, own_notes = as_plain(table)
        notes += own_notes
        if name == "summary":
            lines += _summary_lines(table, cells)
        else:
            lines += [_TITLES[name]] if name in _TITLES else []
            align = "".join("<" if column.is_text else ">" for column in table.columns)
            lines += _fitted(cells, align)
    width = min(_NOTE_WIDTH, _screen_width())
    for note in dict.fromkeys(notes):
        lines += textwrap.wrap(note, width, break_long_words=False, break_on_hyphens=False)
    return lines if notes else lines[:-1]


def give_notices(results: Sequence[Result], in_full: bool) -> None:
    """Say what failed and what the runs noted. Unless `in_full`, each solver gets a few lines."""
    if reused := sum(result.reused for result in results):
        runs = counted(sum(len(result.runs) for result in results), "run")
        terminal.notice(f"reused {reused:,} of {runs} from the store")
    # The problems that each note is about, by its solver and by whether it tells of a failure.
    found: dict[tuple[str, bool], dict[str, list[str]]] = {}
    for result in results:
        failures = [f"failed: {error}" for error in dict.fromkeys(result.errors)]
        for is_failure, notes in ((True, failures), (False, notes_on_runs(result))):
            own = found.setdefault((result.solver_name, is_failure), {})
            for note in notes:
                own.setdefault(note, []).append(result.problem_name)
    left_out = 0
    for (solver, _), own in found.items():
        shown = list(own.items())[: None if in_full else _MOST_NOTICES]
        left_out += len(own) - len(shown)
        for note, problems in shown:
            where = problems[0] if len(problems) == 1 else counted(len(problems), "problem")
            terminal.notice(f"{solver} on {where}: {note}")
    if left_out:
        terminal.notice(f"--table summary shows {counted(left_out, 'more note')}")


def _summary_lines(table: Table, cells: pd.DataFrame) -> list[str]:
    """Return two tables for each problem, values and then costs, since one would be too wide."""
    titles = {column.name: column.title for column in table.columns}
    lines = []
    for problem, rows in cells.groupby("problem", sort=False):
        lines.append(str(problem))
        for names in (VALUES, COSTS):
            numbers = [titles[name] for name in names if name in titles]
            filled = rows[numbers] != ""
            numbers = [title for title in numbers if filled[title].any()]
            if numbers:
                lines += _fitted(rows.loc[filled.any(axis=1), ["solver", *numbers]], "<>")
    return lines


def _fitted(cells: pd.DataFrame, align: str) -> list[str]:
    """Return a table and a blank line. Columns that the screen lacks room for follow below."""
    rows = [list(cells.columns), *cells.to_numpy().tolist()]
    align = align.ljust(len(cells.columns), align[-1])
    keys = max(
        1, len(align) - len(align.lstrip("<"))
    )  # The leading names, which each part repeats.

    def part(start: int, stop: int) -> list[str]:
        chosen = (row[:keys] + row[start:stop] for row in rows)
        return terminal.table(chosen, align[:keys] + align[start:stop])

    lines = []
    start = keys
    while True:
        stop = len(align)
        while stop > start + 1 and max(map(len, part(start, stop))) > _screen_width():
            stop -= 1
        lines += [*part(start, stop), ""]
        if stop == len(align):
            return lines
        start = stop


def _screen_width() -> int:
    """Return the terminal's width. A file or a pipe takes lines of any length."""
    return shutil.get_terminal_size().columns if sys.stdout and sys.stdout.isatty() else sys.maxsize
