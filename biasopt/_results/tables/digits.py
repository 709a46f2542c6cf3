"""How many digits a row of means and their spreads deserves."""

import math
import statistics
from collections.abc import Sequence

from biasopt._results.statistics import TIE
from biasopt._results.text import number

_FEWEST_DIGITS = 4
_MOST_DIGITS_FOR_A_SPREAD = 5
_MOST_DIGITS = 6
_WRITTEN_OUT = (1e-3, 1e7)  # Numbers of other sizes get an exponent.


def shared_decimals(values: Sequence[float], spreads: Sequence[float]) -> int:
    """Return the number of decimals for all the cells of a row.

    Within the limits above, they show two digits of a typical spread, and tell the lowest value
    from the next, so that a reader can see why one is bold.

    >>> shared_decimals([58.554, 61.2], [0.488, 1.3]), shared_decimals([10.39921, 10.39934], [])
    (2, 4)
    """
    sizes = [abs(value) for value in values if _is_written_out(value) and value]
    if not sizes:
        return 0
    whole_digits = math.floor(math.log10(min(sizes))) + 1
    decimals = _FEWEST_DIGITS - whole_digits
    if shown := [spread for spread in spreads if 0 < spread < math.inf]:
        wanted = 1 - math.floor(math.log10(statistics.median(shown)))
        decimals = max(decimals, min(wanted, _MOST_DIGITS_FOR_A_SPREAD - whole_digits))
    lowest, *others = sorted(value for value in values if math.isfinite(value))
    rival = next((each for each in others if not math.isclose(each, lowest, rel_tol=TIE)), math.nan)
    while decimals < _MOST_DIGITS - whole_digits and round(lowest, decimals) == round(
        rival, decimals
    ):
        decimals += 1
    return max(0, decimals)


def with_decimals(value: float, spread: float, decimals: int) -> tuple[str, str]:
    """Return a value and its spread as text. Either is "" if it is NaN."""
    if _is_written_out(value):
        return number(value, f",.{decimals}f"), number(spread, f",.{decimals}f")
    return number(value, f".{_FEWEST_DIGITS - 1}e"), number(spread, ".1e" if spread else ".0f")


def _is_written_out(value: float) -> bool:
    return value == 0 or _WRITTEN_OUT[0] <= abs(value) < _WRITTEN_OUT[1]
