"""What all plots share: colours that colour-blind readers can tell apart, axes and safe text."""

from functools import cache
from typing import Any

from matplotlib import font_manager, rcParams
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from biasopt._base.errors import BiasoptError
from biasopt._problems.analysis.description import describe
from biasopt._problems.analysis.walks import Walks, walks_of
from biasopt._results.comparison import Comparison
from biasopt._results.result import Result
from biasopt._results.text import number, one_line

# Okabe and Ito's palette, without the yellow that is faint on white.
BLUE, RED, GREY = "#0072b2", "#d55e00", "#6b6b6b"
OUTLINE = "#444444"
_COLORS = (BLUE, RED, "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
_DASHES = ("-", "--", "-.", ":")
DIVERGING = LinearSegmentedColormap.from_list("biasopt", [BLUE, "#d4d4d4", RED], N=255)
POINTS_PER_INCH = 72
PANEL = (6.0, 4.4)  # In inches: a map, or a panel of an overview.
COLUMN = (3.4, 2.6)  # A chart by itself, which is as wide as a column of a two-column paper.
_COLUMN_DPI = 200
_NARROW = 4.2  # A chart of fewer inches gets smaller letters.
_ALONE = "biasopt chart"  # Marks axes for which their figure was made.
_EAST_ASIAN = (
    "Noto Sans CJK JP",
    "PingFang SC",
    "Hiragino Sans",
    "Microsoft YaHei",
    "Malgun Gothic",
)


def new_figure(columns: float = 1, rows: float = 1) -> Figure:
    """Make a pyplot figure with room for so many panels."""
    return _figure(figsize=(PANEL[0] * columns, PANEL[1] * rows))


def _new_chart() -> Axes:
    return _figure(figsize=COLUMN, dpi=_COLUMN_DPI).add_subplot(gid=_ALONE)


def _figure(**options: Any) -> Figure:
    from matplotlib import pyplot  # Only here, so that drawing on a given `ax` needs no backend.

    return pyplot.figure(layout="constrained", **options)


def is_alone(ax: Axes) -> bool:
    """Whether the chart's figure was made for it, and so may change its size."""
    return ax.get_gid() == _ALONE


def panel_width(ax: Axes) -> float:
    """Return the inches that a chart and its labels have across."""
    place = ax.get_subplotspec()
    share = len(place.colspan) / place.get_gridspec().ncols if place else ax.get_position().width
    return float(share * ax.figure.bbox.width / ax.figure.dpi)


def is_narrow(ax: Axes) -> bool:
    """Whether the chart is about as narrow as a paper's column."""
    return panel_width(ax) < _NARROW


def chart(ax: Axes | None, title: str, xlabel: str = "", ylabel: str = "") -> Axes:
    """Return `ax`, or a new chart for a paper's column, titled and with a light frame."""
    ax = _new_chart() if ax is None else ax
    size = "small" if is_narrow(ax) else "medium"
    ax.set_title(title, fontsize=size)
    ax.set_xlabel(xlabel, fontsize=size, **as_text())  # A user's objective may have any name.
    ax.set_ylabel(ylabel, fontsize=size, **as_text())
    ax.tick_params(which="both", labelsize=size)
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


def compared(comparison: Comparison) -> Comparison:
    """Return `comparison`, if it is one and has a run to show."""
    if not isinstance(comparison, Comparison):
        raise BiasoptError(f"this plot needs a Comparison, not a {type(comparison).__name__}")
    if not any(result.runs for result in comparison.results):
        raise BiasoptError("the comparison has no finished run to plot")
    return comparison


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
