"""The checks that a user's probabilities of steps or of turns are a walk on the network."""

from collections.abc import Collection, Hashable, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from biasopt._base.errors import BiasoptError, Useless
from biasopt._base.frames import as_frame
from biasopt._markov.moves import Moves
from biasopt._markov.routing.feasibility import stranded_node
from biasopt._networks.probabilities import SUM_TOLERANCE
from biasopt._problems.model.states import StepStates
from biasopt._problems.model.walk_matrix import TurnTable, WalkMatrix


def in_node_order(
    transitions: Any, name: str, nodes: Sequence[Hashable], left_out: Collection[Hashable] = ()
) -> Any:
    """Return a user's walk as a matrix. A table's labels are matched, and a mask hides steps."""
    if (frame := as_frame(transitions)) is not None:
        from biasopt._networks.arc_values import frame_arc_values

        return as_matrix(frame_arc_values(frame, name, nodes, left_out))
    return transitions.filled(0) if np.ma.isMaskedArray(transitions) else transitions


def as_matrix(given: sparse.coo_array) -> sparse.sparray:
    """Return probabilities of steps as they are, and those of turns carried by a matrix."""
    if given.ndim == 2:
        return given
    matrix = WalkMatrix(given.shape[1:])  # Only its turns are read, so it needs no entries.
    matrix.turns = TurnTable._make((*given.coords, given.data))
    return matrix


def checked_walk(
    transitions: Any, moves: Moves, nodes: Sequence[Hashable], name: str = "the walk"
) -> np.ndarray:
    """Return a matrix as a probability for each of `moves`, if its walk reaches every node."""
    try:
        given = sparse.coo_array(transitions, dtype=float)
    except (TypeError, ValueError):
        given = None
    if given is None or given.shape != (moves.size, moves.size):
        raise BiasoptError(f"{name} must be a {moves.size:,} × {moves.size:,} matrix of numbers")
    tails, heads, values = (each[given.data != 0] for each in (*given.coords, given.data))
    found = moves.find(tails, heads)
    faults = {
        "is no probability": ~((values > 0) & (values <= 1 + SUM_TOLERANCE)),
        "needs an edge that the network does not have": found < 0,
    }
    for fault, where in faults.items():
        if where.any():
            e = int(np.argmax(where))
            step = f"from {nodes[tails[e]]!r} to {nodes[heads[e]]!r}"
            raise BiasoptError(f"{name} has {values[e]:g} {step}, which {fault}")
    walk = np.bincount(found, values, len(moves))
    sums = moves.out_of(walk)
    if not sums.all():
        others = np.count_nonzero(sums == 0) - 1
        raise BiasoptError(
            f"{name} has no row from node {nodes[int(np.argmin(sums))]!r}"
            + f" or from {others:,} more" * bool(others)
            + "; every node needs the probabilities of leaving it"
        )
    if abs(sums[worst := int(np.argmax(abs(sums - 1)))] - 1) > SUM_TOLERANCE:
        raise BiasoptError(
            f"in {name}, the probabilities from node {nodes[worst]!r} sum to {sums[worst]:.6g}, "
            "not to 1"
        )
    if (node := stranded_node(moves, walk > 0)) is not None:
        raise Useless(
            f"{name} cannot reach every node from every other: it cannot both get to node "
            f"{nodes[node]!r} and get back to the rest"
        )
    return moves.normalised(walk)


def checked_turns(table: TurnTable, states: StepStates, name: str) -> np.ndarray:
    """Return a table as a probability for each turn. A step that is never taken needs no rows."""
    turns = states.moves
    steps = states.steps
    nodes = states.terrain.nodes
    previous, source, target, values = (column[table.probability != 0] for column in table)
    before = steps.find(previous, source)
    after = steps.find(source, target)
    faults = {
        "is no probability": ~((values > 0) & (values <= 1 + SUM_TOLERANCE)),
        "needs an edge that the network does not have": (before < 0) | (after < 0),
    }
    for fault, where in faults.items():
        if where.any():
            e = int(np.argmax(where))
            turn = " to ".join(repr(nodes[end[e]]) for end in (previous, source, target))
            raise BiasoptError(f"{name} has {values[e]:g} from {turn}, which {fault}")
    walk = np.bincount(turns.find(before, after), values, len(turns))
    sums = turns.out_of(walk)
    errors = np.where((sums > 0) | (turns.into(walk) > 0), abs(sums - 1), 0.0)
    if errors[worst := int(np.argmax(errors))] > SUM_TOLERANCE or not walk.any():
        raise BiasoptError(
            f"in {name}, the probabilities after the step from {nodes[steps.tail[worst]]!r} to "
            f"{nodes[steps.head[worst]]!r} sum to {sums[worst]:.6g}, not to 1"
        )
    walk = turns.normalised(np.where(sums[turns.tail] > 0, walk, turns.unbiased))
    parts = turns.closed_parts(walk)
    if parts.max() > 0:
        raise Useless(
            f"{name} falls into {parts.max() + 1:,} separate chains, as a ring without U-turns "
            "does, so its value would depend on the first step; keep the rows of only one"
        )
    if not (reached := states.at_nodes(parts == 0)).all():
        raise Useless(f"{name} never comes back to node {nodes[int(np.argmin(reached))]!r}")
    return walk
