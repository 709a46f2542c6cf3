"""Travel times that are no plain numbers, and the unit that a column's name gives them."""

import math
import re
from typing import Any

_CLOSED = ("inf", "+inf", "infinity", "+infinity", "∞")
_ABSENT = ("na", "n/a", "#n/a", "<na>", "nan", "null", "none", "-", "")
# Words that may stand anywhere in a name, and the short forms that count only in brackets,
# since min_time is a minimum and h_link anything.
_UNITS = {
    "seconds": ("seconds|secs?", "s"),
    "minutes": ("minutes|mins", "min"),
    "hours": ("hours|hrs", "h|hr"),
    "days": ("days", "d"),
    "metres": ("metres|meters", ""),
    "kilometres": ("kilometres|kilometers|km", ""),
    "miles": ("miles", "mi"),
}


def odd_time(given: Any) -> float | None:
    """Infinity for a closed link, NaN for a mark that the time is missing, and otherwise None."""
    text = str(given).strip().lower()
    return math.inf if text in _CLOSED else math.nan if text in _ABSENT else None


def unit_in(name: str) -> str:
    """The unit that a column's name states, or "".

    >>> [unit_in(name) for name in ("walkMinutes", "Time (s)", "min_time", "km_per_hour")]
    ['minutes', 'seconds', '', '']
    """
    name = re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", name).lower()
    found = [
        unit
        for unit, (word, short) in _UNITS.items()
        if re.search(rf"\b({word})\b", name) or (short and re.search(rf"[(\[]({short})[)\]]", name))
    ]
    return found[0] if len(found) == 1 and not re.search(r"\bper\b|/|\bh$", name) else ""
