"""How a table is made to fit the text width of LaTeX's class ``article``.

LaTeX cannot do that without a package, and scaling a table would spoil its type. So the widths of
the cells are estimated here, and the first of a few layouts that fits is taken.
"""

from collections.abc import Sequence
from typing import NamedTuple

# The 345 pt of the text, less the indentation that a table gets outside a float.
TEXT_WIDTH = 329.0

# Lines are not broken to make a column narrower than this, in points at the normal size.
_NARROWEST_NAMES = 62.0
_NARROWEST_HEADING = 51.0  # "evaluations" still fits.


class Style(NamedTuple):
    """A way to set a table. `scale` is the width of its type, as a share of the normal width."""

    size: str
    scale: float
    gap: float  # In points, on each side of a column.
    wraps: bool = False  # Long names and headings may take several lines.
    stacks: bool = False  # A spread stands below its mean.


NORMAL = Style("", 1.0, 6)
_STYLES = (
    NORMAL,
    Style(r"\small", 0.925, 4),
    Style(r"\footnotesize", 0.85, 3),
    Style(r"\footnotesize", 0.85, 3, wraps=True),
    Style(r"\scriptsize", 0.8, 2.5),
    Style(r"\scriptsize", 0.8, 2.5, wraps=True),
    Style(r"\footnotesize", 0.85, 3, wraps=True, stacks=True),
    Style(r"\scriptsize", 0.8, 2, wraps=True, stacks=True),
)


class Needs(NamedTuple):
    """The widths that one column's contents have at the normal size, in points."""

    heading: float
    body: float
    stacked_body: float
    is_text: bool


class Layout(NamedTuple):
    """A style, and the width of each column in it."""

    style: Style
    widths: list[float]

    @property
    def width(self) -> float:
        """The width of the whole table, in points."""
        return sum(self.widths) + 2 * self.style.gap * len(self.widths)


def layout_for(columns: Sequence[Needs]) -> Layout:
    """Return the most legible layout that fits, or else the narrowest."""
    for style in _STYLES:
        narrowest = Layout(style, [style.scale * _least(each, style) for each in columns])
        if narrowest.width <= TEXT_WIDTH:
            return _widened(narrowest, columns)
    return narrowest


def _natural(column: Needs, style: Style) -> float:
    return max(column.heading, column.stacked_body if style.stacks else column.body)


def _least(column: Needs, style: Style) -> float:
    if not style.wraps:
        return _natural(column, style)
    if column.is_text:
        return min(_natural(column, style), _NARROWEST_NAMES)
    return _natural(column._replace(heading=min(column.heading, _NARROWEST_HEADING)), style)


def _widened(layout: Layout, columns: Sequence[Needs]) -> Layout:
    """Give the room that is left to columns with broken lines, first to those that lack least."""
    style = layout.style
    widths = list(layout.widths)
    lacks = [
        style.scale * _natural(c, style) - width for c, width in zip(columns, widths, strict=True)
    ]
    spare = TEXT_WIDTH - layout.width
    waiting = sorted(range(len(widths)), key=lacks.__getitem__)
    for served, place in enumerate(waiting):
        share = min(lacks[place], spare / (len(waiting) - served))
        widths[place] += share
        spare -= share
    return Layout(style, widths)
