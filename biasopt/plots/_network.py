"""The network itself, with something shown at each node."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.colors import CenteredNorm, Normalize, to_rgba_array
from matplotlib.lines import Line2D
from matplotlib.path import Path
from matplotlib.transforms import Bbox, IdentityTransform

from biasopt._errors import BiasoptError, unknown_name
from biasopt._problem import BiasProblem
from biasopt._results.result import Result
from biasopt.plots import _style as style
from biasopt.plots._layout import layout

_VECTOR_MARKS = 2000  # Beyond this, SVG and PDF files get a bitmap, to stay small and quick.
_LEGEND_LEVELS = 7
_LABELS = 40
_FONT_SIZE = 7


def network(
    result: Result, *, color: str = "beta", labels: bool = True, ax: Axes | None = None
) -> Axes:
    """The network, at the file's coordinates where it has them. Nodes that are not free are small.

    Parameters
    ----------
    color : ``"beta"`` (the best run's), ``"entropy"``, or ``"tau"`` (the best run's change in the
        time to reach each node, in percent).
    labels : name the best-connected nodes, as far as there is room.
    """
    problem, space = _walk(result), result.space
    scale: dict[str, Any] = {"cmap": style.DIVERGING}
    if color == "beta":
        values, title, unit = result.beta, "Best bias", "β"
        scale["norm"] = _level_norm(result)
    elif color == "entropy":
        values, title, unit = style.with_levels(result).entropy().to_numpy(), "Entropy", "entropy"
        scale = {"cmap": "viridis", "norm": Normalize(0, math.log(max(2, len(space.levels))))}
    elif color == "tau":
        values = 100 * (problem.passage_times(result.beta) / problem.passage_times(0.0) - 1)
        title, unit = "Time to reach each node", "change in τ (%)"
        # A few extreme nodes must not leave all the others grey.
        scale["norm"] = CenteredNorm(halfrange=max(0.01, np.quantile(abs(values), 0.95)))
    else:
        raise unknown_name("color", color, ["beta", "entropy", "tau"])
    ax, places, width = _draw_edges(problem, title, ax)
    sizes = np.where(space.free | space.pinned | (color == "tau"), width, 0.65 * width) ** 2
    order = np.random.default_rng(0).permutation(len(values))  # No colour is always on top.
    order = order[np.argsort(sizes[order], kind="stable")]
    dots = ax.scatter(
        *places[order].T, sizes[order], values[order], **scale, **_marks(problem, width)
    )
    if color == "beta" and 0 < len(space.levels) <= _LEGEND_LEVELS:
        _level_legend(ax, result, np.union1d(space.levels, values))
    else:
        beyond = color == "tau" and abs(values).max() > scale["norm"].vmax
        _colorbar(ax, dots, unit, extend="both" if beyond else "neither")
    if labels:
        _label(ax, problem, places, width, dots.to_rgba(values))
    return ax


def optima(result: Result, *, labels: bool = True, ax: Axes | None = None) -> Axes:
    """Each node as a pie of the levels that it takes in the optima, by their share.

    Only ``exhaustive`` knows the optima; for other solvers the runs' best vectors stand in.
    """
    problem, levels = _walk(result), style.with_levels(result).space.levels
    count = result.best.multiplicity
    title = "Levels in the optima" if count else "Levels in the runs' best vectors"
    ax, places, width = _draw_edges(problem, title, ax)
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
        **_marks(problem, width),
    )
    ax.add_collection(pies, autolim=False)
    if len(levels) <= _LEGEND_LEVELS:
        _level_legend(ax, result, np.array(levels))
    else:
        _colorbar(ax, ax.scatter([], [], c=[], cmap=style.DIVERGING, norm=_level_norm(result)), "β")
    if labels:
        _label(ax, problem, places, width, None)
    return ax


def _walk(result: Result) -> BiasProblem:
    if not isinstance(style.finished(result).problem, BiasProblem):
        raise BiasoptError(f"{result.problem_name!r} is not a walk, so it has no network to draw")
    assert isinstance(result.problem, BiasProblem)
    return result.problem


def _level_norm(result: Result) -> Normalize:
    """Grey for 0 where the levels lie around it; otherwise the whole scale over the levels."""
    ends = np.r_[result.space.interval or result.space.levels, result.space.origin]
    if ends.min() <= 0 <= ends.max():
        return CenteredNorm(halfrange=abs(ends).max() or 1)
    return Normalize(ends.min(), ends.max())


def _draw_edges(
    problem: BiasProblem, title: str, ax: Axes | None
) -> tuple[Axes, np.ndarray, float]:
    """The axes, the nodes' places, and the width in points that suits a node."""
    ax = style.chart(ax, title)
    places, edges = layout(problem)
    side = math.sqrt(ax.bbox.width * ax.bbox.height) * 72 / ax.figure.dpi
    width = float(np.clip(0.3 * side / math.sqrt(len(places)), 1.2, 22))
    lines = LineCollection(
        list(places[edges]),
        color="#777777",
        linewidths=np.clip(width / 16, 0.2, 1.2),
        alpha=float(np.clip(2.5 / len(edges) ** 0.25 * len(places) / len(edges), 0.08, 0.8)),
        rasterized=len(edges) > _VECTOR_MARKS,
        zorder=1,
    )
    ax.add_collection(lines)
    ax.update_datalim(places)
    ax.margins(0.02 + width / side)
    ax.set_aspect("equal", adjustable="datalim")
    ax.set_axis_off()
    return ax, places, width


def _marks(problem: BiasProblem, width: float) -> dict[str, Any]:
    return {
        "edgecolors": "#444444",
        "linewidths": 0 if width < 3 else min(0.6, width / 20),
        "rasterized": len(problem.nodes) > _VECTOR_MARKS,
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


def _colorbar(ax: Axes, dots: PathCollection, unit: str, extend: str = "neither") -> None:
    ax.figure.colorbar(dots, ax=ax, label=unit, shrink=0.7, fraction=0.05, pad=0.02, extend=extend)


def _label(
    ax: Axes, problem: BiasProblem, places: np.ndarray, width: float, fills: np.ndarray | None
) -> None:
    """Put short names inside their nodes, and longer ones above, leaving out any that collide."""
    hubs = np.argsort(-problem.degree, kind="stable")[: _LABELS if width > 8 else 8]
    names = [style.short(problem.nodes[i], 22) for i in hubs]
    common = {"ha": "center", "fontsize": _FONT_SIZE, **style.as_text()}
    if fills is not None and len(places) <= _LABELS and max(map(len, names)) * 5 <= width:
        light = to_rgba_array(fills)[:, :3] @ [0.3, 0.6, 0.1] > 0.5
        for i, name in zip(hubs, names, strict=True):
            ax.text(
                *places[i], name, va="center_baseline", color="k" if light[i] else "w", **common
            )
        return
    ax.autoscale_view()
    ax.apply_aspect()
    points = ax.transData.transform(places) * 72 / ax.figure.dpi
    taken: list[Bbox] = []
    for i, name in zip(hubs, names, strict=True):
        reach, rise = 0.35 * _FONT_SIZE * len(name) + 2, width / 2 + 1
        box = Bbox.from_bounds(points[i, 0] - reach, points[i, 1] + rise, 2 * reach, _FONT_SIZE + 3)
        hides = width > 8 and box.padded(width / 4).count_contains(np.delete(points, i, axis=0))
        if not hides and not box.count_overlaps(taken):
            taken.append(box)
            backing = {"boxstyle": "round,pad=0.1", "fc": "w", "ec": "none", "alpha": 0.75}
            place = {"xytext": (0, rise), "textcoords": "offset points", "va": "bottom"}
            ax.annotate(name, places[i], bbox=backing, **place, **common).set_in_layout(False)
