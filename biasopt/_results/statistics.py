"""When one value is better than another, and by how much."""

import math
from collections.abc import Sequence

import numpy as np

from biasopt._base.estimate import Estimate, margin, standard_error_of
from biasopt._core.run import Run

TIE = 1e-9  # Equally good vectors give values that differ, relatively, by less than this.


def is_below(value: float, other: float) -> bool:
    """Tell whether `value` is the lower by more than rounding or chance. Infinity may occur."""
    return value + margin(value, other) < other and not math.isclose(value, other, rel_tol=TIE)


def is_better(value: float, other: float, sign: int) -> bool:
    """Tell whether `value` is clearly the lower or, with a `sign` of −1, the higher."""
    return is_below(value, other) if sign > 0 else is_below(other, value)


def improvement(baseline: float, value: float, sign: int = 1) -> float:
    """Return %Δ: how far `value` lies below `baseline` in per cent of it, or NaN if that is 0.

    With a `sign` of −1, it is how far the value lies above.
    """
    if not baseline:
        return math.nan
    percent = 100 * (sign * baseline - sign * value) / abs(baseline)
    value_error = standard_error_of(value)
    baseline_error = standard_error_of(baseline)
    # An unchanged answer has the baseline's own estimate, so their errors cancel.
    if not (value_error or baseline_error) or value == baseline:
        return percent
    error = math.hypot(value_error, baseline_error * value / baseline)
    return Estimate(percent, 100 * error / baseline)


def mean_gradients(runs: Sequence[Run]) -> float:
    """Return the mean number of gradients of the runs that recorded it, or NaN if none did."""
    counts = [run.gradients for run in runs if run.gradients is not None]
    return float(np.mean(counts)) if counts else math.nan
