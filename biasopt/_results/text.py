"""Numbers and names as text for a reader."""

import math
import re
from collections.abc import Sequence

from biasopt._base.estimate import plus_minus, standard_error_of
from biasopt._base.text import counted

GENERAL = ",.6g"
# Between these sizes six digits would need an exponent, which is harder to read than the digits.
_WRITTEN_OUT = (1e5, 1e10)
_MOST_LISTED = 4


def number(value: float, form: str = GENERAL) -> str:
    """Return a number as text in the given format, or "" for NaN."""
    if math.isnan(value):
        return ""
    if form == GENERAL and _WRITTEN_OUT[0] <= abs(value) < _WRITTEN_OUT[1]:
        form = ",.0f"
    return format(value, "z" + form).replace("inf", "∞")


def with_error(value: float, form: str = GENERAL) -> str:
    """Return a number as text, followed by its standard error if it is an estimate."""
    return number(value, form) + plus_minus(standard_error_of(value))


def one_line(name: object) -> str:
    """Return a name with a space in place of line breaks and control characters."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]+", " ", str(name))


def listed(names: Sequence[str]) -> str:
    """Return a few names as part of a sentence, and only a count of the rest.

    >>> listed(["a"]), listed(["a", "b", "c"]), listed(list("abcdefg"))
    ('a', 'a, b and c', 'a, b, c, d and 3 more')
    """
    if len(names) > _MOST_LISTED + 1:
        names = [*names[:_MOST_LISTED], f"{len(names) - _MOST_LISTED:,} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def range_of(counts: Sequence[int], noun: str) -> str:
    """Return the range of some counts in words, as in ``5 runs`` or ``3 to 5 runs``."""
    most = counted(max(counts), noun)
    return most if min(counts) == max(counts) else f"{min(counts):,} to {most}"
