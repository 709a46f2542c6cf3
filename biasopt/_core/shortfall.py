"""Notice a budget that was too short to gain anything."""

from biasopt._core.budget import GRADIENT_PRICE
from biasopt._core.search import Search

_NO_GAIN = 5e-5  # This rounds to a %Δ of 0.00.
_ENOUGH_GRADIENTS = 20  # With these, a descent has most of its gain.


def shortfall(search: Search, first_value: float, seconds: float) -> str:
    """What to tell the user if the run ended where it began for lack of budget; otherwise ""."""
    gained = search.best_value < first_value - _NO_GAIN * abs(first_value)
    if gained or not (search.costs.predicted and search.smooth):
        return ""
    evaluations = _ENOUGH_GRADIENTS * GRADIENT_PRICE
    if search.evaluations >= evaluations:
        return ""
    most, limit = search.max_evaluations, search.time_limit
    if most and most < evaluations and search.evaluations + GRADIENT_PRICE > most:
        return (
            f"the budget was too short to gain anything; about {evaluations} evaluations would do "
            f"(--evaluations {evaluations})"
        )
    step = search.costs.gradient * max(1.0, seconds / search.work)
    if limit and seconds + 3 * step >= limit:
        needed = f"{float(f'{max(_ENOUGH_GRADIENTS * step, 2 * limit):.1g}'):g}"
        return (
            f"time ran out before anything was gained; about {needed} s would do (--time {needed})"
        )
    return ""
