"""The network itself, with something shown at each node."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.colorbar import Colorbar
from matplotlib.colors import CenteredNorm, Normalize, to_rgba_array
from matplotlib.lines import Line2D
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Bbox, IdentityTransform

from biasopt._base.errors import unknown_name
from biasopt._core.description import Walks, describe
from biasopt._results.result import Result
from biasopt.plots import _style as style
from biasopt.plots._layout import layout

_VECTOR_MARKS = 2000  # Beyond this, SVG and PDF files get a bitmap, to stay small and quick.
_LEGEND_LEVELS = 7
_LABELS = 40
_ARROWS = 400
_RINGS = 30
_FEW_CHANGES = 100
_FONT_SIZE = 7


def network(
    result: Result, *, color: str = "beta", labels: bool = True, ax: Axes | None = None
) -> Axes:
    """The network, at the file's coordinates where it has them. Nodes that are not free are small.

    Parameters
    ----------
    color : ``"beta"`` (the best run's), ``"entropy"``, or ``"tau"`` (the best run's change in the
        time to reach each node, in percent).
    labels : name nodes as far as there is room: the changed ones if they are few, then the hubs.
    """
    walks, space = style.walks_of(result), result.space
    scale: dict[str, Any] = {"cmap": style.DIVERGING}
    if color == "beta":
        values, title, unit = result.beta, "Best bias", "β"
        scale["norm"] = _level_norm(result)
    elif color == "entropy":
        values, title, unit = style.with_levels(result).entropy().to_numpy(), "Entropy", "entropy"
        scale = {"cmap": "viridis", "norm": Normalize(0, math.log(max(2, len(space.levels))))}
    elif color == "tau":
        # On this scale a halving is as strong as a doubling.
        before = walks.passage_times(describe(result.problem).reference)
        values = np.log2(walks.passage_times(result.beta) / before)
        title, unit = "Time to reach each node", "change in τ"
        # A few extreme nodes must not leave all the others grey.
        scale["norm"] = CenteredNorm(halfrange=max(0.015, np.quantile(abs(values), 0.95)))
    else:
        raise unknown_name("color", color, ["beta", "entropy", "tau"])
    ax, places, width = _draw_edges(walks, title, ax)
    sizes = np.where(space.free | space.pinned | (color == "tau"), width, 0.65 * width) ** 2
    changed = (values != 0) & (color == "beta")
    few = changed & (changed.sum() <= min(_FEW_CHANGES, len(values) / 4))
    sizes[few] = max(width, 6) ** 2  # They are the answer, and must not be lost in the crowd.
    shuffled = np.random.default_rng(0).random(len(values))  # Neither sign is always on top.
    order = np.lexsort((shuffled, sizes, changed))
    x, y = places[order].T
    dots = ax.scatter(x, y, sizes[order], values[order], **scale, **_marks(walks, width))
    if color == "beta" and 0 < len(space.levels) <= _LEGEND_LEVELS:
        _level_legend(ax, result, np.union1d(space.levels, values))
    elif color == "tau":
        beyond = abs(values).max() > scale["norm"].vmax
        _tick_in_percent(_colorbar(ax, dots, unit, extend="both" if beyond else "neither"))
    else:
        _colorbar(ax, dots, unit)
    if labels:
        _label(ax, walks, places, width, dots.to_rgba(values), few)
    return ax


def optima(result: Result, *, labels: bool = True, ax: Axes | None = None) -> Axes:
    """Each node as a pie of the levels that it takes in the optima, by their share.

    Only ``exhaustive`` knows the optima; for other solvers the runs' best vectors stand in.
    """
    walks, levels = style.walks_of(result), style.with_levels(result).space.levels
    count = result.best.multiplicity
    title = "Levels in the optima" if count else "Levels in the runs' best vectors"
    ax, places, width = _draw_edges(walks, title, ax)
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
        **_marks(walks, width),
    )
    ax.add_collection(pies, autolim=False)
    if len(levels) <= _LEGEND_LEVELS:
        _level_legend(ax, result, np.array(levels))
    else:
        _colorbar(ax, ax.scatter([], [], c=[], cmap=style.DIVERGING, norm=_level_norm(result)), "β")
    if labels:
        _label(ax, walks, places, width, None, np.zeros(len(places), dtype=bool))
    return ax


def _level_norm(result: Result) -> Normalize:
    """Grey for 0 where the levels lie around it; otherwise the whole scale over the levels."""
    ends = np.r_[result.space.interval or result.space.levels, result.space.origin]
    if ends.min() <= 0 <= ends.max():
        return CenteredNorm(halfrange=abs(ends).max() or 1)
    return Normalize(ends.min(), ends.max())


def _draw_edges(walks: Walks, title: str, ax: Axes | None) -> tuple[Axes, np.ndarray, float]:
    """The axes, the nodes' places, and the width in points that suits a node."""
    ax = style.chart(ax, title)
    places, edges = layout(walks)
    side = math.sqrt(ax.bbox.width * ax.bbox.height) * 72 / ax.figure.dpi
    width = float(np.clip(0.3 * side / math.sqrt(len(places)), 1.2, 22))
    crowding = len(edges) ** 0.3 * (len(edges) / len(places)) ** 0.8
    lines = LineCollection(
        list(places[edges]),
        color=style.GREY,
        linewidths=np.clip(width / 11, 0.25, 1.2),
        alpha=float(np.clip(3.8 / crowding, 0.05, 0.8)),
        rasterized=len(edges) > _VECTOR_MARKS,
        zorder=1,
    )
    ax.add_collection(lines)
    if walks.directed and len(edges) <= _ARROWS:
        _draw_arrows(ax, walks, places, width)
    if np.ptp(walks.targets) and np.count_nonzero(walks.targets) <= _RINGS:
        x, y = places[walks.targets > 0].T
        ax.scatter(x, y, (width + 6) ** 2, "none", edgecolors="black", clip_on=False, zorder=3)
        ax.set_title(f"{title} (targets ringed)", fontsize="medium")
    # Not by margins alone, which an equal aspect may take back.
    room = np.ptp(places, axis=0).max() * 0.8 * width / side
    ax.update_datalim([places.min(axis=0) - room, places.max(axis=0) + room])
    ax.margins(0.01)
    ax.set_aspect("equal", adjustable="datalim")
    ax.set_axis_off()
    return ax, places, width


def _draw_arrows(ax: Axes, walks: Walks, places: np.ndarray, width: float) -> None:
    """An arrowhead two thirds along each arc, so that the two of a pair do not meet."""
    tails, heads = walks.adjacency.nonzero()
    along = places[heads] - places[tails]
    where, angles = places[tails] + along * 2 / 3, np.degrees(np.arctan2(*along.T[::-1]))
    shape: Any = {"headwidth": 3, "headlength": 4, "headaxislength": 3.5, "pivot": "mid"}
    size: Any = {"units": "inches", "width": min(width, 14) / 600, "scale": 150 / min(width, 14)}
    ax.quiver(*where.T, 1, 0, angles=angles, color=style.GREY, zorder=1, **shape, **size)


def _marks(walks: Walks, width: float) -> dict[str, Any]:
    return {
        "edgecolors": "#444444",
        "linewidths": 0 if width < 3 else min(0.6, width / 20),
        "rasterized": len(walks.nodes) > _VECTOR_MARKS,
        "clip_on": False,
        "zorder": 2,
    }


def _level_legend(ax: Axes, result: Result, levels: np.ndarray) -> None:
    colors = style.DIVERGING(_level_norm(result)(levels))
    handles = [
        Line2D([], [], ls="", marker="o", ms=8, mfc=c, mec="#444444", mew=0.5) for c in colors
    ]
    names = [f"β = {level:g}".replace("-", "−") for level in levels]
    place = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "borderaxespad": 0}
    style.legend(ax, handles, names, ncols=4, handletextpad=0, columnspacing=1, **place)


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


def _label(
    ax: Axes,
    walks: Walks,
    places: np.ndarray,
    width: float,
    fills: np.ndarray | None,
    first: np.ndarray,
) -> None:
    """Put short names inside their nodes, and longer ones above, leaving out any that collide."""
    hubs = np.lexsort((-walks.degree, ~first))[: _LABELS if width > 8 else 8]
    if width < 4:  # Here a name hides dozens of nodes.
        hubs, width = hubs[first[hubs]], 6
    names = [style.short(walks.nodes[i], 22) for i in hubs]
    common = {"ha": "center", "fontsize": _FONT_SIZE, **style.as_text()}
    if fills is not None and len(hubs) == len(places) and max(map(len, names)) * 5 <= width:
        light = to_rgba_array(fills)[:, :3] @ [0.3, 0.6, 0.1] > 0.5
        for i, name in zip(hubs, names, strict=True):
            ink = "black" if light[i] else "white"
            ax.annotate(name, places[i], va="center_baseline", color=ink, **common)
        return
    ax.autoscale_view()
    ax.apply_aspect()
    points = ax.transData.transform(places) * 72 / ax.figure.dpi
    taken: list[Bbox] = []
    for i, name in zip(hubs, names, strict=True):
        reach, rise = 0.35 * _FONT_SIZE * len(name) + 2, width / 2 + 1
        box = Bbox.from_bounds(points[i, 0] - reach, points[i, 1] + rise, 2 * reach, _FONT_SIZE + 3)
        others = np.delete(points, i, axis=0)
        hides = width > 8 and not first[i] and box.padded(width / 4).count_contains(others)
        if not hides and not box.count_overlaps(taken):
            taken.append(box)
            backing = {"boxstyle": "round,pad=0.1", "fc": "w", "ec": "none", "alpha": 0.75}
            place: Any = {"xytext": (0, rise), "textcoords": "offset points", "va": "bottom"}
            ax.annotate(name, places[i], bbox=backing, **place, **common).set_in_layout(False)
