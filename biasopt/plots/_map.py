"""What every picture of a network begins and ends with: its edges, and its nodes' names."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba_array
from matplotlib.transforms import Bbox

from biasopt._problems.analysis.walks import Walks
from biasopt.plots import _style as style
from biasopt.plots._layout import layout

VECTOR_MARKS = 2000  # Beyond this, SVG and PDF files get a bitmap, to stay small and quick.
_MOST_ARROWS = 400
_FEW_TARGETS = 30  # The rings of more targets shrink with the nodes, so as not to hide them.

# Lengths are in points.
_NODE_SHARE = 0.3  # A node's width, as a share of the distance between evenly spread nodes.
_PLAIN_SHARE = 0.6  # Of the usual width, for a node that shows nothing.
_NODE_WIDTHS = 1.2, 22
_EDGE_SHARE = 1 / 8  # Of a node's width.
_EDGE_WIDTHS = 0.25, 1.2
_EDGE_INK = 3.8  # An edge's opacity, times how crowded the edges are.
_EDGE_OPACITIES = 0.05, 0.8
_FAINT = 0.7
_RING_GAP = 6
_RING_WIDTHS = 0.2, 1.6  # For a weight near 0, and for the largest.
_ARROW_WIDEST = 14  # Arrowheads grow with the nodes up to this width.
ROOMY = 8  # Nodes this wide leave room for many names.
VISIBLE = 6  # The least width of a node that must stand out.
_CRAMPED = 4  # Where nodes are narrower, a name hides dozens of them.

_FONT_SIZE = 7
_LETTER_WIDTH = 0.7 * _FONT_SIZE
_NAME_LENGTH = 22
_NAMES = 8, 40  # How many are tried, where nodes are not `ROOMY` and where they are.
_MOST_ASIDE = 6  # Junctions whose names find no room above them, and are set aside with a line.
_ASIDE_DISTANCES = 15, 35, 60
_ASIDE_TURNS = 0, 30, -30, 60, -60, 90, -90  # Degrees.
_LUMINANCE = 0.3, 0.6, 0.1  # Of red, green and blue.


class Map(NamedTuple):
    """A network on some axes: each node's place, and the width in points that suits a node."""

    ax: Axes
    walks: Walks
    places: np.ndarray
    width: float
    points_per_unit: float


def draw_edges(walks: Walks, title: str, ax: Axes | None, faint: bool = False) -> Map:
    """The edges, with any directions and targets. They are `faint` under a picture of flows."""
    ax = style.chart(style.new_figure().add_subplot() if ax is None else ax, title)
    places, edges = layout(walks)
    frame = np.array(ax.bbox.size) * style.POINTS_PER_INCH / ax.figure.dpi
    side = math.sqrt(frame.prod())
    width = float(np.clip(_NODE_SHARE * side / math.sqrt(len(places)), *_NODE_WIDTHS))
    crowding = len(edges) ** 0.3 * (len(edges) / len(places)) ** 0.8  # Fitted by eye.
    lines = LineCollection(
        list(places[edges]),
        color=style.GREY,
        linewidths=np.clip(width * _EDGE_SHARE, *_EDGE_WIDTHS),
        alpha=float(np.clip(_EDGE_INK / crowding, *_EDGE_OPACITIES)) * (_FAINT if faint else 1),
        rasterized=len(edges) > VECTOR_MARKS,
        zorder=1,
    )
    ax.add_collection(lines)
    drawn = Map(ax, walks, places, width, 1 / float((np.ptp(places, axis=0) / frame).max()))
    if walks.directed and len(edges) <= _MOST_ARROWS and not faint:
        _draw_directions(drawn)
    if np.ptp(walks.targets):
        ax.set_title(f"{title} ({_draw_targets(drawn)})", fontsize="medium")
    # Not by margins alone, which an equal aspect may take back.
    room = np.ptp(places, axis=0).max() * width / side
    ax.update_datalim([places.min(axis=0) - room, places.max(axis=0) + room])
    ax.margins(0.01)
    ax.set_aspect("equal", adjustable="datalim")
    ax.set_axis_off()
    return drawn


def _draw_targets(drawn: Map) -> str:
    """Ring each target, the more thickly the more it weighs, and return words for the title."""
    targets = drawn.walks.targets
    weights = targets[targets > 0] / targets.max()
    scale = 1.0 if len(weights) <= _FEW_TARGETS else min(1.0, drawn.width / ROOMY)
    x, y = drawn.places[targets > 0].T
    drawn.ax.scatter(
        x,
        y,
        (drawn.width + scale * _RING_GAP) ** 2,
        "none",
        edgecolors="black",
        linewidths=scale * np.interp(weights, (0, 1), _RING_WIDTHS),
        rasterized=len(weights) > VECTOR_MARKS,
        clip_on=False,
        zorder=3,
    )
    return "targets ringed" + (" by weight" if np.ptp(weights) else "")


def draw_plain_nodes(drawn: Map, labels: bool) -> None:
    """Small white nodes, where there is room for them."""
    if drawn.width > ROOMY:
        drawn = drawn._replace(width=_PLAIN_SHARE * drawn.width)
        x, y = drawn.places.T
        drawn.ax.scatter(x, y, drawn.width**2, "white", edgecolors=style.OUTLINE, lw=0.6, zorder=3)
        if labels:
            draw_names(drawn, np.ones((len(x), 3)))


def draw_arrowheads(
    ax: Axes, where: np.ndarray, along: np.ndarray, lengths: Any, **look: Any
) -> None:
    """Heads without shafts, which point `along` and are so many points long."""
    angles = np.degrees(np.arctan2(along[:, 1], along[:, 0]))
    inches = np.broadcast_to(lengths, angles.shape) / style.POINTS_PER_INCH
    # An arrow that is shorter than its head is drawn as a smaller head.
    shape: Any = {"headwidth": 3.4, "headlength": 4, "headaxislength": 3.2, "minlength": 0}
    size: Any = {"units": "inches", "scale_units": "inches", "scale": 1, "width": inches.max() / 4}
    ax.quiver(*where.T, inches, 0, angles=angles, pivot="mid", **shape, **size, **look)


def _draw_directions(drawn: Map) -> None:
    """An arrowhead two thirds along each arc, so that the two of a pair do not meet."""
    tails, heads = drawn.places[np.array(drawn.walks.adjacency.nonzero())]
    where, length = tails + (heads - tails) * 2 / 3, min(drawn.width, _ARROW_WIDEST) / 2
    draw_arrowheads(drawn.ax, where, heads - tails, length, color=style.GREY, zorder=1)


def draw_names(
    drawn: Map, fills: np.ndarray | None = None, first: np.ndarray | None = None
) -> None:
    """Put short names inside their nodes, and longer ones above, leaving out any that collide.

    The nodes that are `first` come before the hubs. `fills` are the nodes' colours.
    """
    ax, walks, places, width, _ = drawn
    first = np.zeros(len(places), dtype=bool) if first is None else first
    captions = walks.captions
    order = np.lexsort((-walks.degree, ~first))
    hubs = _with_captions(order, captions)[: _NAMES[width > ROOMY]]
    if width < _CRAMPED:
        hubs, width = hubs[first[hubs]], VISIBLE
    names = [_wrapped(captions[i], bool(walks.junctions)) for i in hubs]
    common = {"ha": "center", "fontsize": _FONT_SIZE, **style.as_text()}
    fit = len(hubs) == len(places) and max(map(len, names)) * _LETTER_WIDTH <= width
    if fills is not None and fit:
        light = to_rgba_array(fills)[:, :3] @ _LUMINANCE > 0.5
        for i, name in zip(hubs, names, strict=True):
            ink = "black" if light[i] else "white"
            ax.annotate(name, places[i], va="center_baseline", color=ink, zorder=5, **common)
        return
    ax.autoscale_view()
    ax.apply_aspect()
    points = ax.transData.transform(places) * style.POINTS_PER_INCH / ax.figure.dpi
    frame = Bbox(ax.bbox.get_points() * style.POINTS_PER_INCH / ax.figure.dpi)
    taken: list[Bbox] = []
    asides = _MOST_ASIDE if walks.junctions else 0
    for i, name in zip(hubs, names, strict=True):
        rows = name.split("\n")
        size = np.array([_LETTER_WIDTH * max(map(len, rows)) + 4, (_FONT_SIZE + 3) * len(rows)])
        may_hide = not walks.junctions and (width <= ROOMY or first[i])
        above = np.array([0, (width + size[1]) / 2 + 1])
        shifts = [above, *(_aside(points[i] - points.mean(axis=0), size) if asides else ())]
        for shift in shifts:
            box = Bbox.from_bounds(*(points[i] + shift - size / 2), *size)
            hides = box.padded(width / 4).count_contains(np.delete(points, i, axis=0))
            is_lost = shift is not above and frame.count_contains(box.corners()) < 4
            if (may_hide or not hides) and not is_lost and not box.count_overlaps(taken):
                taken.append(box)
                asides -= shift is not above
                _write_name(ax, name, places[i], shift, pointing=shift is not above)
                break


def _aside(outwards: np.ndarray, size: np.ndarray) -> Iterator[np.ndarray]:
    """Yield shifts for a name of this size: the shortest first, and then the most `outwards`."""
    for distance in _ASIDE_DISTANCES:
        for turn in _ASIDE_TURNS:
            angle = math.atan2(outwards[1], outwards[0]) + math.radians(turn)
            yield np.array([math.cos(angle), math.sin(angle)]) * (distance + size / 2)


def _write_name(ax: Axes, name: str, at: np.ndarray, shift: np.ndarray, *, pointing: bool) -> None:
    """Write a name so many points from its node, and perhaps draw a line to that."""
    line = {"arrowstyle": "-", "lw": 0.4, "ls": ":", "color": "black", "shrinkA": 0, "shrinkB": 0}
    text = ax.annotate(
        name,
        tuple(at),
        tuple(shift),
        textcoords="offset points",
        arrowprops=line if pointing else None,
        bbox={"boxstyle": "round,pad=0.1", "fc": "w", "ec": "none", "alpha": 0.75},
        ha="center",
        va="center",
        fontsize=_FONT_SIZE,
        zorder=5,
        **style.as_text(),
    )
    text.set_in_layout(False)


def _with_captions(order: np.ndarray, captions: list[str]) -> np.ndarray:
    """Return the nodes that have a caption. Many lie on one street, which is named once."""
    firsts: dict[str, int] = {}
    for node in order.tolist():
        firsts.setdefault(captions[node], node)
    firsts.pop("", None)
    return np.array(list(firsts.values()), int)


def _wrapped(caption: str, of_streets: bool) -> str:
    """Return a caption that is short enough, with a junction's streets on two lines."""
    rows = caption.split(" & ", 1) if of_streets else [caption]
    return " &\n".join(style.short(row, _NAME_LENGTH) for row in rows)
