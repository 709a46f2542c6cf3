"""Small pieces of wording."""


def counted(count: int, noun: str) -> str:
    """``1 run``, ``1,000 runs``."""
    return f"{count:,} {noun}{'s' * (count != 1)}"
