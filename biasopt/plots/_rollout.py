"""The gain as the answer's changes are made one by one."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from biasopt._base.errors import BiasoptError
from biasopt._problems.analysis.rollout import ROLLOUT_SECONDS, rollout_of
from biasopt._results.result import Result
from biasopt._results.statistics import improvement
from biasopt.plots import _style as style
from biasopt.plots._legends import curve_legend

_DOTS = 40  # More steps than this are drawn as a plain line.


def rollout(result: Result, *, ax: Axes | None = None) -> Axes:
    """%Δ against the number of nodes changed, in the order of `Result.node_table`'s ``rollout``.

    Parameters
    ----------
    result : Result
        The result of a walk on a network.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import biasopt
    >>> from matplotlib.figure import Figure
    >>> result = biasopt.solve(biasopt.BiasProblem("florentine"), "exhaustive")
    >>> rollout(result, ax=Figure().add_subplot()).get_title()
    'What to change first'
    """
    style.network_of(result)
    plan = rollout_of(result.problem, result.beta, ROLLOUT_SECONDS)
    assert plan is not None
    if plan.changed and not len(plan.order):
        raise BiasoptError(f"{result.problem_name}: {plan.limit}")
    gains = [0.0, *(improvement(result.baseline, value) for value in plan.values)]
    steps = "nodes changed, in the rollout's order"
    if len(plan.order) < plan.changed:
        steps += f" (the first {len(plan.order):,} of {plan.changed:,})"
    ax = style.chart(ax, "What to change first", steps, "improvement (%Δ)")
    ax.plot(np.arange(len(gains)), gains, "o-" if len(gains) <= _DOTS else "-", c=style.BLUE, ms=4)
    whole = ax.axhline(result.improvement, color=style.GREY, linestyle="--", linewidth=1)
    ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, min_n_ticks=1))
    curve_legend(ax, [whole], [f"all changes: {result.improvement:z.1f}%"])
    return ax
