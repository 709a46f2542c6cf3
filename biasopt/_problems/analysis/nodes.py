"""The table of nodes."""

from collections.abc import Mapping

import numpy as np

from biasopt._base.waits import announce
from biasopt._core.space import Problem
from biasopt._problems.analysis.description import describe
from biasopt._problems.analysis.walks import Walks, walks_of
from biasopt._problems.passages.route_walk import RouteWalk
from biasopt._problems.passages.walk import StateWalk


def node_columns(
    problem: Problem,
    vector: np.ndarray,
    statistics: Mapping[str, np.ndarray],
    rollout: Mapping[str, np.ndarray] | None = None,
) -> dict[str, np.ndarray]:
    """Return the columns of a vector's table of nodes.

    The runs' `statistics` have an entry for each variable, and so are left out per edge.
    """
    description = describe(problem)
    walks = walks_of(problem)
    columns = {"free": description.free}
    if description.by_node:
        columns = {"beta": vector, **columns, **statistics}
    if walks is None:
        return columns
    walk = walks.parts.given(walks.transition_matrix(vector))
    times = time_columns(walks, walk)
    return {"degree": walks.degree, **columns, **times, **(rollout or {}), **visit_columns(walk)}


def junction_column(problem: Problem) -> dict[str, list[str]]:
    """Return the last column of a map's table of nodes, or nothing for another problem."""
    walks = walks_of(problem)
    return {"junction": walks.junctions} if walks and walks.junctions else {}


def walk_columns(walks: Walks, walk: StateWalk) -> dict[str, np.ndarray]:
    """Return the columns for a walk that no vector of the problem stands for."""
    return {"degree": walks.degree, **time_columns(walks, walk), **visit_columns(walk)}


def route_columns(walks: Walks, walk: RouteWalk) -> dict[str, np.ndarray]:
    """Return the columns of a closed route's table of nodes."""
    return walk_columns(walks, walk) | {"longest_gap": walk.route.longest_gaps()}


def time_columns(walks: Walks, after: np.ndarray | StateWalk) -> dict[str, np.ndarray]:
    """Return τ for the unbiased walk and for `after`, with any standard errors."""
    announce(2 * walks.work, f"{walks.problem.name}: computing τ before and after")
    columns = {}
    if not isinstance(after, StateWalk):
        after = walks.parts.given(walks.transition_matrix(after))
    for name, walk in (("tau_before", walks.unbiased), ("tau_after", after)):
        columns[name] = walk.passage.tau
        if (errors := walk.passage.tau_errors) is not None:
            columns[f"{name}_standard_error"] = errors
    return columns


def visit_columns(walk: StateWalk) -> dict[str, np.ndarray]:
    """Return the figures that a patrol is judged by."""
    passage = walk.passage
    never = np.full(len(passage.pi), np.inf)
    between = np.divide(passage.step_time, passage.pi, out=never, where=passage.pi > 0)
    return {"idleness": walk.idleness, "time_between_visits": between}
