"""The network itself, with something shown at each node."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.colorbar import Colorbar
from matplotlib.colors import CenteredNorm, Normalize
from matplotlib.lines import Line2D
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import IdentityTransform

from biasopt._base.errors import unknown_name
from biasopt._problems.analysis.currents import currents_of
from biasopt._problems.analysis.description import describe
from biasopt._problems.analysis.walks import Walks, estimates
from biasopt._results.result import Result
from biasopt.plots import _style as style
from biasopt.plots._currents import draw_flows
from biasopt.plots._legends import BELOW, legend
from biasopt.plots._map import VECTOR_MARKS, VISIBLE, Map, draw_edges, draw_names

_LEGEND_LEVELS = 7
_FEW_CHANGES = 100  # So many changed nodes are drawn large, if they are at most this share of all:
_FEW_SHARE = 0.25
_MASKED_SHARE = 0.65  # Of the width of a free node.
_TAU_QUANTILE = 0.95  # A few extreme nodes must not leave all the others grey.
_LEAST_TAU_RANGE = 0.015  # In log₂: about 1%.
_OUTLINED = 3  # Narrower nodes, in points, have no outline.


def network(
    result: Result, *, color: str = "beta", labels: bool = True, ax: Axes | None = None
) -> Axes:
    """The network, at the file's coordinates where it has them. Nodes that are not free are small.

    Parameters
    ----------
    result : Result
        The result of a walk on a network.
    color : {"beta", "entropy", "tau"}, default "beta"
        What the colours show: the best run's β, how far the runs disagree, or the best run's change
        in the time to reach each node, in per cent, which is blue where that is shorter. Where the
        variables are arcs, ``"beta"`` shows the walk itself: each edge is as wide as its share of
        all steps, and has an arrow where most of them go one way. The weakest are left out.
    labels : bool, default True
        Name nodes as far as there is room: the changed ones if they are few, and then the hubs.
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
    >>> ax = biasopt.plots.network(result, color="tau", ax=Figure().add_subplot())
    """
    walks, space = style.network_of(result), result.space
    scale: dict[str, Any] = {"cmap": style.DIVERGING}
    if color != "tau" and not describe(result.problem).by_node:
        if color == "beta":
            return _walk(walks, result.beta, labels, ax)
        style.with_levels(result)
    if color == "beta":
        values, title, unit = result.beta, "Best bias", "β"
        scale["norm"] = _level_norm(result)
    elif color == "entropy":
        values, title, unit = style.with_levels(result).entropy().to_numpy(), "Entropy", "entropy"
        scale = {"cmap": "viridis", "norm": Normalize(0, math.log(max(2, len(space.levels))))}
    elif color == "tau":
        # On this scale a halving is as strong as a doubling.
        before = walks.unbiased.passage.tau
        values = np.log2(walks.passage_times(result.beta) / before)
        title, unit = (
            "Time to reach each node" + (" (estimated)" if estimates(result.problem) else ""),
            "change in τ",
        )
        # A node that is no target may wait for ages, and would leave all the targets grey.
        scale["norm"] = CenteredNorm(halfrange=tau_range(values[walks.targets > 0]))
    else:
        raise unknown_name("color", color, ["beta", "entropy", "tau"])
    drawn = draw_edges(walks, title, ax)
    ax, places, width = drawn.ax, drawn.places, drawn.width
    large = np.full(len(places), True) if color == "tau" else space.free | space.pinned
    sizes = np.where(large, width, _MASKED_SHARE * width) ** 2
    changed = (values != 0) & (color == "beta")
    few = changed & (changed.sum() <= min(_FEW_CHANGES, _FEW_SHARE * len(values)))
    sizes[few] = max(width, VISIBLE) ** 2  # They are the answer, and must not be lost in the crowd.
    shuffled = np.random.default_rng(0).random(len(values))  # Neither sign is always on top.
    order = np.lexsort((shuffled, sizes, changed))
    x, y = places[order].T
    dots = ax.scatter(x, y, sizes[order], values[order], **scale, **_marks(drawn))
    if color == "beta" and 0 < len(space.levels) <= _LEGEND_LEVELS:
        _level_legend(ax, result, np.union1d(space.levels, values))
    elif color == "tau":
        beyond = abs(values).max() > scale["norm"].vmax
        _tick_in_percent(_colorbar(ax, dots, unit, extend="both" if beyond else "neither"))
    else:
        _colorbar(ax, dots, unit)
    if labels:
        draw_names(drawn, dots.to_rgba(values), few)
    return ax


def optima(result: Result, *, labels: bool = True, ax: Axes | None = None) -> Axes:
    """Each node as a pie of the levels that it takes in the optima, by their share.

    Only ``exhaustive`` knows the optima; for other solvers the runs' best vectors stand in.

    Parameters
    ----------
    result : Result
        The result of a walk on a network.
    labels : bool, default True
        Name the nodes, as far as there is room.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
    """
    walks, levels = style.network_of(result), style.with_levels(result).space.levels
    count = result.best.multiplicity
    title = "Levels in the optima" if count else "Levels in the runs' best vectors"
    drawn = draw_edges(walks, title, ax)
    ax, places, width = drawn.ax, drawn.places, drawn.width
    shares = result.frequencies()[list(levels)].to_numpy()
    nodes, columns = np.nonzero(shares)
    ends = (90 + 360 * shares.cumsum(axis=1))[nodes, columns]
    arcs = list(zip((ends - 360 * shares[nodes, columns]).round(), ends.round(), strict=True))
    wedges = {
        (a, b): Path.unit_circle() if b - a > 359 else Path.wedge(a, max(b, a + 1))
        for a, b in set(arcs)
    }
    pies = PathCollection(
        [wedges[arc] for arc in arcs],
        sizes=[width**2 / 4],  # The paths have radius 1.
        offsets=places[nodes],
        offset_transform=ax.transData,
        transform=IdentityTransform(),
        facecolors=style.DIVERGING(_level_norm(result)(np.array(levels)[columns])),
        **_marks(drawn),
    )
    ax.add_collection(pies, autolim=False)
    if len(levels) <= _LEGEND_LEVELS:
        _level_legend(ax, result, np.array(levels))
    else:
        _colorbar(ax, ax.scatter([], [], c=[], cmap=style.DIVERGING, norm=_level_norm(result)), "β")
    if labels:
        draw_names(drawn)
    return ax


def tau_range(log_ratios: np.ndarray) -> float:
    """How far a colour scale of log₂ ratios of τ reaches on either side of 0."""
    return max(_LEAST_TAU_RANGE, float(np.quantile(abs(log_ratios), _TAU_QUANTILE)))


def _walk(walks: Walks, vector: np.ndarray, labels: bool, ax: Axes | None) -> Axes:
    edges = currents_of(walks, vector)
    drawn = draw_edges(walks, "Best walk", ax, faint=True)
    draw_flows(drawn, edges, edges.traffic, labels)
    return drawn.ax


def _level_norm(result: Result) -> Normalize:
    """Grey for 0 where the levels lie around it; otherwise the whole scale over the levels."""
    ends = np.r_[result.space.interval or result.space.levels, result.space.origin]
    if ends.min() <= 0 <= ends.max():
        return CenteredNorm(halfrange=abs(ends).max() or 1)
    return Normalize(ends.min(), ends.max())


def _marks(drawn: Map) -> dict[str, Any]:
    return {
        "edgecolors": style.OUTLINE,
        "linewidths": 0 if drawn.width < _OUTLINED else min(0.6, drawn.width / 20),
        "rasterized": len(drawn.places) > VECTOR_MARKS,
        "clip_on": False,
        "zorder": 2,
    }


def _level_legend(ax: Axes, result: Result, levels: np.ndarray) -> None:
    colors = style.DIVERGING(_level_norm(result)(levels))
    handles = [
        Line2D([], [], ls="", marker="o", ms=8, mfc=c, mec=style.OUTLINE, mew=0.5) for c in colors
    ]
    names = [f"β = {level:g}".replace("-", "−") for level in levels]
    legend(ax, handles, names, ncols=4, handletextpad=0, columnspacing=1, **BELOW)


def _colorbar(ax: Axes, dots: PathCollection, unit: str, extend: str = "neither") -> Colorbar:
    size: Any = {"shrink": 0.7, "fraction": 0.05, "pad": 0.02}
    return ax.figure.colorbar(dots, ax=ax, label=unit, extend=extend, **size)


def _tick_in_percent(bar: Colorbar) -> None:
    """Label a scale of log₂ ratios with round percentages."""
    reach = float(bar.norm.vmax or 0)
    if reach < 1:
        ticks = np.log2(np.add(1, MaxNLocator(6).tick_values(2**-reach - 1, 2**reach - 1)))
    else:
        ticks = np.array(MaxNLocator(7, integer=True).tick_values(-reach, reach))
    ticks = ticks[abs(ticks) <= reach]
    names = [f"{round(100 * (2**tick - 1), 1):+zg}%".replace("-", "−") for tick in ticks]
    bar.set_ticks(ticks.tolist(), labels=[name.replace("+0%", "0") for name in names])
