"""Flows along the edges, as arrows and widths."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.lines import Line2D
from scipy.spatial import KDTree

from biasopt._problems.analysis.currents import Currents, currents_of
from biasopt._results.result import Result
from biasopt.plots import _style as style
from biasopt.plots._legends import BELOW, legend
from biasopt.plots._map import (
    ROOMY,
    VECTOR_MARKS,
    Map,
    draw_arrowheads,
    draw_edges,
    draw_plain_nodes,
)

_SHADES = LinearSegmentedColormap.from_list("flow", ["#a8d0e8", style.BLUE, "#003f66"])
_FULL_QUANTILE = 0.99  # A few extreme edges must not leave all the others thin.
_FAINTEST = 0.02  # Flows below this share of the full one are not drawn.
_ARROWED = 0.15  # Nor do those below this one get an arrow.
_ONE_WAY = 0.5  # The current's share of a flow that has a direction.
_MOST_INK = 0.3  # Lines stop when their area is this share of the network's.

# Lengths are in points.
_LINE_SHARE = 0.6  # The widest line, as a share of a node's width.
_WIDEST_LINES = 2.2, 4.5
_ARROW_LENGTH = 4.5, 2.0  # A fixed part, and a part for each point of the line's width.
_ARROW_SPACING = 2.0  # In lengths of the largest arrow.


def currents(result: Result, *, labels: bool = True, ax: Axes | None = None) -> Axes:
    """The net current π_a w_ab − π_b w_ba of the best walk: wider and darker where it is strong.

    Arrows give its direction, as far as there is room. `Result.currents` has the numbers.

    Parameters
    ----------
    result : Result
        The result of a walk on a network.
    labels : bool, default True
        Name the hubs, where the network is small enough.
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
    >>> currents(result, ax=Figure().add_subplot()).get_title()
    'Net currents'
    """
    walks = style.network_of(result)
    found = currents_of(walks, result.beta)
    title = "Net currents" if found.current.any() else "No net current: the walk is reversible"
    drawn = draw_edges(walks, title, ax, faint=bool(found.current.any()))
    draw_flows(drawn, found, found.current, labels)
    return drawn.ax


def draw_flows(drawn: Map, edges: Currents, flows: np.ndarray, labels: bool) -> None:
    """Lines as wide as `flows`, and plain nodes. A flow that is mostly current gets an arrow."""
    ax, places = drawn.ax, drawn.places
    if flows.any():
        full = float(np.quantile(flows[flows > 0], _FULL_QUANTILE, method="higher"))
        widest = float(np.clip(_LINE_SHARE * drawn.width, *_WIDEST_LINES))
        order = np.argsort(-flows, kind="stable")[: np.count_nonzero(flows >= _FAINTEST * full)]
        shares = np.minimum(flows[order] / full, 1)
        ends = np.stack([places[edges.source[order]], places[edges.target[order]]], axis=1)
        ink = np.cumsum(np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1) * widest * shares)
        room = _MOST_INK * np.ptp(places, axis=0).max() ** 2 * drawn.points_per_unit
        count = 1 + int(ink.searchsorted(room))
        crowded = f" (the top {count:,} edges)" if count < len(order) else ""
        shares, ends = shares[:count][::-1], ends[:count][::-1]  # The strongest lie on top.
        lines = LineCollection(
            list(ends), linewidths=widest * shares, colors=_SHADES(shares), capstyle="round"
        )
        lines.set(rasterized=len(ends) > VECTOR_MARKS, zorder=1.5)
        ax.add_collection(lines, autolim=False)
        one_way = (edges.current >= _ONE_WAY * flows)[order[:count][::-1]]
        _draw_arrows(drawn, ends, shares * one_way, widest)
        key = Line2D([], [], linewidth=widest, color=_SHADES(1.0))
        legend(ax, [key], [f"{100 * full:.2g}% of all steps{crowded}"], **BELOW)
    draw_plain_nodes(drawn, labels)


def _draw_arrows(drawn: Map, ends: np.ndarray, shares: np.ndarray, widest: float) -> None:
    """From the strongest flow down, an arrow wherever no other is near."""
    lengths = _ARROW_LENGTH[0] + _ARROW_LENGTH[1] * widest * shares
    where, along = ends.mean(axis=1), ends[:, 1] - ends[:, 0]
    tree, reach = KDTree(where), _ARROW_SPACING * lengths.max() / drawn.points_per_unit
    if drawn.width > ROOMY:
        reach /= 3
    free, chosen = (shares >= _ARROWED) & along.any(axis=1), []
    for i in np.flatnonzero(free)[::-1]:
        if free[i]:
            chosen.append(i)
            free[tree.query_ball_point(where[i], reach)] = False
    if chosen:
        colors = _SHADES(shares[chosen])
        draw_arrowheads(
            drawn.ax, where[chosen], along[chosen], lengths[chosen], color=colors, zorder=2
        )
