"""How often runs choose each level at a node, and the entropy of those choices."""

import math
from collections.abc import Sequence

import numpy as np

from biasopt._base.errors import BiasoptError
from biasopt._core.run import Run
from biasopt._core.space import Space
from biasopt._core.studies import Choice, StudySpace, choice_key

WEAK_AGREEMENT = (
    "Agreement among runs is weak evidence: they may share a local optimum, as auto's often do."
)
NO_ENTROPY = (
    "real values in an interval have no entropy or level frequencies, which count how often each "
    "of a few levels is chosen"
)


def has_entropy(space: Space, runs: Sequence[Run]) -> bool:
    """Tell whether the entropy says anything, which takes levels, and several runs or all optima.

    A single run agrees with itself, so its entropy would only count the masked nodes.
    """
    return not space.interval and (len(runs) > 1 or any(r.level_counts is not None for r in runs))


def counted_levels(space: Space) -> tuple[Choice, ...]:
    """Return what the columns of `level_frequencies` stand for."""
    return space.choices if isinstance(space, StudySpace) else space.levels


def level_frequencies(space: Space, runs: Sequence[Run]) -> np.ndarray:
    """Return how often each node (row) takes each level (column).

    The count is over all optima where a run has found them all, otherwise over the runs' vectors.
    """
    if isinstance(space, StudySpace):
        return _choice_frequencies(space, runs)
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


def _choice_frequencies(space: StudySpace, runs: Sequence[Run]) -> np.ndarray:
    """Count among the runs that have a parameter. What is no choice of it gets NaN."""
    columns = {choice_key(choice): column for column, choice in enumerate(space.choices)}
    frequencies = np.full((len(space.variables), len(columns)), math.nan)
    taken = np.array([run.beta for run in runs]).T
    for row, variable in enumerate(space.variables):
        counts = (taken[row, :, None] == variable.codes).sum(axis=0)
        if counts.any():
            own = [columns[choice_key(choice)] for choice in variable.choices]
            frequencies[row, own] = counts / counts.sum()
    return frequencies


def node_entropy(frequencies: np.ndarray) -> np.ndarray:
    """Return −Σ f ln f for each row of frequencies f, or NaN for a row that has none."""
    terms = frequencies * np.log(np.where(frequencies > 0, frequencies, 1))
    return np.where(np.isnan(terms).all(axis=1), math.nan, 0.0 - np.nansum(terms, axis=1))


def where_defined(entropy: np.ndarray) -> np.ndarray:
    """Return the entropies to take a mean of: those that there are, or else one NaN."""
    defined = entropy[~np.isnan(entropy)]
    return defined if len(defined) else np.array([math.nan])


def entropy_or_nan(space: Space, runs: Sequence[Run]) -> np.ndarray:
    """Return each variable's entropy, which is NaN where there are no levels or no runs."""
    if space.interval or not runs:
        return np.full(len(space.nodes), math.nan)
    return node_entropy(level_frequencies(space, runs))
