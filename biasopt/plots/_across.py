"""Charts that set solvers side by side over all problems."""

import math

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from biasopt._base.errors import BiasoptError
from biasopt._base.text import counted
from biasopt._results.attempts import attempts_by_problem
from biasopt._results.comparison import Comparison, by_problem
from biasopt._results.ranking import rank_table
from biasopt._results.significance import SIGNIFICANCE
from biasopt.plots import _style as style
from biasopt.plots._legends import curve_legend

_NAME_ROOM = 0.9, 0.9  # Before and after the axis of ranks, as shares of its length.
_NARROW_NAME_ROOM = 1.0, 0.03
_MOST_TICKS = 8
_BAR_ROWS = 0.4  # The distance between two bars, where that between two names is 1.


def ecdf(comparison: Comparison, *, by: str = "evaluations", ax: Axes | None = None) -> Axes:
    """The share of all problems' targets that each solver has reached; see `Comparison.ecdf`.

    Parameters
    ----------
    comparison : Comparison
        Runs of several solvers on several problems.
    by : {"evaluations", "seconds"}, default "evaluations"
        The cost by which to measure progress.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
    """
    curves, areas = style.compared(comparison).ecdf(by), comparison.areas(by)
    solvers = list(dict.fromkeys(result.solver_name for result in comparison.results))
    title = f"Targets reached on {counted(len(by_problem(comparison.results)), 'problem')}"
    ax = style.chart(ax, title, by, "share of targets")
    handles: list[Artist] = []
    for solver in areas["solver"]:
        own, look = curves[curves["solver"] == solver], style.line_style(solvers.index(solver))
        handles += ax.step(own[by], own["share"], where="post", **look)
    ax.set(xscale="log", ylim=(-0.03, 1.03))
    style.readable_log(ax.xaxis)
    ax.yaxis.set_major_formatter("{x:.0%}")
    names = [f"{style.short(row.solver, 26)} (area {row.area:.2f})" for row in areas.itertuples()]
    curve_legend(ax, handles, names)
    return ax


def critical_difference(comparison: Comparison, *, ax: Axes | None = None) -> Axes:
    """The solvers on an axis of mean ranks (Demšar, 2006); see `Comparison.friedman`.

    A bar joins solvers that Nemenyi's test cannot tell apart, or all of them if Friedman's test
    finds no difference.

    Parameters
    ----------
    comparison : Comparison
        Runs of several solvers on several problems.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
    """
    tests = style.compared(comparison).friedman()
    if tests.empty:
        raise BiasoptError("a critical difference needs two solvers on the same two problems")
    test = tests.iloc[0]
    ranks = (
        rank_table(attempts_by_problem(comparison.results))
        .dropna()
        .mean()
        .sort_values(kind="stable")
    )
    count, difference = len(ranks), test.critical_difference
    title = (
        f"Mean rank on {test.problems:.0f} problems\n"
        f"Friedman's p = {test.p_value:.2g}; critical difference {difference:.2f}\n"
        "A bar joins solvers with no clear difference"
    )
    ax = style.chart(ax, title)
    narrow = style.is_narrow(ax)
    groups = _groups(ranks.to_numpy(), difference if test.p_value < SIGNIFICANCE else math.inf)
    for row, ends in enumerate(groups, 1):
        ax.plot(ends, [row * _BAR_ROWS] * 2, c="black", lw=4, solid_capstyle="round", zorder=3)
    top = (len(groups) + 1.5) * _BAR_ROWS
    left = count if narrow else math.ceil(count / 2)  # How many names stand on that side.
    for i, (solver, rank) in enumerate(ranks.items()):
        height, side = (top + i, -1) if i < left else (top + count - 1 - i, 1)
        edge = (count + 1) / 2 + side * 0.53 * (count - 1)
        ax.plot([rank, rank, edge], [0, height, height], color=style.GREY, linewidth=1)
        ax.annotate(
            f"{style.short(solver, 22)} ({rank:.2f})",
            (edge, height),
            (3 * side, 0),
            textcoords="offset points",
            ha="right" if side < 0 else "left",
            va="center",
            fontsize="x-small" if narrow else "small",
            **style.as_text(),
        )
    before, after = (count - 1) * np.array(_NARROW_NAME_ROOM if narrow else _NAME_ROOM)
    ax.set(xlim=(1 - before, count + after), ylim=(max(top + left, 5), 0), yticks=[])
    ax.set_xticks(range(1, count + 1, math.ceil(count / _MOST_TICKS)))
    ax.xaxis.tick_top()
    ax.grid(False)
    ax.spines[["left", "bottom"]].set_visible(False)
    ax.spines["top"].set(visible=True, bounds=(1, count))
    return ax


def _groups(ranks: np.ndarray, difference: float) -> list[tuple[float, float]]:
    """The ends of each longest stretch of ascending ranks that lies within `difference`.

    >>> _groups(np.array([1.0, 2.0, 2.5, 3.2, 6.0]), 1.5)
    [(1.0, 2.5), (2.0, 3.2)]
    """
    ends = ranks.searchsorted(ranks + difference, "right") - 1
    return [
        (float(ranks[i]), float(ranks[end]))
        for i, end in enumerate(ends)
        if end > i and (i == 0 or end > ends[i - 1])
    ]
