"""What tables, pictures and the store say of any problem. Making it costs no evaluation."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from biasopt._base.text import counted
from biasopt._core.space import Problem, Space, problem_name
from biasopt._core.studies import StudyProblem
from biasopt._problems.problem import WalkProblem, size_of
from biasopt._problems.subclasses import overrides_call


@dataclass(frozen=True, eq=False)
class Description:
    """The defaults are for a problem of which nothing is known but its `Space`."""

    name: str
    nodes: Sequence[Hashable]  # The rows of the table of nodes.
    free: np.ndarray  # For each, whether solvers can change anything there.
    size: str  # For example ``34 nodes (32 free), 78 edges``.
    facts: list[str]  # The options, a phrase each, for someone who wants to pose it again.
    details: dict[str, Any]  # Short values that may tell two problems of one name apart.
    edge_count: int | None = None
    by_node: bool = True  # Whether a vector has an entry for each of `nodes`.
    setting: str = "value"  # What such an entry is.
    legend: str = ""  # How to read an answer, in a sentence.
    baseline_name: str = "baseline"  # In a table.
    baseline_phrase: str = "the baseline"  # In a sentence.
    excludes_baseline: str = ""  # Why no solver can return it.
    objective_name: str = "value"
    value_label: str = "value"  # The objective in a newcomer's words, for an axis.
    heading: str = ""  # What the values in a table are, with their unit.
    time_unit: str = ""  # That of the travel times, where it is known.
    wait_unit: str = ""  # That of τ, which is steps without travel times.
    gain_words: str = "lower"  # What follows a percentage of gain.
    better: str = "better"  # What an answer with a lower value is.
    beside: Callable[[float], dict[str, float]] = lambda value: {}  # Chances to show with a value.

    def aside(self, value: float, wait: float | None = None) -> str:
        """Word what stands beside a value: its `longest_wait`, or such as ``capture 12.1%``."""
        if wait is not None:
            return f"longest wait {wait:.6g} {self.wait_unit}".rstrip()
        return ", ".join(f"{name} {100 * p:.4g}%" for name, p in self.beside(value).items())


def describe(problem: Problem) -> Description:
    """The description of any problem."""
    space = Space.of(problem)
    details = {
        "nodes": len(space.nodes),
        "edges": None,
        "levels": ",".join(f"{level:g}" for level in space.levels) or None,
        "interval": space.interval,
        "pinned": int(space.pinned.sum()) or None,
        "max_changes": getattr(problem, "max_changes", None),
    }
    size = f"{counted(len(space.nodes), 'node')} ({space.size:,} free)"
    plain = Description(
        problem_name(problem), space.nodes, space.free, size, _limits(space), details
    )
    if isinstance(problem, StudyProblem):
        return _of_study(problem, plain)
    return _of_walk(problem, plain) if isinstance(problem, WalkProblem) else plain


def _of_study(problem: StudyProblem, plain: Description) -> Description:
    direction = "maximised" if problem.maximised else "minimised"
    unknown = {"levels": None, "interval": None}  # Each parameter has its own.
    return replace(
        plain,
        size=counted(len(problem.variables), "parameter"),
        facts=[f"{problem.objective} is {direction}", "known from imported studies"],
        details=plain.details | unknown | {"direction": direction, "metric": problem.objective},
        objective_name=problem.objective,
        value_label=problem.objective,
        gain_words="higher" if problem.maximised else "lower",
    )


def _limits(space: Space) -> list[str]:
    values = ", ".join(f"{value:g}" for value in space.interval or space.levels)
    facts = [f"real values in [{values}]" if space.interval else f"levels {values}"]
    if space.pinned.any():
        facts.append(f"{space.pinned.sum():,} pinned")
    if space.max_changes is not None:
        facts.append(f"at most {space.max_changes + np.count_nonzero(space.origin):,} changed")
    return facts


def _of_walk(problem: WalkProblem, plain: Description) -> Description:
    parts, own_call = problem.__biasopt_parts__, overrides_call(problem)
    terrain, objective, words = parts.terrain, parts.objective, parts.steering.words()
    timed, estimated = terrain.times is not None, parts.evaluator.engine == "estimate"
    facts = {
        f"objective {objective.name}": not own_call,
        **{f"{key} {value}": True for key, value in objective.details().items()},
        "travel times": timed,
        "estimated values": estimated,
        f"target weights on {np.count_nonzero(terrain.targets):,} of the nodes": np.ptp(
            terrain.targets
        ),
    }
    details = plain.details | {"nodes": len(terrain.nodes), "edges": terrain.edge_count}
    details |= {
        "objective": objective.name,
        "directed": terrain.directed,
        "weighted": terrain.weighted,
    }
    details |= {"engine": "estimate"} if estimated else {}
    details |= {"travel_time": True} if timed else {}
    walk = replace(
        plain,
        **words._replace(
            facts=[
                *words.facts,
                *filter(facts.get, facts),
                *(plain.facts if words.by_node else []),
            ],
            details=details | words.details | objective.details(),
        )._asdict(),
        nodes=terrain.nodes,
        size=size_of(parts),
        time_unit=problem.time_unit,
        wait_unit=problem.time_unit if timed else "steps",
        edge_count=terrain.edge_count,
    )
    if not own_call or parts.steering.unbiased is not None:
        walk = replace(walk, baseline_name="unbiased", baseline_phrase="the unbiased walk")
    else:  # Its baseline is then its value at the origin.
        walk = replace(walk, excludes_baseline="")
    if own_call:  # Its numbers may be of any kind, so they go by no objective's name.
        return walk
    heading = objective.heading(terrain)
    return replace(
        walk,
        objective_name="weighted " * objective.is_scaled(terrain) + objective.title,
        value_label=objective.label(terrain),
        heading=heading[0].upper() + heading[1:],
        gain_words=objective.gain_words(terrain),
        better=objective.better,
        beside=objective.beside,
    )
