"""Legends that show any name, and that stand where they can hide no curve."""

import math
from collections.abc import Sequence
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path
from matplotlib.transforms import ScaledTranslation

from biasopt.plots import _style as style

BELOW: Any = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "borderaxespad": 0}

# Lengths in ems, which are the size of the legend's font.
_AXIS_HEIGHT = 4.8  # Of an axis's ticks and label.
_ROW_HEIGHT = 1.45
_KEY_WIDTH = 4.0  # Of the sample of a line, with the gaps beside it.

_USABLE_WIDTH = 0.89  # Of a panel. By default, matplotlib keeps a tenth free on the right.
_MOST_ROOM = 0.7  # The share of a chart's height that it gives up to a legend.


def legend(ax: Axes, handles: Sequence[Artist], labels: Sequence[str], **options: Any) -> None:
    """Add a legend that shows any name, even one with ``$`` or a leading underscore."""
    look: Any = {"fontsize": _font_size(ax), "edgecolor": "none", "framealpha": 0.85}
    texts = ax.legend(handles, ["?"] * len(handles), **look, **options).get_texts()
    for text, label in zip(texts, labels, strict=True):
        text.set(text=style.short(label), **style.as_text())


def curve_legend(ax: Axes, handles: Sequence[Artist], labels: Sequence[str]) -> None:
    """Add a legend below the chart, in as many columns as fit, and make room for it."""
    font = FontProperties(size=_font_size(ax))
    em = font.get_size_in_points() / style.POINTS_PER_INCH
    widest = max(_inches_of(style.short(text), font) for text in labels)
    columns = max(1, int(_USABLE_WIDTH * style.panel_width(ax) / (widest + em * _KEY_WIDTH)))
    # It is flush right, so that a wide one runs on beneath the labels of the vertical axis.
    lowered = ScaledTranslation(0, -em * _AXIS_HEIGHT, ax.figure.dpi_scale_trans)
    legend(
        ax,
        handles,
        labels,
        loc="upper right",
        bbox_to_anchor=(1, 0),
        bbox_transform=ax.transAxes + lowered,
        borderaxespad=0,
        ncols=columns,
        columnspacing=1.2,
        labelspacing=0.4,
    )
    _make_room(ax, em * _ROW_HEIGHT * (math.ceil(len(labels) / columns) + 1))


def _inches_of(text: str, font: FontProperties) -> float:
    """Return the width of a text. A letter that the font lacks is taken as a wide one."""
    known = "".join(letter if letter.isascii() else "m" for letter in text)
    points = text_to_path.get_text_width_height_descent(known, font, ismath=False)[0]
    return float(points / style.POINTS_PER_INCH)


def _make_room(ax: Axes, inches: float) -> None:
    """Let a figure that was made for this chart grow, and shrink a chart that nothing lays out."""
    figure: Any = ax.figure.figure
    if style.is_alone(ax):
        figure.set_figheight(style.COLUMN[1] + inches)
    elif figure.get_layout_engine() is None:
        left, bottom, width, height = ax.get_position().bounds
        room = min(inches * figure.dpi / ax.figure.bbox.height, _MOST_ROOM * height)
        ax.set_position((left, bottom + room, width, height - room))


def _font_size(ax: Axes) -> str:
    return "x-small" if style.is_narrow(ax) else "small"
