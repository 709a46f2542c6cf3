"""What all plots share: colours that colour-blind readers can tell apart, axes and safe text."""

from collections.abc import Sequence
from functools import cache
from typing import Any

from matplotlib import font_manager, rcParams
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from biasopt._base.errors import BiasoptError
from biasopt._problems.analysis.description import describe
from biasopt._problems.analysis.walks import Walks, walks_of
from biasopt._results.result import Result
from biasopt._results.text import number, one_line

# Okabe and Ito's palette, without the yellow that is faint on white.
BLUE, RED, GREY = "#0072b2", "#d55e00", "#6b6b6b"
OUTLINE = "#444444"
_COLORS = (BLUE, RED, "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
_DASHES = ("-", "--", "-.", ":")
DIVERGING = LinearSegmentedColormap.from_list("biasopt", [BLUE, "#d4d4d4", RED], N=255)
PANEL = (6.0, 4.4)  # Inches.
BELOW: Any = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "borderaxespad": 0}  # A legend.
_BELOW_LABELS = 4.8  # The height of an axis's ticks and label, in letters of a legend.
_MOST_ROWS_BELOW = 5
_LEGEND_LETTERS = 72  # Across one panel.
_KEY_LETTERS = 8  # The width of a legend's sample of a line, with its gaps.
_EAST_ASIAN = (
    "Noto Sans CJK JP",
    "PingFang SC",
    "Hiragino Sans",
    "Microsoft YaHei",
    "Malgun Gothic",
)


def new_figure(columns: int = 1, rows: int = 1) -> Figure:
    """A pyplot figure with room for so many panels."""
    from matplotlib import pyplot  # Only here, so that drawing on a given `ax` needs no backend.

    return pyplot.figure(figsize=(PANEL[0] * columns, PANEL[1] * rows), layout="constrained")


def chart(ax: Axes | None, title: str, xlabel: str = "", ylabel: str = "") -> Axes:
    """`ax` or a new one, titled and with a light frame."""
    ax = new_figure().add_subplot() if ax is None else ax
    ax.set_title(title, fontsize="medium")
    ax.set_xlabel(xlabel, **as_text())  # A user's objective may have any name.
    ax.set_ylabel(ylabel, **as_text())
    ax.set_axisbelow(True)
    ax.spines[["top", "right"]].set_visible(False)
    if ax.get_xscale() == ax.get_yscale() == "linear":
        ax.ticklabel_format(useOffset=False)
    ax.grid(color="#ececec")
    return ax


def readable_log(axis: Axis) -> None:
    """Tick a short logarithmic axis at 1, 2 and 5: it has too few powers of ten to read by."""
    low, high = axis.get_view_interval()
    if high < 100 * low:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axis.set_major_formatter(lambda value, _: number(value))
        axis.set_minor_formatter(NullFormatter())


def line_style(index: int) -> dict[str, Any]:
    """A colour and a dash pattern; no two of the first 28 are alike."""
    return {"color": _COLORS[index % len(_COLORS)], "linestyle": _DASHES[index % len(_DASHES)]}


def value_label(problem: Any) -> str:
    """What the value of a problem is."""
    return describe(problem).value_label


def baseline_name(result: Result) -> str:
    """What to call the value that %Δ refers to."""
    return describe(result.problem).baseline_name


def short(name: object, length: int = 40) -> str:
    """A user's name on one line. The middle is cut, as like names often differ at the end."""
    text, half = one_line(name), length // 2
    return text if len(text) <= length else f"{text[: half - 1]}…{text[-half:]}"


@cache
def _fallback_fonts() -> list[str]:
    installed = font_manager.get_font_names()
    return [font for font in _EAST_ASIAN if font in installed]


def as_text() -> dict[str, Any]:
    """The properties of a `Text` that shows a user's words as they are."""
    fonts = [*rcParams["font.family"], *_fallback_fonts()]
    return {"parse_math": False, "usetex": False, "fontfamily": fonts}


def legend(ax: Axes, handles: Sequence[Artist], labels: Sequence[str], **options: Any) -> None:
    """A legend that shows any name, even one with ``$`` or a leading underscore."""
    look: Any = {"fontsize": "small", "edgecolor": "none", "framealpha": 0.85}
    texts = ax.legend(handles, ["?"] * len(handles), **look, **options).get_texts()
    for text, label in zip(texts, labels, strict=True):
        text.set(text=short(label), **as_text())


def curve_legend(ax: Axes, handles: Sequence[Artist], labels: Sequence[str]) -> None:
    """A legend for several solvers' curves: below the chart, where it can cover none of them.

    It goes into the emptiest corner instead where it would squeeze the chart, or be cut off by a
    figure without a layout engine.
    """
    columns = max(1, _LEGEND_LETTERS // (max(len(short(text)) for text in labels) + _KEY_LETTERS))
    has_layout = getattr(ax.figure.figure, "get_layout_engine", lambda: None)()
    fits = has_layout and len(labels) <= _MOST_ROWS_BELOW * columns
    place = BELOW | {"borderaxespad": _BELOW_LABELS, "ncols": columns} if fits else {"loc": "best"}
    legend(ax, handles, labels, **place)


def finished(result: Result) -> Result:
    """`result`, if it is one and has a run to show."""
    if not isinstance(result, Result):
        raise BiasoptError(
            f"this plot needs a Result, from solve() or comparison[problem, solver], "
            f"not a {type(result).__name__}"
        )
    if not result.runs:
        raise BiasoptError(f"{result.solver_name} has no finished run to plot")
    return result


def network_of(result: Result) -> Walks:
    """The network of `result`, if it has one."""
    if (walks := walks_of(finished(result).problem)) is None:
        raise BiasoptError(
            f"this plot needs a walk on a network, and {result.problem_name!r} is none"
        )
    return walks


def with_levels(result: Result) -> Result:
    """`result`, if its problem has levels to count."""
    if finished(result).space.interval:
        raise BiasoptError("real values in an interval have no levels to count, and so no entropy")
    return result
