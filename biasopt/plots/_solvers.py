"""Charts that set solvers side by side on one problem."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from biasopt._base.errors import BiasoptError
from biasopt._core.studies import sign_of
from biasopt._problems.analysis.description import describe
from biasopt._problems.analysis.reachable import best_simple_answer
from biasopt._results.attempts import Attempts, cost_column, quartiles
from biasopt._results.comparison import (
    Comparison,
    by_problem,
    results_on,
    target_value,
)
from biasopt._results.result import Result
from biasopt._results.statistics import TIE
from biasopt._results.targets import Target
from biasopt._results.text import number
from biasopt.plots import _style as style
from biasopt.plots._legends import curve_legend

# The view of a convergence chart, as shares of the span from the best value to the worst end.
_PADDING, _HEADROOM = 0.06, 0.5
_LEAD_IN = 3  # The view begins at this many times less than the first cost in it.
_GOLDEN = 0.618  # Its multiples spread a solver's dots evenly.
_NAME_LENGTH = 26
_NARROW_NAME_LENGTH = 20


def convergence(
    source: Result | Comparison,
    *,
    problem: str | None = None,
    by: str = "evaluations",
    each_run: bool = False,
    ax: Axes | None = None,
) -> Axes:
    """The median best value so far, in a band that holds the middle half of the runs.

    Parameters
    ----------
    source : Result or Comparison
        The runs to show.
    problem : str, optional
        Which problem to show, if the comparison has several.
    by : {"evaluations", "seconds"}, default "evaluations"
        The cost by which to measure progress.
    each_run : bool, default False
        Draw each run as a thin line in place of the band, as in the paper's Figure 5.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import biasopt
    >>> from matplotlib.figure import Figure
    >>> result = biasopt.solve(biasopt.BiasProblem("florentine"), "paper-sa", runs=3)
    >>> biasopt.plots.convergence(result, ax=Figure().add_subplot()).get_xscale()
    'log'
    """
    _, results = _one_problem(source, problem)
    curves = {i: Attempts(result).best_so_far(by) for i, result in results.items()}
    first = next(iter(results.values()))
    ax = style.chart(ax, "Best so far", by, style.value_label(first.problem))
    handles: list[Artist] = []
    for i, (grid, values) in curves.items():
        low, median, high = quartiles(values)
        look = style.line_style(i)
        if each_run:
            ax.step(grid, values.T, where="post", color=look["color"], alpha=0.4, linewidth=0.5)
        else:
            ax.fill_between(grid, low, high, step="post", color=look["color"], alpha=0.15, lw=0)
        handles += ax.step(grid, median, where="post", marker="o", ms=4, markevery=[-1], **look)
    names = [_with_failures(result) for result in results.values()]
    if not np.isnan(first.baseline):
        handles.append(ax.axhline(first.baseline, color=style.GREY, linewidth=1))
        names.append(style.baseline_name(first))
    ax.set_xscale("log")
    _zoom_on_the_ends(ax, list(curves.values()), first.baseline, sign_of(first.problem))
    style.readable_log(ax.xaxis)
    curve_legend(ax, handles, names)
    return ax


def _with_failures(result: Result) -> str:
    """Return a solver's name, with any failed runs, which may be why it has no median."""
    attempts = Attempts(result)
    failed = f" ({attempts.failed}/{attempts.count} failed)" if attempts.failed else ""
    return result.solver_name + failed


def _zoom_on_the_ends(
    ax: Axes, curves: list[tuple[np.ndarray, np.ndarray]], baseline: float, sign: int
) -> None:
    """Random starts can be many times worse than the baseline, and would flatten what matters."""
    losses = [(grid, sign * values) for grid, values in curves]
    best = np.nanmin([sign * baseline, *(values.min() for _, values in losses)])
    worst = np.nanmax([sign * baseline, *(quartiles(values[:, -1])[2] for _, values in losses)])
    if TIE * abs(best) < (span := worst - best) < np.inf:
        drawn = max(sign * limit for limit in ax.get_ylim())
        top = min(max(drawn, worst + _PADDING * span), worst + _HEADROOM * span)
        ax.set_ylim(*sorted([sign * (best - _PADDING * span), sign * top]))
        in_view = min(grid[quartiles(values)[0] <= top][0] for grid, values in losses)
        ax.set_xlim(left=max(ax.get_xlim()[0], in_view / _LEAD_IN))


def final_values(
    source: Result | Comparison, *, problem: str | None = None, ax: Axes | None = None
) -> Axes:
    """Each run's value as a dot and each solver's median as a bar.

    Lines mark the baseline and the best simple rule, if the solvers could have returned them.

    Parameters
    ----------
    source : Result or Comparison
        The runs to show.
    problem : str, optional
        Which problem to show, if the comparison has several.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
    """
    _, results = _one_problem(source, problem)
    first = next(iter(results.values()))
    ax = style.chart(ax, "Where the runs end", style.value_label(first.problem))
    for row, (i, result) in enumerate(results.items()):
        values = [run.value for run in result.runs]
        rows = row + 0.5 * ((np.arange(len(values)) * _GOLDEN + 0.5) % 1 - 0.5)
        ax.scatter(values, rows, 18, color=style.line_style(i)["color"], alpha=0.65, linewidths=0)
        median = sign_of(result.problem) * np.median(Attempts(result).values)
        ax.vlines(median, row - 0.35, row + 0.35, color="black", linewidth=1.2)
    length = _NARROW_NAME_LENGTH if style.is_narrow(ax) else _NAME_LENGTH
    names = [style.short(result.solver_name, length) for result in results.values()]
    ax.set_yticks(range(len(names)), names, **style.as_text())
    ax.set_ylim(len(names) - 0.5, -0.5)
    ax.locator_params(axis="x", nbins=4 if style.is_narrow(ax) else 6)
    lines: dict[str, Artist] = {}
    if not (describe(first.problem).excludes_baseline or np.isnan(first.baseline)):
        lines[style.baseline_name(first)] = ax.axvline(first.baseline, c=style.GREY, lw=1)
    simple = best_simple_answer(first.problem, [run for r in results.values() for run in r.runs])
    if simple and not (lines and simple.value > first.baseline):  # It would only widen the view.
        name = simple.name.replace("= -", "= −")
        lines[name] = ax.axvline(simple.value, color=style.GREY, linestyle=":")
    if lines:
        curve_legend(ax, list(lines.values()), list(lines))
    return ax


def time_to_target(
    source: Result | Comparison,
    *,
    problem: str | None = None,
    target: Target = None,
    by: str = "evaluations",
    ax: Axes | None = None,
) -> Axes:
    """The share of runs that have reached a target, against what they have spent: the ECDF.

    Parameters
    ----------
    source : Result or Comparison
        The runs to show.
    problem : str, optional
        Which problem to show, if the comparison has several.
    target : float or mapping, optional
        The value that counts as a success, as for `biasopt.Comparison.summary`.
    by : {"evaluations", "seconds"}, default "evaluations"
        The cost by which to measure progress.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
    """
    comparison, results = _one_problem(source, problem)
    goal = target_value(comparison, next(iter(results.values())).problem_name, target)
    costs = {i: Attempts(result).cost_to_target(goal, by) for i, result in results.items()}
    ax = style.chart(ax, f"Runs that reach {number(goal)}", by, "share of runs")
    start = min(run.trace[0, cost_column(by)] for r in results.values() for run in r.runs)
    handles: list[Artist] = []
    names = []
    for i, result in results.items():
        reached = np.sort(costs[i][np.isfinite(costs[i])])
        end = max(getattr(run, by) for run in result.runs)
        shares = np.r_[np.arange(len(reached) + 1), len(reached)] / len(costs[i])
        handles += ax.step(np.r_[start, reached, end], shares, where="post", **style.line_style(i))
        names.append(f"{result.solver_name} ({len(reached)}/{len(costs[i])})")
    ax.set(xscale="log", ylim=(-0.03, 1.03))
    style.readable_log(ax.xaxis)
    ax.yaxis.set_major_formatter("{x:.0%}")
    curve_legend(ax, handles, names)
    return ax


def _one_problem(
    source: Result | Comparison, problem: str | None
) -> tuple[Comparison, dict[int, Result]]:
    """The results that have runs, each by a number that its solver keeps on every problem."""
    comparison = source if isinstance(source, Comparison) else Comparison([style.finished(source)])
    if problem is None:
        problems = by_problem(comparison.results)
        if len(problems) != 1:
            names = ", ".join(problems) or "(none)"
            raise BiasoptError(f"say which problem to plot, with problem=; there are: {names}")
        (problem,) = problems
    solvers = list(dict.fromkeys(result.solver_name for result in comparison.results))
    results = {
        solvers.index(name): r for name, r in results_on(comparison, problem).items() if r.runs
    }
    if not results:
        raise BiasoptError(f"no solver has a finished run on {problem!r} to plot")
    return comparison, results
