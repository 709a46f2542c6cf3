"""The paper's statistics, on arrays. None of them knows which solver made a run."""

import math
from collections.abc import Sequence

import numpy as np

from biasopt._base.estimate import Estimate, margin, standard_error_of
from biasopt._core.run import Run

TIE = 1e-9  # Equally good vectors give values that differ, relatively, by less than this.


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
