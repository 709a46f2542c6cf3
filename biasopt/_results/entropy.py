"""How often runs choose each level at a node, and the entropy of those choices."""

import math
from collections.abc import Sequence

import numpy as np

from biasopt._base.errors import BiasoptError
from biasopt._core.run import Run
from biasopt._core.space import Space

WEAK_AGREEMENT = (
    "Agreement among runs is weak evidence: they may share a local optimum, as auto's often do."
)
NO_ENTROPY = (
    "real values in an interval have no entropy or level frequencies, which count how often each "
    "of a few levels is chosen"
)


def has_entropy(space: Space, runs: Sequence[Run]) -> bool:
    """Whether the entropy says anything, which takes levels, and several runs or all optima.

    A single run agrees with itself, so its entropy would only count the masked nodes.
    """
    return not space.interval and (len(runs) > 1 or any(r.level_counts is not None for r in runs))


def level_frequencies(space: Space, runs: Sequence[Run]) -> np.ndarray:
    """Return how often each node (row) takes each level (column).

    The count is over all optima where a run has found them all, otherwise over the runs' vectors.
    """
    if space.interval:
        raise BiasoptError(f"{NO_ENTROPY}; solve the problem with levels")
    levels = np.array(space.levels)
    counts = next((run.level_counts for run in runs if run.level_counts is not None), None)
    if counts is None:
        counts = np.zeros((len(space.nodes), len(levels)))
        for run in runs:
            counts += run.beta[:, None] == levels
    # At a masked node each level is as good as any other.
    frequencies = np.full(counts.shape, 1 / len(levels))
    frequencies[space.free] = counts[space.free] / counts[space.free].sum(axis=1, keepdims=True)
    frequencies[space.pinned] = space.origin[space.pinned, None] == levels
    return frequencies


def node_entropy(frequencies: np.ndarray) -> np.ndarray:
    """Return −Σ f ln f for each row of frequencies f."""
    return 0.0 - (frequencies * np.log(np.where(frequencies > 0, frequencies, 1))).sum(axis=1)


def entropy_or_nan(space: Space, runs: Sequence[Run]) -> np.ndarray:
    """Return each variable's entropy, which is NaN where there are no levels or no runs."""
    if space.interval or not runs:
        return np.full(len(space.nodes), math.nan)
    return node_entropy(level_frequencies(space, runs))
