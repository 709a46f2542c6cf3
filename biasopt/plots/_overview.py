"""The most useful plots together, and the choice of them that notebooks share."""

import math
import textwrap
from collections.abc import Callable, Sequence
from functools import partial

from matplotlib.figure import Figure, FigureBase

from biasopt._base.errors import BiasoptError
from biasopt._base.text import counted
from biasopt._problems.analysis.description import describe
from biasopt._problems.analysis.mean_wait import largest_mean_wait
from biasopt._problems.analysis.rollout import ROLLOUT_SECONDS, rollout_of
from biasopt._problems.analysis.walks import walks_of
from biasopt._results.attempts import attempts_by_problem
from biasopt._results.caveats import caveats_of
from biasopt._results.comparison import Comparison, by_problem, results_on
from biasopt._results.result import Result, gain_of
from biasopt._results.targets import budgeted_cost
from biasopt._results.text import one_line, with_error
from biasopt._results.wording import wait_of
from biasopt.plots import _style as style
from biasopt.plots._across import critical_difference, ecdf
from biasopt.plots._biases import entropies, global_bias, landscape
from biasopt.plots._currents import currents
from biasopt.plots._network import network, optima
from biasopt.plots._rollout import rollout
from biasopt.plots._solvers import convergence, final_values, time_to_target

Panel = Callable[..., object]  # Takes only `ax`.

_PIE_NODES = 40
_ABREAST = 3
_CAVEAT_LETTERS = 170  # Across the figure.
_TITLE_LETTERS = 50  # Across one panel.
_MANY_PROBLEMS = 3
_MOST_PROBLEMS = 12  # That get a row of their own.
_SOLVERS_A_PANEL = 9  # The legend of more solvers needs a taller panel.


def overview(source: Result | Comparison, *, figure: Figure | None = None) -> Figure:
    """Several plots on one figure, which is `figure` if one is given.

    For a result: the best walk, its currents, what it does to each node, the rollout, convergence,
    and how far the runs agree or, after one run, how it compares with a global β. A chart that
    would hold a single dot is left out.
    For a comparison: convergence, final values and time to target, in a row for each of the first
    twelve problems; with three or more, the ECDF and the critical-difference diagram come first.

    Parameters
    ----------
    source : Result or Comparison
        The runs to show.
    figure : matplotlib.figure.Figure, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import biasopt
    >>> from matplotlib.figure import Figure
    >>> result = biasopt.solve(biasopt.BiasProblem("florentine"), "paper-sa", runs=3)
    >>> figure = biasopt.plots.overview(result, figure=Figure())
    """
    if isinstance(source, Comparison):
        return _comparison_overview(source, figure)
    panels = _result_panels(style.finished(source))
    height = 1 if len(panels) <= _ABREAST else 2
    width = math.ceil(len(panels) / height)
    figure = figure or style.new_figure(width, height)
    before = with_error(source.baseline)
    before = before and f"{before} {style.baseline_name(source)}, "
    title = (
        f"{one_line(source.problem_name)}: {before}{with_error(source.value)} "
        f"with {one_line(source.solver_name)}"
    )
    gain = with_error(gain_of(source, source.value), ".2f")
    title += gain and f" (%Δ = {gain})"
    title = textwrap.fill(title, _TITLE_LETTERS * width)
    if (wait := wait_of(source)) is not None:
        aside = describe(source.problem).aside(source.value, wait)
        title += (
            f"\nThese values are weighted; {aside}, against {largest_mean_wait(source.problem):.6g}"
        )
    figure.suptitle(title, fontweight="bold", **style.as_text())
    axes = [figure.add_subplot(height, width, i + 1) for i in range(len(panels))]
    for panel, ax in zip(panels, axes, strict=True):
        panel(ax=ax)
    return figure


def runs_figure(result: Result) -> Figure:
    """Draw the paper's Figure 5: each run's course, the sorted entropies, and their map."""
    panels: list[Panel] = [partial(convergence, result, each_run=True)]
    if len(result.runs) > 1 and result.space.levels:
        panels.append(partial(entropies, result))
        if walks_of(result.problem):
            panels.append(partial(network, result, color="entropy"))
    figure = style.new_figure(len(panels))
    runs = f"{counted(len(result.runs), 'run')} of {style.short(result.solver_name)}"
    _draw_row(figure, f"{style.short(result.problem_name)}: {runs}", panels)
    return figure


def _comparison_overview(comparison: Comparison, figure: Figure | None) -> Figure:
    finished = [
        name
        for name, solvers in by_problem(comparison.results).items()
        if any(result.runs for result in solvers.values())
    ]
    if not finished:
        raise BiasoptError("the comparison has no finished run to plot")
    rows = [(name, solver_panels(comparison, name)) for name in finished[:_MOST_PROBLEMS]]
    if len(finished) >= _MANY_PROBLEMS:
        title = "All problems"
        if len(finished) > len(rows):
            title = f"All {len(finished):,} problems; the first {len(rows)} follow one by one"
        rows.insert(0, (title, across_panels(comparison)))
    solvers = len({result.solver_name for result in comparison.results})
    figure = figure or style.new_figure(_ABREAST, len(rows) * max(1, solvers / _SOLVERS_A_PANEL))
    strips = figure.subfigures(len(rows), squeeze=False).flat
    for strip, (name, panels) in zip(strips, rows, strict=True):
        _draw_row(strip, name, panels)
    if caveats := caveats_of(attempts_by_problem(comparison.results)):
        text = textwrap.fill(" ".join(caveat.text for caveat in caveats), _CAVEAT_LETTERS)
        figure.suptitle(text, color=style.RED, **style.as_text())
    return figure


def _draw_row(strip: FigureBase, title: str, panels: Sequence[Panel]) -> None:
    lines = textwrap.fill(one_line(title), _TITLE_LETTERS * len(panels))
    strip.suptitle(lines, fontweight="bold", **style.as_text())
    axes = strip.subplots(1, len(panels), squeeze=False).flat
    for panel, ax in zip(panels, axes, strict=True):
        panel(ax=ax)


def _result_panels(result: Result) -> list[Panel]:
    panels = _network_panels(result)
    details = _detail_panels(result)
    if panels and result.best.multiplicity:  # Trying every vector is not converging.
        return [*panels, *details]
    if panels:
        panels.insert(1, partial(currents, result))
    seconds = 0 if result.best.interrupted else ROLLOUT_SECONDS
    if (plan := rollout_of(result.problem, result.beta, seconds)) and len(plan.order):
        panels.append(partial(rollout, result))
    # After one evaluation the curve is a dot, which is shown only if there is nothing else.
    if max(run.evaluations for run in result.runs) > 1 or not (panels or details):
        panels.append(partial(convergence, result))
    return [*panels, *details]


def _network_panels(result: Result) -> list[Panel]:
    """The best vector and what it does to each node; nothing for a problem that is not a walk."""
    if walks_of(result.problem) is None:
        return []
    pies = result.best.multiplicity is not None and len(result.space.nodes) <= _PIE_NODES
    return [partial(optima if pies else network, result), partial(network, result, color="tau")]


def _detail_panels(result: Result) -> list[Panel]:
    """Return the chart that says most about a result, or none where each would be a single dot."""
    if result.best.landscape is not None and len(result.best.landscape) > 1:
        return [partial(landscape, result)]
    if len(result.runs) > 1 and result.space.levels and result.space.size > 1:
        return [partial(entropies, result)]
    walks = walks_of(result.problem)
    if walks and describe(result.problem).by_node and not walks.parts.objective.obstacle:
        return [partial(global_bias, result)]
    return [partial(final_values, result)] if len(result.runs) > 1 else []


def across_panels(comparison: Comparison) -> list[Panel]:
    """The ECDF and, where there are solvers to rank, the critical-difference diagram."""
    panels: list[Panel] = [partial(ecdf, comparison, by=budgeted_cost(comparison.results))]
    return panels + [partial(critical_difference, comparison)] * len(comparison.friedman())


def solver_panels(comparison: Comparison, problem: str) -> list[Panel]:
    """Convergence, final values and time to target, over seconds if the budget was in seconds."""
    results = results_on(comparison, problem).values()
    by = budgeted_cost(results)
    panels: list[Panel] = [partial(convergence, comparison, problem=problem, by=by)]
    if sum(len(result.runs) for result in results) > 1:  # Otherwise it would be a single dot.
        panels.append(partial(final_values, comparison, problem=problem))
    return [*panels, partial(time_to_target, comparison, problem=problem, by=by)]
