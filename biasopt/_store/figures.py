"""The figures of a comparison's overview, as the JSON that Plotly draws in the dashboard."""

import html
import math
from collections.abc import Mapping
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from biasopt._problems.analysis.description import describe
from biasopt._results.attempts import Attempts, Problems, all_attempts, quartiles
from biasopt._results.entropy import entropy_or_nan, has_entropy
from biasopt._results.tables.progress import ecdf_table
from biasopt._results.targets import budgeted_cost
from biasopt._store.markup import shortened

Json = dict[str, Any]

# A figure is written whole each time that it changes, so these bound the growth of a journal.
_MOST_PROBLEMS = 30
_MOST_NODES = 100
_DIGITS = 6

_LABEL_LENGTH = 28
_PADDING = 0.05
_HEADROOM = 1.0  # Random starts can be far worse than the baseline, and would flatten the rest.
_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#999933", "#882255")
_DASHES = ("solid", "dash", "dashdot")
_CATEGORY_AXIS = {"type": "category", "automargin": True}


class _View(NamedTuple):
    """What a figure shows while its menu is on one problem."""

    traces: list[Json]
    axes: Json


def figures(problems: Problems) -> dict[str, Json]:
    """Return each figure that has anything to show, by its name."""
    solvers = dict.fromkeys(attempts.solver for attempts in all_attempts(problems))
    lines = {solver: _line(number) for number, solver in enumerate(solvers)}
    finished = {
        name: own
        for name, rivals in problems.items()
        if (own := [attempts for attempts in rivals.values() if attempts.finished])
    }
    if not finished:
        return {}
    by = budgeted_cost(attempts.result for attempts in all_attempts(problems))
    first = dict(islice(finished.items(), _MOST_PROBLEMS))
    which = f", first {len(first)} problems" if len(first) < len(finished) else ""
    curves = {name: _convergence(rivals, by, lines) for name, rivals in first.items()}
    entropies = {name: view for name, rivals in first.items() if (view := _entropies(rivals))}
    drawn = {"convergence": _with_menu(f"Convergence: the median run{which}", curves)}
    if entropies:
        drawn["entropy"] = _with_menu(f"Entropy of the free nodes{which}", entropies)
    if len(finished) > 1:
        drawn["targets"] = _targets(problems, by, lines)
    return drawn


def _convergence(rivals: list[Attempts], by: str, lines: Mapping[str, Json]) -> _View:
    result = rivals[0].result
    traces = []
    ends = [float(result.baseline)]
    for attempts in rivals:
        costs, values = attempts.best_so_far(by)
        median = quartiles(values)[1]
        traces.append(_steps(attempts.solver, costs, median, lines[attempts.solver]))
        ends.append(median[-1])
    ends = [end for end in ends if math.isfinite(end)]
    label = _label(describe(result.problem).objective_name, 2 * _LABEL_LENGTH)
    value_axis: Json = {"title": {"text": label}, "automargin": True}
    if ends and (span := max(ends) - min(ends)):
        value_axis["range"] = [min(ends) - _PADDING * span, max(ends) + _HEADROOM * span]
    return _View(traces, {"xaxis": _cost_axis(by), "yaxis": value_axis})


def _entropies(rivals: list[Attempts]) -> _View | None:
    space = rivals[0].result.space
    rivals = [attempts for attempts in rivals if has_entropy(space, attempts.result.runs)]
    nodes = np.flatnonzero(space.free)[:_MOST_NODES]
    if not rivals or not len(nodes):
        return None
    heatmap = {
        "type": "heatmap",
        "x": _categories([space.nodes[node] for node in nodes]),
        "y": _categories([attempts.solver for attempts in rivals]),
        "z": [entropy_or_nan(space, each.result.runs)[nodes].round(3).tolist() for each in rivals],
        "zmin": 0,
        "zmax": math.log(len(space.levels)),
        "colorscale": "Viridis",
        "hovertemplate": "%{x}: %{z}<extra>%{y}</extra>",
    }
    title = (
        "node" if len(nodes) == space.size else f"the first {len(nodes)} of {space.size:,} nodes"
    )
    axes = {
        "xaxis": _CATEGORY_AXIS | {"title": {"text": title}},
        "yaxis": _CATEGORY_AXIS | {"autorange": "reversed"},
    }
    return _View([heatmap], axes)


def _targets(problems: Problems, by: str, lines: Mapping[str, Json]) -> Json:
    traces = [
        _steps(solver, rows[by].to_numpy(), rows["share"].to_numpy(), lines[solver])
        for solver, rows in ecdf_table(problems, by).data.groupby("solver", sort=False)
    ]
    share_axis = {"tickformat": ".0%", "rangemode": "tozero"}
    axes = {"xaxis": _cost_axis(by), "yaxis": share_axis}
    return {"data": traces, "layout": _layout("Targets reached, over all problems") | axes}


def _with_menu(title: str, views: Mapping[str, _View]) -> Json:
    """Return a figure with a menu that chooses the problem."""
    owners = [name for name, view in views.items() for _ in view.traces]
    buttons = [
        {
            "label": _label(name),
            "method": "update",
            "args": [{"visible": [owner == name for owner in owners]}, view.axes],
        }
        for name, view in views.items()
    ]
    traces = [
        trace | {"visible": name == owners[0]}
        for name, view in views.items()
        for trace in view.traces
    ]
    menu = {"buttons": buttons, "x": 0, "xanchor": "left", "y": 1.02, "yanchor": "bottom"}
    layout = _layout(title) | views[owners[0]].axes | {"updatemenus": [menu]}
    return {"data": traces, "layout": layout}


def _steps(solver: str, costs: np.ndarray, values: np.ndarray, line: Json) -> Json:
    """Return a staircase, by the points at which it changes and by its end."""
    kept = np.r_[True, values[1:] != values[:-1]]
    kept[-1] = True
    kept &= np.isfinite(values)
    return {
        "name": _label(solver),
        "x": [float(f"{cost:.{_DIGITS}g}") for cost in costs[kept]],
        "y": [float(f"{value:.{_DIGITS}g}") for value in values[kept]],
        "mode": "lines" if kept.sum() > 1 else "markers",
        "line": line,
        "showlegend": True,
    }


def _line(number: int) -> Json:
    round_, colour = divmod(number, len(_COLOURS))
    return {"shape": "hv", "color": _COLOURS[colour], "dash": _DASHES[round_ % len(_DASHES)]}


def _layout(title: str) -> Json:
    return {"title": {"text": title}, "margin": {"l": 60, "r": 20, "t": 90, "b": 50}}


def _cost_axis(by: str) -> Json:
    return {"type": "log", "tickformat": ",~g", "title": {"text": by}}


def _categories(names: list[object]) -> list[str]:
    """Return labels for an axis. Plotly would merge equal ones, so those are numbered."""
    labels = [_label(name) for name in names]
    if len(set(labels)) == len(labels):
        return labels
    return [f"{label} ({number})" for number, label in enumerate(labels, 1)]


def _label(name: object, limit: int = _LABEL_LENGTH) -> str:
    """Return a name for Plotly, which would obey some tags of HTML."""
    return html.escape(shortened(str(name), limit), quote=False)
