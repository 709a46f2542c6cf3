"""What several commands say of a problem."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

from biasopt._networks.node_values import Names


def number(value: float) -> str:
    """A value, with the paper's three decimals where they mean something."""
    return f"{value:.3f}" if 0.1 <= abs(value) < 1e9 else f"{value:.6g}"


def gain(percent: float) -> str:
    """%Δ, or nothing where the baseline is 0."""
    return "" if math.isnan(percent) else f"%Δ = {percent:{'z.2f' if percent > -1e6 else '.3g'}}"


def counted(count: int, noun: str) -> str:
    """``1 run``, ``1,000 runs``."""
    return f"{count:,} {noun}{'s' * (count != 1)}"


def baseline_name(problem: Any) -> str:
    """What to call the value that %Δ refers to."""
    return "unbiased" if hasattr(problem, "passage_times") else "baseline"


def facts(problem: Any, baseline: float) -> dict[str, Any]:
    """The keys with which a JSON answer begins."""
    from biasopt._core.space import Space
    from biasopt._results.result import problem_name

    return {
        "problem": problem_name(problem),
        "nodes": len(problem.nodes),
        "edges": getattr(problem, "edge_count", None),
        "free_nodes": Space.of(problem).size,
        "unbiased": baseline,
    }


def heading(problem: Any) -> list[str]:
    """The problem's size, and what its values are."""
    known = facts(problem, math.nan)
    size = f"{known['problem']}: {counted(known['nodes'], 'node')} ({known['free_nodes']:,} free)"
    if not hasattr(problem, "passage_times"):
        return [size]
    kind = "weighted " * problem.weighted + "directed " * problem.directed
    what = "Kemeny's constant" if problem.objective == "kemeny" else "Mean first-passage time"
    if problem.targets.min() < problem.targets.max():
        what += f" to {counted(int((problem.targets > 0).sum()), 'target')}"
    return [f"{size}, {counted(known['edges'], kind + 'edge')}", f"{what}, in steps:"]


def by_label(problem: Any, beta: Iterable[float]) -> dict[str, float]:
    """A vector for JSON, with whole levels as integers."""
    pairs = zip(Names(problem.nodes).labels.values(), map(float, beta), strict=True)
    return {label: int(value) if value.is_integer() else value for label, value in pairs}


def some(labels: Sequence[str], width: int = 60) -> str:
    """As many labels as fit on a line."""
    shown = list(labels[:width])
    while len(shown) > 1 and len(", ".join(shown)) > width:
        shown.pop()
    return ", ".join(shown) + (", …" if len(shown) < len(labels) else "")
