"""The paper's statistics, on arrays. None of them knows which solver made a run."""

import math
from collections.abc import Sequence

import numpy as np

from biasopt._base.errors import BiasoptError
from biasopt._base.estimate import Estimate, margin, standard_error_of
from biasopt._core.run import Run
from biasopt._core.space import Space

TIE = 1e-9  # Equally good vectors give values that differ, relatively, by less than this.
WEAK_AGREEMENT = (
    "Agreement among runs is weak evidence: they may share a local optimum, as auto's often do."
)
NO_ENTROPY = (
    "real values in an interval have no entropy or level frequencies, which count how often each "
    "of a few levels is chosen"
)


def is_below(value: float, other: float) -> bool:
    """Whether `value` is the lower by more than rounding or chance. Either may be infinite."""
    return value + margin(value, other) < other and not math.isclose(value, other, rel_tol=TIE)


def improvement(baseline: float, value: float) -> float:
    """%Δ: how far `value` lies below `baseline`, in per cent of it. NaN for a baseline of 0."""
    if not baseline:
        return math.nan
    percent = 100 * (baseline - value) / abs(baseline)
    errors = standard_error_of(value), standard_error_of(baseline)
    if not any(errors) or value == baseline:  # An unchanged answer has the baseline's own estimate.
        return percent
    return Estimate(percent, 100 * math.hypot(errors[0], errors[1] * value / baseline) / baseline)


def mean_gradients(runs: Sequence[Run]) -> float:
    """The gradients of a run, over those runs that recorded them; NaN if none did."""
    counts = [run.gradients for run in runs if run.gradients is not None]
    return float(np.mean(counts)) if counts else math.nan


def level_frequencies(space: Space, runs: Sequence[Run]) -> np.ndarray:
    """How often each node (row) takes each level (column).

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
    """−Σ f ln f along each row."""
    return 0.0 - (frequencies * np.log(np.where(frequencies > 0, frequencies, 1))).sum(axis=1)
