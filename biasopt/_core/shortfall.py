"""Notice a budget that was too short to gain anything."""

from biasopt._base.text import counted
from biasopt._core.budget import GRADIENT_PRICE
from biasopt._core.search import Search

_NO_GAIN = 5e-5  # This rounds to a %Δ of 0.00.
ENOUGH_GRADIENTS = 20  # With these, a descent has most of its gain.
_LAST_STEPS = 3  # A run that ends within so many gradients of its time limit was ended by it.


def shortfall(search: Search, first_value: float, seconds: float) -> str:
    """Return a note if the budget ended the run before it had got going, and otherwise ""."""
    gained = search.best_value < first_value - _NO_GAIN * abs(first_value)
    evaluations = ENOUGH_GRADIENTS * GRADIENT_PRICE
    if search.evaluations >= evaluations:
        return ""
    most = search.max_evaluations
    limit = search.time_limit
    if most and most < evaluations and search.evaluations + GRADIENT_PRICE > most:
        if gained or not search.costs.predicted:
            return ""
        return (
            f"the budget was too short to gain anything; about {evaluations} evaluations would do "
            f"(--evaluations {evaluations})"
        )
    step = GRADIENT_PRICE * seconds / max(search.evaluations, 1)
    if search.costs.predicted and search.smooth:  # Such a solver stops short of a step too long.
        step = search.costs.gradient * max(1.0, seconds / search.work)
    if not limit or seconds + _LAST_STEPS * step < limit:
        return ""
    needed = f"{float(f'{max(ENOUGH_GRADIENTS * step, 2 * limit):.1g}'):g}"
    when = "before anything was gained"
    if gained:
        when = f"after only {counted(search.evaluations, 'evaluation')}"
    return f"time ran out {when}; about {needed} s would do (--time {needed})"
