"""The options of problems and solvers as data, for the columns of tables."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from biasopt._base.origins import origin_of
from biasopt._core.identity import solver_options
from biasopt._core.solver import Solver
from biasopt._core.space import Problem, Space
from biasopt._core.studies import StudyProblem
from biasopt._problems.analysis.walks import walks_of
from biasopt._problems.parts import Parts


def problem_options(problem: Problem) -> dict[str, Any]:
    """Return the options of the name that made a problem, and then its size and own arguments.

    They are JSON data, with defaults included. An argument that has a value for each node, such as
    the pins, is given as a count or a word. Nothing is evaluated.
    """
    space = Space.of(problem)
    own = {
        "nodes": len(space.nodes),
        "edges": None,
        "levels": _joined(space.levels),
        "interval": _joined(space.interval or ()),
        "pinned": int(space.pinned.sum()),
        "max_changes": getattr(problem, "max_changes", None),
    }
    if isinstance(problem, StudyProblem):
        direction = "maximised" if problem.maximised else "minimised"
        own |= {"direction": direction, "metric": problem.objective}
        own |= {"levels": None, "interval": None}  # Each parameter has its own.
    elif walks := walks_of(problem):
        own |= _of_parts(walks.parts)
    named = origin_of(problem).options
    return dict(named) | {name: _as_data(own[name]) for name in own if name not in named}


def options_in_name(solver: Solver) -> dict[str, Any]:
    """Return the options of the name that made a solver, where the solver itself lacks them.

    A name may stand for a function that passes its arguments on, or that drops their defaults.
    """
    named = origin_of(solver).options
    own = solver_options(solver) if named else {}
    return {name: value for name, value in named.items() if name not in own}


def _of_parts(parts: Parts) -> dict[str, Any]:
    terrain = parts.terrain
    objective = parts.objective
    options = {
        "nodes": len(terrain.nodes),
        "edges": terrain.edge_count,
        "objective": objective.name,
        "directed": terrain.directed,
        "weighted": terrain.weighted,
        "targets": int(np.count_nonzero(terrain.targets)),
        "engine": "estimate" if parts.evaluator.engine == "estimate" else "exact",
        "travel_time": terrain.times is not None,
        **parts.steering.options(),
    }
    if not parts.steering.by_node:  # The interval of logits is not the user's.
        options["interval"] = None
    for name in objective.option_names():
        value = getattr(objective, name)
        options[name] = _span(value, terrain.targets) if isinstance(value, np.ndarray) else value
    return options


def _span(values: np.ndarray, targets: np.ndarray) -> float | str:
    """Return the one number that an array holds, or else its range. Only targets' entries count."""
    if values.shape == targets.shape:
        values = values[targets > 0]
    low: float = values.min().item()
    high: float = values.max().item()
    return low if low == high else f"{low} to {high}"


def _joined(numbers: Iterable[float]) -> str | None:
    return ",".join(f"{number:g}" for number in numbers) or None


def _as_data(value: Any) -> Any:
    if isinstance(value, tuple):
        return list(value)
    return value.item() if isinstance(value, np.generic) else value
