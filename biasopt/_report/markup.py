"""HTML in which every string is text, unless `tag` made it."""

import base64
import html
import io
import warnings
from collections.abc import Collection, Iterable
from typing import Any

import pandas as pd
from matplotlib import rc_context
from matplotlib.figure import Figure

from biasopt._results.comparison_text import TEXT_COLUMNS
from biasopt.plots._overview import Panel

_SVG: Any = {"svg.fonttype": "none", "svg.hashsalt": "biasopt", "svg.image_inline": True}


class Markup(str):
    """A string that is HTML already."""


def tag(element: str, /, *content: object, **attributes: str) -> Markup:
    """An element. Write ``class_`` for ``class``.

    >>> tag("p", "a < b", tag("b", "!"), class_="note")
    '<p class="note">a &lt; b<b>!</b></p>'
    """
    pairs = "".join(f' {key.rstrip("_")}="{html.escape(text)}"' for key, text in attributes.items())
    end = "" if element in ("img", "meta") else f"</{element}>"
    inside = "".join(p if isinstance(p, Markup) else html.escape(str(p)) for p in content)
    return Markup(f"<{element}{pairs}>{inside}{end}")


def table(cells: pd.DataFrame, text_columns: Collection[str] = TEXT_COLUMNS) -> Markup:
    """A table of strings that scrolls sideways on a narrow screen; empty columns are left out."""
    cells = cells.loc[:, (cells != "").any()]
    kinds = [{"class_": "text"} if column in text_columns else {} for column in cells.columns]

    def row(element: str, texts: Iterable[object]) -> Markup:
        return tag("tr", *(tag(element, t, **kind) for t, kind in zip(texts, kinds, strict=True)))

    body = tag("tbody", *(row("td", texts) for texts in cells.itertuples(index=False)))
    return tag("div", tag("table", tag("thead", row("th", cells.columns)), body), class_="scroll")


def data_address(media_type: str, content: bytes) -> str:
    """An address that holds its content, and so works offline."""
    return f"data:{media_type};base64,{base64.b64encode(content).decode()}"


def pictures(panels: Iterable[Panel]) -> Markup:
    """Plots as images, as many abreast as there is room for."""
    images = []
    for panel in panels:
        figure, svg = Figure(figsize=(5.2, 4), layout="constrained"), io.BytesIO()
        # Words stay text, for the browser to draw: it has fonts for scripts that matplotlib lacks.
        with rc_context(_SVG), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not")
            ax = panel(ax=figure.add_subplot())
            figure.savefig(svg, format="svg", dpi=200, metadata={"Date": None, "Creator": None})
        images.append(
            tag("img", src=data_address("image/svg+xml", svg.getvalue()), alt=ax.get_title())
        )
    return tag("div", *images, class_="pictures")
