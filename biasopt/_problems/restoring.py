"""The problems that a store keeps whole, and how they come back from their identity."""

from typing import Any

import numpy as np

from biasopt._core.space import Problem
from biasopt._problems.bias import BiasProblem
from biasopt._problems.edge import EdgeProblem

# By the names that stored records hold. A user's subclass is not among them: its code is not kept.
_KINDS: dict[str, Any] = {"BiasProblem": BiasProblem, "EdgeProblem": EdgeProblem}


def is_restorable(problem: Problem) -> bool:
    """Whether the identity, a name and the coordinates are all there is to this problem."""
    return type(problem) in _KINDS.values()


def restore(
    kind: str,
    identity: dict[str, Any],
    name: str,
    coordinates: np.ndarray | None,
    geographic: bool,
    time_unit: str,
) -> Problem:
    """The problem of the class named `kind` that has this identity."""
    problem = _KINDS[kind.rpartition(".")[2]].__biasopt_restore__(identity, name, coordinates)
    problem.geographic, problem.time_unit = geographic, time_unit
    return problem
