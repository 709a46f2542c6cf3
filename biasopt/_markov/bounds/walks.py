"""The best bound on all walks that an allowance of work buys."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from biasopt._markov.bounds.descent import Descent
from biasopt._markov.bounds.flows import Edges
from biasopt._markov.bounds.question import Question, simple_bound

_ROUND = 10  # Steps between two certificates.
_TOLERANCE = 1e-5  # It ends this near to its least value, as a share ...
_PATIENCE = 20  # ... or once so many rounds have gained less than that.
_MARGIN = 1e-8  # Walks meet their demands only to rounding, so the bound gives up this share.

# Work is in rough seconds: fixed, for each node, and for each move.
_BLOCKS_WORK = 1.5e-3, 4e-7, 2e-7
_STEP_WORK = 8e-5, 3e-8, 1.5e-8
_CACHED_NODES = 300_000  # On so many nodes memory is half as fast, and with more ...
_MOST_SLOWING = 3.5  # ... it is slower by up to this factor.
_EXTRA_WORK = 0.6  # What a demand, the worst node or each sum of travel times adds, as a share.
_CERTIFICATE_STEPS = 4  # What one certificate costs.


class Bound(NamedTuple):
    """A `value` that no walk is below, and the `work` that it took.

    `flows` has a share of all steps for each move, the same both ways, at which the bound is about
    least. On a tree, in steps, they are those of the best walk. It is None if none were sought.
    """

    value: float
    flows: np.ndarray | None = None
    work: float = 0.0


def bound_on_walks(question: Question, allowance: float) -> Bound:
    """The block bound as far as the `allowance` goes, and never less than the simple bound.

    The work is priced from sizes, so the same arguments always give the same answer.
    """
    moves = question.moves
    sizes = np.array([1, moves.size, len(moves)]) * min(
        1 + moves.size / _CACHED_NODES, _MOST_SLOWING
    )
    extras = question.worst + (question.visits is not None) + (question.floor > 0)
    extras += 2 * (question.times is not None)
    work = float(np.dot(_BLOCKS_WORK, sizes))
    step = float(np.dot(_STEP_WORK, sizes)) * (1 + _EXTRA_WORK * extras)
    if work + _CERTIFICATE_STEPS * step > allowance:
        return Bound(simple_bound(question))
    edges = Edges(moves)
    simple = simple_bound(question, 0 if question.memory else int(edges.is_bridge.sum()))
    if question.targets is None and question.visits is None:  # There the bound is not convex.
        return Bound(simple, None, work)
    with np.errstate(all="ignore"):
        descent = Descent(replace(question, times=None) if question.memory else question, edges)
        bounds = []
        while (steps := min(_ROUND, (allowance - work) / step - _CERTIFICATE_STEPS)) >= 0:
            descent.advance(int(steps))
            work += (int(steps) + _CERTIFICATE_STEPS) * step
            bounds.append(descent.bound)
            if not descent.gap > _TOLERANCE or _has_stalled(bounds):
                break
    if question.memory:
        return Bound(max(simple, _with_memory(question, descent.bound) * (1 - _MARGIN)), None, work)
    return Bound(max(simple, descent.bound * (1 - _MARGIN)), edges.by_move(descent.flows), work)


def _with_memory(question: Question, squares: float) -> float:
    """Complete the descent's bound, which has only the n²/2 of an excursion's n (n + 1)/2 steps."""
    assert question.targets is not None
    rest = 0.0 if question.worst else (1 - question.targets.max()) / 2
    quickest = 1.0 if question.times is None else question.times.min()
    return float(quickest * (squares + rest))


def _has_stalled(bounds: list[float]) -> bool:
    return len(bounds) > _PATIENCE and bounds[-1] <= bounds[-1 - _PATIENCE] * (1 + _TOLERANCE / 10)
