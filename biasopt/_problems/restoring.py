"""The problems that a store keeps whole, and how they come back from their identity."""

from typing import Any

from biasopt._core.space import Problem
from biasopt._networks.atlas import Atlas
from biasopt._problems.bias.steering import BiasSteering
from biasopt._problems.bias_problem import BiasProblem
from biasopt._problems.edge_problem import EdgeProblem
from biasopt._problems.edges.steering import LogitSteering
from biasopt._problems.model.terrain import Terrain
from biasopt._problems.objectives.choosing import restored_objective
from biasopt._problems.parts import Parts
from biasopt._problems.problem import WalkProblem
from biasopt._problems.steering.steering import Steering

# By the names that stored records hold. A user's subclass is not among them: its code is not kept.
_KINDS: dict[str, tuple[type[WalkProblem], type[Steering]]] = {
    "BiasProblem": (BiasProblem, BiasSteering),
    "EdgeProblem": (EdgeProblem, LogitSteering),
}


def is_restorable(problem: Problem) -> bool:
    """Tell whether the problem's parts are all there is to it, so that a store can keep it."""
    return any(type(problem) is kind for kind, _ in _KINDS.values())


def restore(
    kind: str,
    identity: dict[str, Any],
    exact: bool = False,
    atlas: dict[str, Any] | None = None,
    **shown: Any,
) -> Problem:
    """Return the problem of the class named `kind`.

    `exact` says that it asked for the exact engine, `atlas` is the record of a map's streets, and
    `shown` is as for `Terrain.restored`.
    """
    public, steering = _KINDS[kind.rpartition(".")[2]]
    terrain = Terrain.restored(identity, atlas=Atlas.restored(atlas) if atlas else None, **shown)
    engine = identity.get("engine", "exact" if exact else "auto")
    parts = Parts.of(steering.restored(terrain, identity), restored_objective(identity), engine)
    problem = public.__new__(public)  # Its own constructor would read a network.
    WalkProblem.__init__(problem, parts)
    return problem
