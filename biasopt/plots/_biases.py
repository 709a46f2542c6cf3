"""Charts about the biases of one problem."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from biasopt._base.errors import BiasoptError
from biasopt._base.waits import announce
from biasopt._core.space import problem_name
from biasopt._problems.analysis.global_bias import best_global, global_grid, global_value
from biasopt._problems.analysis.walks import require_walks
from biasopt._problems.bias_problem import BiasProblem
from biasopt._results.result import Result
from biasopt._results.statistics import TIE
from biasopt._results.text import number
from biasopt.plots import _style as style
from biasopt.plots._legends import curve_legend

if TYPE_CHECKING:
    import pandas as pd

_DOTS = 300  # More points than this are drawn as a line.
_ENTROPY_DOTS = 80
_LANDSCAPE_POINTS = 5000
_GLOBAL_POINTS = 21  # The paper's grid.
_GAPS_SHOWN = 6  # The view is this many times the gap between the answer and a global β.
_LOG_RATIO = 10  # Values that span more than this get a logarithmic axis.


def entropies(result: Result, *, ax: Axes | None = None) -> Axes:
    """The free nodes' entropies, ascending: from 0, where all runs agree, to ln M.

    Parameters
    ----------
    result : Result
        Several runs on a problem with levels.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
    """
    values = np.sort(style.with_levels(result).entropy().to_numpy()[result.space.free])
    values = values[~np.isnan(values)]  # A study's real parameters have none.
    ax = style.chart(ax, "How much the best vectors differ", "free nodes, sorted", "entropy")
    levels = int(result.frequencies().count(axis=1).to_numpy().max(initial=2))
    ax.plot(
        np.arange(len(values)) + 1,
        values,
        "o" if len(values) <= _ENTROPY_DOTS else "-",
        c=style.BLUE,
        ms=4,
    )
    ceiling = math.log(levels)
    ax.axhline(ceiling, color=style.GREY, linestyle="--", linewidth=1)
    note, where = f"ln {levels}: all levels equally often", ax.get_yaxis_transform()
    ax.text(0.02, 1.02 * ceiling, note, transform=where, color=style.GREY, fontsize="small")
    ax.set_ylim(-0.04 * ceiling, 1.1 * ceiling)
    ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, min_n_ticks=1))
    return ax


def global_bias(source: BiasProblem | Result, *, ax: Axes | None = None) -> Axes:
    """The value with one β for all nodes, from −2.5 to 2.5, with dots at the levels.

    Parameters
    ----------
    source : BiasProblem or Result
        With a result, a line also marks what its local biases reach.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
    """
    problem = source if isinstance(source, BiasProblem) else style.finished(source).problem
    if not isinstance(problem, BiasProblem):
        name = problem_name(problem)
        raise BiasoptError(f"this plot needs a walk with a β for each node, and {name!r} is none")
    if obstacle := require_walks(problem).parts.objective.obstacle:
        raise BiasoptError(f"this plot needs more values, and {obstacle}")
    betas = np.union1d(global_grid(problem, _GLOBAL_POINTS), problem.levels)
    seconds = 2 * len(betas) * require_walks(problem).work
    announce(seconds, f"{problem.name}: the picture of one bias for all nodes")
    if isinstance(source, Result):  # A narrow valley must not fall between two points.
        betas = np.union1d(betas, best_global(problem)[:1])
    values = np.array([global_value(problem, beta) for beta in betas])
    ax = style.chart(ax, "One bias for all nodes", "global β", style.value_label(problem))
    dots = np.isin(betas, problem.levels or [0]).tolist()
    handles = ax.plot(betas, values, "o-", color=style.BLUE, markevery=dots)
    if isinstance(source, Result):
        handles.append(ax.axhline(source.value, color=style.RED, linestyle="--"))
        curve_legend(ax, handles, ["global β", f"local biases: {number(source.value)}"])
        # The gap between the two is the point, and the curve's steep ends would hide it.
        low, high = sorted([source.value, values.min()])
        span = max(_GAPS_SHOWN * (max(high, source.baseline) - low), low / 2)
        if span < values.max() - low:
            ax.set_ylim(max(0, low - 0.05 * span), low + span)
            return ax
    if _LOG_RATIO * values.min() < values.max():
        ax.set_yscale("log")
        style.readable_log(ax.yaxis)
    return ax


def landscape(result: Result, *, ax: Axes | None = None) -> Axes:
    """The value of every candidate, descending.

    Parameters
    ----------
    result : Result
        The result of ``Exhaustive(landscape=True)``.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
    """
    ascending = style.finished(result).best.landscape
    if ascending is None:
        raise BiasoptError("this result has no landscape; solve with Exhaustive(landscape=True)")
    values, ranks = ascending[::-1], np.arange(len(ascending)) + 1
    title = f"All {len(values):,} choices for the free nodes"
    ax = style.chart(ax, title, "candidates, sorted", style.value_label(result.problem))
    shown = np.unique(np.linspace(0, len(values) - 1, _LANDSCAPE_POINTS).astype(int))
    ax.plot(ranks[shown], values[shown], "o" if len(values) <= _DOTS else "-", c=style.RED, ms=3)
    best = np.flatnonzero(np.isclose(values, values[-1], rtol=TIE, atol=0))[-_DOTS:]
    handles = [
        ax.axhline(result.baseline, color=style.GREY, linestyle="--", linewidth=1),
        *ax.plot(ranks[best], values[best], "D", color=style.BLUE, markersize=5),
    ]
    ax.xaxis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1))
    names = [
        f"{style.baseline_name(result)}: {number(result.baseline)}",
        f"optimal: {number(result.value)}",
    ]
    curve_legend(ax, handles, names)
    return ax


def change_curve(frame: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """%Δ against the number of nodes that may change.

    Parameters
    ----------
    frame : DataFrame
        What `biasopt.change_curve` returned.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
    """
    if not {"max_changes", "improvement_percent"} <= set(getattr(frame, "columns", ())):
        raise BiasoptError("this plot needs the table that biasopt.change_curve(problem) returns")
    ax = style.chart(ax, "What a few changes gain", "nodes that may change", "improvement (%Δ)")
    frame = frame.sort_values("max_changes")
    ax.plot(
        frame["max_changes"], frame["improvement_percent"], "o-", color=style.BLUE, markersize=4
    )
    ax.update_datalim([(0, 0)])
    ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True))
    return ax
