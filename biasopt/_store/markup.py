"""Users' text as the dashboard must be given it, so that it stays text."""

import re

CELL_LENGTH = 80
TEXT_LENGTH = 500
GAP = "&emsp;"  # The dashboard leaves no room between the columns of a table.


def printable(value: object, limit: int) -> str:
    """Return `value` as one line of at most `limit` characters."""
    text = "".join(c if c.isprintable() else " " for c in str(value)[: limit + 1])
    return text if len(text) <= limit else text[: limit - 1] + "…"


def shortened(name: str, limit: int) -> str:
    """Cut a long name in the middle, since the members of a sweep differ at the end."""
    text = printable(name, len(name))
    head = limit // 3
    return text if len(text) <= limit else f"{text[:head]}…{text[head + 1 - limit :]}"


def literal(value: object, limit: int = CELL_LENGTH) -> str:
    """Return Markdown that shows `value` as it is. Only a code span keeps an address unlinked."""
    text = printable(value, limit)
    if re.fullmatch(r"(?:[^\W_]|[ ,()=-])*", text):
        return text
    fence = "`" * (1 + max(map(len, re.findall("`*", text))))
    return f"{fence} {text} {fence}"


def cell(value: object) -> str:
    """Return `literal` for a cell of a table."""
    # A bar ends a cell even in a code span, unless an odd number of backslashes comes before it.
    return re.sub(r"(\\*)\|", r"\1\1\\|", literal(value))


def table(header: list[str], *rows: list[str]) -> list[str]:
    """Return the lines of a table whose cells are Markdown already."""
    lines = (f"| {f' {GAP}| '.join(row)} |" for row in (header, *rows))
    return [next(lines), "|:--" * len(header) + "|", *lines, ""]
