"""Small pieces of wording."""

import re


def counted(count: int, noun: str) -> str:
    """A number with its noun, in the singular or the plural.

    >>> counted(1, "run"), counted(1000, "run"), counted(0, "entry")
    ('1 run', '1,000 runs', '0 entries')
    """
    plural = re.sub(r"(?<=[^aeiou])y$", "ie", noun) + "s"
    return f"{count:,} {noun if count == 1 else plural}"


def duration(seconds: float) -> str:
    """A rough time.

    >>> duration(0.04), duration(12.3), duration(348), duration(1e5), duration(1e7)
    ('1 s', '12 s', '6 minutes', '28 hours', '116 days')
    """
    for unit, length in (("days", 86_400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:,.0f} {unit}"
    return f"{max(seconds, 1):.0f} s"
