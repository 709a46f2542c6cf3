"""Choose the moves that are worth modelling, by estimates that cost about two gradients."""

import numpy as np

from biasopt._markov.direct.chain import ExactChain, State
from biasopt._markov.direct.curvature import solved_probes
from biasopt._markov.direct.gradient import arc_gradient

_PROBES = 32  # For the sizes, which they give to about a quarter.
_SLACK = 0.1  # In median sizes. Without it the smallest moves would seem the cheapest.


@np.errstate(all="ignore")
def move_costs(
    walk: ExactChain, state: State, table: np.ndarray, moves: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Estimate each move's rise over the square root of its size.

    Where that is low, the move gains, or other moves may make up for it. Each row of `moves` holds
    a node, its new level and its present one. `table` holds a walk for each level.
    """
    nodes, new, present = moves.T
    slopes = np.add.reduceat(table * arc_gradient(walk, state), walk.layout.arc_start[:-1], axis=1)
    probes = solved_probes(walk, state, _PROBES, rng)
    reached = np.empty((2, len(nodes), _PROBES))  # By a step at the new level, and at the present.
    for level in np.union1d(new, present).tolist():
        side, move = np.nonzero(level == moves[:, 1:].T)
        reached[side, move] = (walk.on_arcs(table[level]) @ probes)[nodes[move]]
    shifts = reached[0] - reached[1]
    sizes = state.pi[nodes] ** 2 * np.vecdot(shifts, shifts) / _PROBES
    rises = slopes[new, nodes] - slopes[present, nodes] + sizes
    return np.asarray((rises + _SLACK * np.median(sizes)) / np.sqrt(sizes))
