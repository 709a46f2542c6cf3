"""What a user demands of a walk: read, checked, and explained where no walk can meet it."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from biasopt._base.errors import BiasoptError, Useless, require_fraction
from biasopt._networks.network import Network
from biasopt._problems.model.terrain import per_node
from biasopt._problems.passages.walk import StateWalk

if TYPE_CHECKING:
    from biasopt._markov.moves import Moves
    from biasopt._markov.routing.feasibility import Demands, Unmeetable

_TOLERANCE = 1e-9
_STAY = "--stay (stay=True) lets the walker wait at a node"


def read_floor(floor: object) -> float:
    """Check the user's floor, and return it as a float."""
    if (share := require_fraction("the floor", floor)) == 1:
        raise BiasoptError("a floor of 1 leaves only the unbiased walk; give a floor below 1")
    return share


def visit_weights(network: Network, visits: Any) -> np.ndarray | None:
    """Read ``"uniform"``, an attribute, a mapping or a vector as a positive weight a node."""
    if visits is None:
        return None
    if isinstance(visits, str) and visits == "uniform":
        return np.ones(len(network.nodes))
    weights = per_node(network, "visits", visits)
    if not (weights > 0).all():
        i = int(np.argmin(weights > 0))
        found = "none" if np.isnan(weights[i]) else f"{weights[i]:g}"
        raise BiasoptError(
            f"a walk that reaches every node visits each, but node {network.nodes[i]!r} has "
            f"{found}; give it a share above 0 in --visits (visits)"
        )
    if not weights.min() / weights.sum() > _TOLERANCE**2:
        node = network.nodes[int(np.argmin(weights))]
        raise BiasoptError(f"the visits of node {node!r} are too few, beside the others, to hold")
    return weights


def explained(
    fault: Unmeetable, nodes: Sequence[Hashable], moves: Moves, demands: Demands
) -> BiasoptError:
    """Return the error for demands that no walk meets, with the node and the option that helps."""
    node = f"node {nodes[fault.node]!r}"
    lower = "lower --floor (floor)"
    if fault.cause == "one-way":
        return BiasoptError(
            f"a reversible walk can use only edges that run both ways, and those do not reach "
            f"{node}; leave out --reversible (reversible) or --directed (directed)"
        )
    if fault.cause == "floor" and demands.visits is None:
        return BiasoptError(
            f"no reversible walk keeps a floor of {demands.floor:g} on the arcs at {node}, which "
            f"differ by direction; {lower}, or leave out --reversible (reversible)"
        )
    if fault.cause == "floor":
        return BiasoptError(
            f"no {'reversible ' * demands.reversible}walk has these visits: a floor of "
            f"{demands.floor:g} alone sends more steps to {node} than it may get; {lower}"
        )
    why = (
        f"the neighbours of {node} cannot bring and take away its share"
        if fault.cause == "visits"
        else f"they leave no step between the part that holds {node} and the rest"
    )
    return BiasoptError(f"no walk has these visits: {why}; {lower if moves.stay else _STAY}")


def is_met(demands: Demands, moves: Moves, walk: np.ndarray, pi: np.ndarray) -> bool:
    """Tell whether a walk on `moves`, whose stationary distribution is `pi`, meets the demands."""
    flows = pi[moves.tail] * walk
    back = np.where(moves.reverse < 0, 0.0, flows[moves.reverse])
    return bool(
        (walk >= (1 - _TOLERANCE) * demands.floor * moves.unbiased).all()
        and (demands.visits is None or np.allclose(pi, demands.visits, _TOLERANCE, 0))
        and (not demands.reversible or np.allclose(flows, back, _TOLERANCE, 0))
    )


def require_visits(walk: StateWalk, visits: np.ndarray) -> None:
    """Refuse a walk whose own π is off some node's visits, however few those are."""
    errors = abs(walk.passage.pi / visits - 1)
    if not errors.max() <= _TOLERANCE:
        node = walk.terrain.nodes[int(np.argmax(errors))]
        raise Useless(
            f"rounding keeps this walk from holding the visits of node {node!r} to one part in a "
            "billion; give visits that differ less, or logits nearer to 0"
        )
