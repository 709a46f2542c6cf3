"""Numbers as people and spreadsheets write them."""

import math
import re
from collections.abc import Sequence
from typing import Any

from biasopt._networks.input.limits import Unreadable, shown

_GROUPED = re.compile(r"([-+]?[1-9]\d{0,2}([.,' \xa0\u202f])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?")


def parse_number(text: str) -> float | None:
    """The finite number that `text` spells, or None. A single comma is a decimal mark.

    >>> [parse_number(text) for text in ("1.5", "−1,5", "1.234,5", "1,234.5", "nan", "Bank")]
    [1.5, -1.5, 1234.5, 1234.5, None, None]
    """
    text = text.strip().replace("−", "-").replace("．", ".")
    try:
        value = float(text.replace(",", "."))
    except ValueError:
        grouped = _GROUPED.fullmatch(text)
        if not grouped:
            return None
        value = float(f"{grouped[1].replace(grouped[2], '')}.{grouped[3] or 0}")
    return value if math.isfinite(value) and "_" not in text else None


def as_number(value: Any) -> float | None:
    """Text or any real scalar as a finite float, or else None."""
    if isinstance(value, str):
        return parse_number(value)
    try:
        return float(value) if not getattr(value, "ndim", 0) and math.isfinite(value) else None
    except (TypeError, ValueError, OverflowError):
        return None


def is_number(text: str) -> bool:
    return text.isdecimal() or parse_number(text) is not None


def is_whole(text: str) -> bool:
    return text.isdecimal() and len(text) <= 18


def whole(text: str, what: str, line: int | None) -> int:
    """`text` as a count or an index. Numerical programs write 3 as 3.0 or 3e+00."""
    if is_whole(text):
        return int(text)
    value = parse_number(text)
    if value is None or value < 0 or not value.is_integer():
        raise Unreadable(f"expected {what}, found {shown(text)}", line)
    return int(value)


def check_marks(texts: Sequence[tuple[str, int | None]], *, decimal_comma: bool) -> None:
    """Refuse 1,234 or 1.234 where the other numbers leave open that it means a thousand."""
    commas = [text for text, _ in texts if "," in text and is_number(text)]
    if not commas:
        return
    thousands = re.compile(r"[1-9]\d{0,2}(,\d{3})+(\.\d+)?")
    decimal_comma = decimal_comma or not all(map(thousands.fullmatch, commas))
    doubtful = re.compile(r"[1-9]\d{0,2}\.\d{3}" if decimal_comma else r"[1-9]\d{0,2},\d{3}")
    for text, line in texts:
        if doubtful.fullmatch(text):
            raise Unreadable(
                f"the mark in {text} could separate decimals or thousands; "
                "save the numbers without thousands separators, with a decimal point",
                line,
            )
