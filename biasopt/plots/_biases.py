"""Charts about the biases of one problem."""

import math

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import LogFormatter, MaxNLocator

from biasopt._errors import BiasoptError
from biasopt._results.comparison import baseline_name
from biasopt._results.comparison_baseline import global_range, global_value
from biasopt._results.comparison_statistics import TIE
from biasopt._results.comparison_text import number
from biasopt._results.result import Result
from biasopt._space import Problem, Space
from biasopt.plots import _style as style

_DOTS = 300  # More points than this are drawn as a line.


def entropies(result: Result, *, ax: Axes | None = None) -> Axes:
    """The free nodes' entropies, ascending: from 0, where all runs agree, to ln M."""
    values = np.sort(style.with_levels(result).entropy().to_numpy()[result.space.free])
    ax = style.chart(ax, "How much the best vectors differ", "free nodes, sorted", "entropy")
    levels = max(2, len(result.space.levels))
    ax.plot(
        np.arange(len(values)) + 1, values, "o" if len(values) <= 80 else "-", c=style.BLUE, ms=4
    )
    ceiling = ax.axhline(math.log(levels), color=style.GREY, linestyle="--", linewidth=1)
    ax.set_ylim(-0.04 * math.log(levels), 1.06 * math.log(levels))
    ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, min_n_ticks=1))
    style.legend(ax, [ceiling], [f"ln {levels}: any level"])
    return ax


def global_bias(source: Problem | Result, *, ax: Axes | None = None) -> Axes:
    """The value with one β for all nodes, from −2.5 to 2.5, with dots at the levels.

    Given a `Result` in place of a problem, a line marks what its local biases reach.
    """
    problem = source.problem if isinstance(source, Result) else source
    levels, ends = Space.of(problem).levels, global_range(problem)
    betas = np.union1d(np.linspace(*ends, 21) if ends else [], levels)
    values = np.array([global_value(problem, beta) for beta in betas])
    if not np.isfinite(values).any():
        raise BiasoptError("this problem cannot be evaluated with one value for all nodes")
    ax = style.chart(ax, "One bias for all nodes", "global β", style.value_label(problem))
    dots = np.isin(betas, levels).tolist()
    handles = ax.plot(betas, values, "o-", color=style.BLUE, markevery=dots)
    if isinstance(source, Result):
        handles.append(ax.axhline(style.finished(source).value, color=style.RED, linestyle="--"))
        style.legend(ax, handles, ["global β", f"local biases: {number(source.value)}"])
    if 0 < 10 * values.min() < values.max():
        ax.set_yscale("log")
        ax.yaxis.set_minor_formatter(LogFormatter(minor_thresholds=(0, 0)))
    return ax


def landscape(result: Result, *, ax: Axes | None = None) -> Axes:
    """The value of every candidate, descending, from ``Exhaustive(landscape=True)``."""
    ascending = style.finished(result).best.landscape
    if ascending is None:
        raise BiasoptError("this result has no landscape; solve with Exhaustive(landscape=True)")
    values, ranks = ascending[::-1], np.arange(len(ascending)) + 1
    title = f"All {len(values):,} choices for the free nodes"
    ax = style.chart(ax, title, "candidates, sorted", style.value_label(result.problem))
    shown = np.unique(np.linspace(0, len(values) - 1, 5000).astype(int))
    ax.plot(ranks[shown], values[shown], "o" if len(values) <= _DOTS else "-", c=style.RED, ms=3)
    best = np.flatnonzero(np.isclose(values, values[-1], rtol=TIE, atol=0))[-_DOTS:]
    handles = [
        ax.axhline(result.baseline, color=style.GREY, linestyle="--", linewidth=1),
        *ax.plot(ranks[best], values[best], "D", color=style.BLUE, markersize=5),
    ]
    ax.xaxis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1))
    names = [
        f"{baseline_name(result)}: {number(result.baseline)}",
        f"optimal: {number(result.value)}",
    ]
    style.legend(ax, handles, names, loc="upper right")
    return ax


def change_curve(frame: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """%Δ against the number of nodes that may change, from `biasopt.change_curve`'s table."""
    ax = style.chart(ax, "What a few changes gain", "nodes that may change", "improvement (%Δ)")
    frame = frame.sort_values("max_changes")
    ax.plot(
        frame["max_changes"], frame["improvement_percent"], "o-", color=style.BLUE, markersize=4
    )
    ax.update_datalim([(0, 0)])
    ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True))
    return ax
