"""The chart of a sweep: a statistic against one option of the networks or of the solvers."""

import numbers
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from biasopt._base.errors import BiasoptError
from biasopt._results.attempts import attempts_by_problem
from biasopt._results.caveats import warn_of
from biasopt._results.comparison import Comparison
from biasopt._results.result import has_gain
from biasopt._results.scores import statistic_named
from biasopt._results.tables.pivot import pivot_of
from biasopt.plots import _style as style
from biasopt.plots._legends import curve_legend

_LOG_RATIO = 20  # Positive values that span this much get a logarithmic axis.
_MOST_TICKS = 8  # So many values each get a tick of their own.
_NAME_LENGTH = 16


def sweep(
    comparison: Comparison, by: str, *, statistic: str | None = None, ax: Axes | None = None
) -> Axes:
    """The mean over the problems against one option, with its standard error as a bar.

    It draws the numbers of ``comparison.pivot(statistic, by)``, a line for each solver. The error
    is that over the problems, and not over the runs.

    Parameters
    ----------
    comparison : Comparison
        Runs on problems, or of solvers, that differ in an option.
    by : str
        A column of `biasopt.Comparison.run_table`, such as ``"problem_p"`` or ``"solver_alpha"``.
    statistic : {"improvement", "mean", "best", "median"}, optional
        What to show of the runs' values. By default it is the improvement, or the mean if no
        problem has a baseline.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import biasopt
    >>> from matplotlib.figure import Figure
    >>> names = biasopt.grid("watts-strogatz", n=12, p=[0.2, 0.5], seed=range(3))
    >>> comparison = biasopt.compare(names, ["paper-sa"], runs=1, max_evaluations=20)
    >>> biasopt.plots.sweep(comparison, by="problem_p", ax=Figure().add_subplot()).get_xlabel()
    'p'
    """
    results = style.compared(comparison).results
    if not isinstance(by, str):
        raise BiasoptError(f"by names a column of run_table(), such as 'problem_p', not {by!r}")
    if statistic is None:
        statistic = "improvement" if any(map(has_gain, results)) else "mean"
    chosen = statistic_named(statistic)
    pivot = pivot_of(attempts_by_problem(results), statistic, by)
    warn_of(pivot.caveats)
    means = pivot.frame()
    errors = pivot.frame(spread=True)
    option = by.removeprefix("problem_").removeprefix("solver_")
    label = "improvement (%Δ)" if chosen.as_gain else chosen.words
    ax = style.chart(ax, "Mean over the problems, ± standard error", option, label)
    places = _place(ax, list(means.index))
    bars = [
        ax.errorbar(
            places,
            means[solver].replace([np.inf, -np.inf], np.nan),  # A failed run leaves a gap.
            errors[solver],
            marker="o",
            markersize=4,
            capsize=2,
            **style.line_style(number),
        )
        for number, solver in enumerate(means.columns)
    ]
    curve_legend(ax, [bar.lines[0] for bar in bars], list(means.columns))
    return ax


def _place(ax: Axes, values: Sequence[Hashable]) -> np.ndarray:
    """Set up the horizontal axis for these values, and return where each one lies on it."""
    if not all(isinstance(v, numbers.Real) and not isinstance(v, bool) for v in values):
        names = [style.short(value, _NAME_LENGTH) for value in values]
        slanted: dict[str, Any] = {"rotation": 30, "ha": "right"} if len(names) > 3 else {}
        ax.set_xticks(range(len(names)), names, **style.as_text(), **slanted)
        return np.arange(len(names))
    places = np.array(values, float)
    positive = places[places > 0]
    if places.min() >= 0 and len(positive) and positive.max() >= _LOG_RATIO * positive.min():
        if places.min() > 0:
            ax.set_xscale("log")
        else:
            ax.set_xscale("symlog", linthresh=positive.min(), linscale=0.5)
    if len(places) <= _MOST_TICKS:
        ax.set_xticks(
            places, [f"{place:.3g}" if place % 1 else f"{place:,.0f}" for place in places]
        )
        ax.set_xticks([], minor=True)
    return places
