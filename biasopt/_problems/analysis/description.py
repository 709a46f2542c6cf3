"""What tables, pictures and the store say of any problem. Making it costs no evaluation."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from biasopt._base.text import counted
from biasopt._core.space import Problem, Space, problem_name
from biasopt._core.studies import StudyProblem
from biasopt._markov.routing.feasibility import Demands
from biasopt._problems.parts import Parts
from biasopt._problems.problem import WalkProblem, size_of
from biasopt._problems.subclasses import overrides_call


@dataclass(frozen=True, eq=False)
class Description:
    """The facts about a problem that results need, and the words in which they are shown.

    `facts` and `details` are made for display. Code that needs a fact reads a field of its own. The
    defaults are for a problem of which nothing is known but its `Space`.
    """

    name: str
    nodes: Sequence[Hashable]  # The rows of the table of nodes.
    free: np.ndarray  # For each, whether solvers can change anything there.
    size: str  # For example ``34 nodes (32 free), 78 edges``.
    facts: list[str]  # The options, a phrase each, for someone who wants to pose it again.
    details: dict[str, Any]  # Short values that may tell two problems of one name apart.
    edge_count: int | None = None
    by_node: bool = True  # Whether a vector has an entry for each of `nodes`.
    has_biases: bool = False  # Whether each such entry is the bias of a walk.
    estimated: bool = False  # Whether the values were chosen to be estimates.
    memory: bool = False  # Whether the walker remembers its last step.
    demands: Demands = Demands()  # noqa: RUF009  (What the user demands of a walk. It is immutable.)
    setting: str = "value"  # What an entry of a vector is called.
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
    remarks: Sequence[str] = ()  # What a user should know in order to read any value rightly.

    def aside(self, value: float, wait: float | None = None) -> str:
        """Word what stands beside a value: its `largest_mean_wait`, or any chance of capture."""
        if wait is not None:
            return f"largest mean wait {wait:.6g} {self.wait_unit}".rstrip()
        return ", ".join(f"{name} {100 * p:.4g}%" for name, p in self.beside(value).items())


def describe(problem: Problem) -> Description:
    """Return the description of any problem."""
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


def _facts(parts: Parts, own_call: bool) -> list[str]:
    """Word the options that belong to the objective, the terrain and the evaluator."""
    terrain = parts.terrain
    facts = [] if own_call else [f"objective {parts.objective.name}"]
    facts += [f"{key} {value}" for key, value in parts.objective.details().items()]
    if terrain.times is not None:
        facts.append("travel times")
    if parts.evaluator.engine == "estimate":
        facts.append("estimated values")
    if np.ptp(terrain.targets):
        facts.append(f"target weights on {np.count_nonzero(terrain.targets):,} of the nodes")
    return facts


def _details(parts: Parts) -> dict[str, Any]:
    terrain = parts.terrain
    details = {
        "nodes": len(terrain.nodes),
        "edges": terrain.edge_count,
        "objective": parts.objective.name,
        "directed": terrain.directed,
        "weighted": terrain.weighted,
    }
    if parts.evaluator.engine == "estimate":
        details["engine"] = "estimate"
    if terrain.times is not None:
        details["travel_time"] = True
    return details


def _of_walk(problem: WalkProblem, plain: Description) -> Description:
    """Add what the parts of a walk problem know to the description of its space."""
    parts = problem.__biasopt_parts__
    terrain = parts.terrain
    steering = parts.steering
    objective = parts.objective
    words = steering.words()
    own_call = overrides_call(problem)
    limits = plain.facts if steering.by_node else []  # The interval of logits is not the user's.
    walk = replace(
        plain,
        nodes=terrain.nodes,
        free=steering.free_nodes,
        size=size_of(parts),
        facts=[*words.facts, *_facts(parts, own_call), *limits],
        details=plain.details | _details(parts) | words.details | objective.details(),
        edge_count=terrain.edge_count,
        by_node=steering.by_node,
        has_biases=steering.by_node,
        estimated=parts.evaluator.engine == "estimate",
        memory=steering.states.memory,
        demands=steering.demands,
        setting=words.setting,
        legend=words.legend,
        excludes_baseline=words.excludes_baseline,
        time_unit=problem.time_unit,
        wait_unit="steps" if terrain.times is None else problem.time_unit,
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
        remarks=objective.remarks(terrain),
    )
