"""Problems, results and comparisons as a short table and a few pictures."""

import base64
import io
import warnings
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from biasopt._problems.analysis.description import Description, describe
from biasopt._problems.analysis.walks import walks_of
from biasopt._report.answer import answer_of
from biasopt._report.assets import render
from biasopt._results.comparison import Comparison, by_problem
from biasopt._results.formats.plain import as_plain
from biasopt._results.result import Result
from biasopt._results.tables.catalogue import table_of
from biasopt._results.tables.table import View
from biasopt._results.text import one_line
from biasopt.plots._currents import currents
from biasopt.plots._map import draw_edges, draw_plain_nodes
from biasopt.plots._network import network
from biasopt.plots._overview import Panel, solver_panels
from biasopt.plots._solvers import convergence

_MOST_EDGES = 20_000  # A larger network would keep the reader waiting.
_MOST_ROWS = 30
_MOST_DRAWN_SOLVERS = 12
_MOST_NOTES = 5
# Columns of the summary for which a notebook's cell has no room.
_LEFT_OUT = (
    *("entropy", "entropy_std", "entropy_free_mean"),
    *("target", "success_rate", "ert_evaluations", "ert_seconds"),
)
_PANEL_INCHES = 4.6, 3.5
_DOTS_PER_INCH = 90


def html_of(thing: Any) -> str:
    """What a notebook shows of one of our problems, a `Result` or a `Comparison`."""
    if isinstance(thing, Comparison):
        return _comparison(thing)
    return _result(thing) if isinstance(thing, Result) else _problem(thing)


def _problem(problem: Any) -> str:
    description, walks, panels = describe(problem), walks_of(problem), []
    if walks and _is_drawn(description):
        panels.append(lambda ax: draw_plain_nodes(draw_edges(walks, "", ax), labels=True))
    rows = [("network", description.size), ("minimises", description.heading)]
    rows.append(("options", "; ".join(description.facts)))
    return _html(description.name, pd.DataFrame(rows, columns=["", "problem"]), panels, [])


def _result(result: Result) -> str:
    answer, description = answer_of(result), describe(result.problem)
    panels: list[Panel] = []
    if result.runs and walks_of(result.problem) and _is_drawn(description):
        panels = [partial(network, result), partial(currents, result)]
    elif result.runs:
        panels = [partial(convergence, result)]
    notes = [answer.opening, answer.sureness, *answer.warnings, *answer.notes]
    return _html(f"{result.problem_name}: {answer.headline}", answer.values, panels, notes)


def _comparison(comparison: Comparison) -> str:
    problems = by_problem(comparison.results)
    if not problems:
        return _html("An empty comparison", None, [], [])
    # The summary scores each problem's simple rules, so it is for a single problem.
    shown = "summary" if len(problems) == 1 else "pivot"
    table = table_of(comparison.results, shown, View.SCREEN)
    if shown == "summary":
        table = replace(table, columns=[c for c in table.columns if c.name not in _LEFT_OUT])
    cells, notes = as_plain(table)
    for failed in comparison.failed[:_MOST_NOTES]:
        notes.append(f"{failed.solver_name} failed on {failed.problem_name}: {failed.errors[0]}")
    if (rows := len(table.data)) > _MOST_ROWS:
        cells = cells.drop(index=range(_MOST_ROWS, rows))
        notes.append(f"These are {_MOST_ROWS} of {rows:,} rows; {shown}() has all.")
    panels: list[Panel] = []
    (name, results), *others = problems.items()
    if len(results) <= _MOST_DRAWN_SOLVERS and any(result.runs for result in results.values()):
        panels = solver_panels(comparison, name)[:2]
        notes += [f"The pictures are of {name}; plots.overview draws every problem."] * bool(others)
    return _html("Comparison", cells, panels, notes)


def _is_drawn(description: Description) -> bool:
    return (description.edge_count or 0) <= _MOST_EDGES


def _html(
    title: str, cells: pd.DataFrame | None, panels: Sequence[Panel], notes: Sequence[str]
) -> str:
    picture = _picture(panels) if panels else ""
    return render("notebook.html", title=one_line(title), cells=cells, picture=picture, notes=notes)


def _picture(panels: Sequence[Panel]) -> str:
    """A PNG in base 64. It is drawn without pyplot, which would show it a second time."""
    width, height = _PANEL_INCHES
    figure, png = Figure((width * len(panels), height), layout="constrained"), io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not")
        for panel, ax in zip(
            panels, figure.subplots(1, len(panels), squeeze=False)[0], strict=True
        ):
            panel(ax=ax)
        figure.savefig(png, format="png", dpi=_DOTS_PER_INCH)
    return base64.b64encode(png.getvalue()).decode()
