"""What several commands say of a problem."""

import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from biasopt._base.estimate import shown, standard_error_of
from biasopt._cli import terminal
from biasopt._networks.node_values import Names

if TYPE_CHECKING:
    from biasopt._problems.analysis.description import Description


def number(value: float) -> str:
    """A value, with the paper's three decimals where they mean something, and its error."""
    error = standard_error_of(value)
    decimals = 3 if not error else min(max(1 - math.floor(math.log10(error)), 0), 6)
    return shown(value, f".{decimals}f" if 0.1 <= abs(value) < 1e9 else ".6g")


def gain(percent: float) -> str:
    """%Δ, or nothing where the baseline is 0."""
    return (
        "" if math.isnan(percent) else "%Δ = " + shown(percent, "z.2f" if percent > -1e6 else ".3g")
    )


def description(problem: Any) -> "Description":
    """What the problem says of itself. NumPy is loaded only now, so that ``--help`` is quick."""
    from biasopt._problems.analysis.description import describe

    return describe(problem)


def baseline_name(problem: Any) -> str:
    """Return the label of a table's first row. Without a baseline, it has the origin's value."""
    from biasopt._core.space import names_baseline

    return description(problem).baseline_name if names_baseline(problem) else "at the origin"


def give_remarks(problem: Any) -> None:
    """Say what one must know to read the problem's values. A result has that among its notes."""
    for remark in description(problem).remarks:
        terminal.notice(remark)


def estimates(problem: Any) -> bool:
    """Whether the problem's values are estimates."""
    from biasopt._problems.analysis import walks

    return walks.estimates(problem)


def mean_degree(problem: Any) -> float | None:
    """Return how many neighbours a node has on average, or None if the problem is no walk."""
    from biasopt._problems.analysis.walks import walks_of

    walks = walks_of(problem)
    return None if walks is None else float(walks.degree.mean())


def facts(problem: Any, baseline: float) -> dict[str, Any]:
    """The keys with which a JSON answer begins."""
    from biasopt._problems.analysis.mean_wait import largest_mean_wait

    own = description(problem)
    wait = largest_mean_wait(problem)
    return {
        "problem": own.name,
        "nodes": len(own.nodes),
        "edges": own.edge_count,
        "mean_degree": mean_degree(problem),
        "free_nodes": int(own.free.sum()),
        "unbiased": baseline,
        "unbiased_standard_error": standard_error_of(baseline),
        "engine": "estimate" if estimates(problem) else "exact",
        **({"time_unit": own.time_unit} if own.time_unit else {}),
        **({} if wait is None else {"unbiased_largest_mean_wait": wait}),
    }


def beside(problem: Any, value: float, wait: float | None) -> dict[str, float]:
    """The keys for what stands beside a value, whose walk has this `largest_mean_wait`."""
    return description(problem).beside(value) | (
        {} if wait is None else {"largest_mean_wait": wait}
    )


def cells(
    problem: Any, baseline: float, value: float, gains: bool = True, wait: float | None = None
) -> list[str]:
    """A value, its %Δ unless it is the baseline itself, and what its objective shows beside it."""
    from biasopt._core.space import names_baseline
    from biasopt._results.statistics import improvement

    percent = gain(improvement(baseline, value)) if gains and names_baseline(problem) else ""
    return [number(value), percent, description(problem).aside(value, wait)]


def errors(value: float, percent: float) -> dict[str, float]:
    """The keys for the standard errors of a value and of its %Δ."""
    return {
        "standard_error": standard_error_of(value),
        "improvement_standard_error": standard_error_of(percent),
    }


def heading(problem: Any) -> list[str]:
    """The problem's size, and what its values are."""
    own = description(problem)
    what = own.heading + (" (± is the standard error of an estimate)" if estimates(problem) else "")
    return [f"{own.name}: {own.size}", *[f"{what}:"] * bool(what)]


def by_label(problem: Any, beta: Iterable[float]) -> dict[str, float]:
    """A vector for JSON, with whole levels as integers."""
    pairs = zip(Names(problem.nodes).labels.values(), map(float, beta), strict=True)
    return {label: int(value) if value.is_integer() else value for label, value in pairs}


def some(labels: Sequence[str], width: int = 60) -> str:
    """As many labels as fit on a line. One that holds a comma is quoted."""
    shown = [f'"{label}"' if "," in label else label for label in labels[:width]]
    while len(shown) > 1 and len(", ".join(shown)) > width:
        shown.pop()
    return ", ".join(shown) + (", …" if len(shown) < len(labels) else "")
