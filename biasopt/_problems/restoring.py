"""The problems that a store keeps whole, and how they come back from their identity."""

from typing import Any

from biasopt._core.space import Problem
from biasopt._problems.bias.steering import BiasSteering
from biasopt._problems.bias_problem import BiasProblem
from biasopt._problems.edge_problem import EdgeProblem
from biasopt._problems.edges.steering import LogitSteering
from biasopt._problems.model.terrain import Terrain
from biasopt._problems.objectives.choosing import restored_objective
from biasopt._problems.parts import Parts
from biasopt._problems.problem import WalkProblem

# By the names that stored records hold. A user's subclass is not among them: its code is not kept.
_KINDS: dict[str, Any] = {
    "BiasProblem": (BiasProblem, BiasSteering),
    "EdgeProblem": (EdgeProblem, LogitSteering),
}


def is_restorable(problem: Problem) -> bool:
    """Whether its parts are all there is to this problem."""
    return any(type(problem) is kind for kind, _ in _KINDS.values())


def restore(kind: str, identity: dict[str, Any], exact: bool = False, **shown: Any) -> Problem:
    """Return the problem of the class named `kind`.

    `exact` says that it asked for the exact engine, and `shown` is as for `Terrain.restored`.
    """
    public, steering = _KINDS[kind.rpartition(".")[2]]
    terrain = Terrain.restored(identity, **shown)
    engine = identity.get("engine", "exact" if exact else "auto")
    parts = Parts.of(steering.restored(terrain, identity), restored_objective(identity), engine)
    problem = public.__new__(public)
    WalkProblem.__init__(problem, parts)
    return problem
