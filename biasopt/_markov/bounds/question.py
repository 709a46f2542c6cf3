"""What a bound is asked about, and the simple bound, which ignores the shape of the network."""

from dataclasses import dataclass

import numpy as np

from biasopt._markov.moves import Moves


@dataclass(frozen=True, eq=False)
class Question:
    """Which walks on `moves` count, and what they are scored by. They reach every node.

    Attributes
    ----------
    targets : weights that sum to 1, or None for π, which gives Kemeny's constant.
    worst : whether the value is the largest τ, scaled by weight, and not the weighted mean.
    returns : whether a return counts as a trip, which turns Kemeny's constant into a patrol time.
    times : the time of each move, or None to count steps.
    visits : the prescribed π, if any.
    floor : the share of each step that is unbiased.
    memory : whether a step may depend on the steps before it.
    """

    moves: Moves
    targets: np.ndarray | None
    worst: bool = False
    returns: bool = False
    times: np.ndarray | None = None
    visits: np.ndarray | None = None
    floor: float = 0.0
    memory: bool = False


def simple_bound(question: Question, bridges: int = 0) -> float:
    """No walk needs fewer steps than τ_j = (1/π_j − 1)/2, nor less time than the quickest.

    Without prescribed visits, Σ c_j/π_j is least for π ∝ √c. Kemeny's constant and the patrol time
    are μ K and μ (K + 1), and μ is at least the mean of each node's quickest move. Each of the
    network's `bridges` but the first adds a half to K.
    """
    moves, c, visits = question.moves, question.targets, question.visits
    quickest = np.ones(moves.size) if question.times is None else moves.least_out_of(question.times)
    if c is None:
        step = quickest.min() if visits is None else visits @ quickest
        return float(step * ((moves.size - 1 + max(bridges - 1, 0)) / 2 + question.returns))
    if not question.worst:
        steps = (np.sqrt(c).sum() ** 2 if visits is None else (c / visits).sum()) - 1
    elif visits is None:  # The mean of the scaled waits, weighted by their scales.
        scales = c / c.max()
        steps = scales.sum() - scales @ scales / scales.sum()
    else:
        steps = (c / c.max() * (1 / visits - 1)).max()
    return float(quickest.min() * max(steps, 0) / 2)
