"""Small pieces of wording."""


def counted(count: int, noun: str) -> str:
    """``1 run``, ``1,000 runs``."""
    return f"{count:,} {noun}{'s' * (count != 1)}"


def duration(seconds: float) -> str:
    """A rough time.

    >>> duration(0.04), duration(12.3), duration(348), duration(1e5), duration(1e7)
    ('1 s', '12 s', '6 minutes', '28 hours', '116 days')
    """
    for unit, length in (("days", 86_400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:,.0f} {unit}"
    return f"{max(seconds, 1):.0f} s"
