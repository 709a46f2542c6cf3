"""A user's own table or matrix of transition probabilities: read, and checked."""

from __future__ import annotations

import os
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from biasopt._base.errors import BiasoptError
from biasopt._core.description import describe
from biasopt._core.space import Problem
from biasopt._markov.moves import Moves
from biasopt._markov.routing.feasibility import stranded_node

# A row may miss 1 by this much, as one rounded to four decimals does. It is then rescaled.
_SUM_TOLERANCE = 1e-3


def read_walk(path: str | os.PathLike[str], problem: Problem) -> sparse.csr_array:
    """Read a table of transition probabilities on a problem's network, as ``--walk`` does.

    Parameters
    ----------
    path : str or path
        A table with the columns source, target and probability, as `write_walk` writes it. A row
        from a node to itself is a stay, and an edge without a row is never taken.
    problem : BiasProblem or EdgeProblem
        It gives the network, and the order of the nodes.

    Returns
    -------
    sparse matrix
        The probabilities in node order, for ``problem.value_of`` and `simulate`.

    Raises
    ------
    BiasoptError
        Naming a node that has no row, whose probabilities do not sum to 1, or that is cut off.

    Examples
    --------
    >>> import biasopt, pathlib, tempfile
    >>> problem = biasopt.BiasProblem([[0, 1, 1], [1, 0, 1], [1, 1, 0]])
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "round.csv")
    ...     _ = path.write_text("source,target,probability\\n0,1,1\\n1,2,1\\n2,0,1")
    ...     round(problem.value_of(read_walk(path, problem)), 9)
    1.0
    """
    from biasopt._networks.arc_values import read_arc_values

    path, description = os.fspath(path), describe(problem)
    if (walks := description.walks) is None:
        raise BiasoptError(f"{description.name} is not a walk on a network, so it takes no {path}")
    moves = Moves(walks.adjacency, stay=True)
    given = read_arc_values(path, walks.nodes)
    return moves.matrix(checked_walk(given, moves, walks.nodes, path))


def checked_walk(
    transitions: Any, moves: Moves, nodes: Sequence[Hashable], name: str = "the walk"
) -> np.ndarray:
    """A matrix as a probability for each of `moves`, if it is a walk that reaches every node."""
    try:
        given = sparse.coo_array(transitions, dtype=float)
    except (TypeError, ValueError):
        given = None
    if given is None or given.shape != (moves.size, moves.size):
        raise BiasoptError(f"{name} must be a {moves.size:,} × {moves.size:,} matrix of numbers")
    tails, heads, values = (each[given.data != 0] for each in (*given.coords, given.data))
    found = moves.find(tails, heads)
    faults = {
        "is no probability": ~((values > 0) & (values <= 1 + _SUM_TOLERANCE)),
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
    if abs(sums[worst := int(np.argmax(abs(sums - 1)))] - 1) > _SUM_TOLERANCE:
        raise BiasoptError(
            f"in {name}, the probabilities from node {nodes[worst]!r} sum to {sums[worst]:.6g}, "
            "not to 1"
        )
    if (node := stranded_node(moves, walk > 0)) is not None:
        raise BiasoptError(
            f"{name} cannot reach every node from every other: it cannot both get to node "
            f"{nodes[node]!r} and get back to the rest"
        )
    return moves.normalised(walk)
