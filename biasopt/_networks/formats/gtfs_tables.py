"""The files of a GTFS feed. The long ones are read a piece at a time."""

import io
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from typing import Any
from unicodedata import normalize

import numpy as np
import pandas as pd

from biasopt._base.text import counted
from biasopt._networks.input.decoding import marked_encoding
from biasopt._networks.input.limits import MAX_FEED_BYTES, Unreadable, check_bytes, shown
from biasopt._networks.input.numerals import parse_number
from biasopt._networks.input.source import Source, damaged
from biasopt._networks.tables.ends import MISSING
from biasopt._networks.tables.rows import load_table

_PIECE = 250_000  # Rows.
_HEADER_BYTES = 2**16
_TIME = re.compile(r"(\d{1,4}):([0-5]?\d)(?::([0-5]?\d))?")
_THOUSANDS = re.compile(r"[1-9]\d{0,2}(,\d{3})+")


class Feed:
    """A feed's files, by name."""

    def __init__(self, source: Source) -> None:
        self._source = source

    def __contains__(self, name: str) -> bool:
        return name in self._source.feed and self._source.feed[name].size > 0

    def size(self, name: str) -> int:
        if name not in self:
            raise Unreadable(f"the feed's {name} is missing or empty")
        return self._source.feed[name].size

    def records(self, name: str, *required: str) -> list[dict[str, str]]:
        """The rows of a short file."""
        check_bytes(self.size(name))
        with _naming(name), self._source.feed[name].open() as file:
            inner = Source(name, "", self._source.encoding, file.read(), notes=self._source.notes)
            rows = load_table(inner, hash_names=True).rows or [[]]
            header = _checked(rows[0], required)
        blank = dict.fromkeys(header, "")
        return [blank | dict(zip(header, row, strict=False)) for row in rows[1:]]

    def pieces(
        self, name: str, required: Sequence[str], optional: Sequence[str] = ()
    ) -> Iterator[pd.DataFrame]:
        """Some columns of a long file, as categories. The index is the line number."""
        if self.size(name) > MAX_FEED_BYTES:
            raise Unreadable(f"{name} is larger than the limit of {MAX_FEED_BYTES >> 30} GiB")
        member = self._source.feed[name]
        with _naming(name), member.open() as start, member.open() as file:
            encoding = self._source.encoding or marked_encoding(start.read(200)) or "utf-8"
            text = io.TextIOWrapper(file, encoding, "backslashreplace")
            top = text.readline(_HEADER_BYTES).lstrip("\ufeff")
            if not required and not top.strip() and not text.read(_HEADER_BYTES).strip():
                return
            mark = max(",;\t", key=top.count)
            header = _checked([title.strip().strip('"') for title in top.split(mark)], required)
            used = {header.index(t): t for t in (*required, *optional) if t in header}
            if not used:
                raise Unreadable(f"there is no column {optional[0]}")
            options: Any = {"names": range(len(header)), "usecols": list(used), "index_col": False}
            # Asked for categories, some versions of pandas make the id 007 the number 7.
            options |= {"dtype": object, "na_filter": False, "skipinitialspace": True}
            for rows in pd.read_csv(text, sep=mark, chunksize=_PIECE, low_memory=False, **options):
                rows = rows.astype("category").rename(columns=used).set_axis(rows.index + 2)
                rows.attrs["name"] = name
                yield rows.assign(
                    **{title: _blank(rows) for title in optional if title not in rows}
                )


def converted(column: Any, convert: Callable[[str], Any], dtype: Any) -> np.ndarray:
    """A column of categories, each of which is converted once."""
    values = [
        convert(normalize("NFC", str(text).strip())) for text in column.cat.categories.tolist()
    ]
    return np.asarray(np.array([*values, convert("")], dtype)[column.cat.codes.to_numpy()])


def hashed(column: Any) -> np.ndarray:
    """Ids as 64-bit numbers, which need no table of all the ids."""
    texts = [str(text).strip() for text in column.cat.categories.tolist()]
    hashes = pd.util.hash_array(np.array([*texts, ""], object), categorize=False)
    return np.asarray(hashes[column.cat.codes.to_numpy()])


def seconds(rows: pd.DataFrame, title: str) -> np.ndarray:
    """Times of day, which go on past 24:00 for trips after midnight; NaN where none is given."""
    values = converted(rows[title], _seconds, np.float32)
    refuse(rows, values < 0, title, "a time such as 25:10:00")
    return values


@lru_cache(maxsize=2**18)  # Each piece has most of the day's times again.
def _seconds(text: str) -> float:
    if found := _TIME.fullmatch(text):
        return int(found[1]) * 3600 + int(found[2]) * 60 + int(found[3] or 0)
    return -1 if text else np.nan


def duration(text: str) -> float:
    """A number of seconds; NaN for none, and −1 for anything else.

    They are whole by the reference, so a comma before three digits is no decimal mark.

    >>> [duration(text) for text in ("90", "1,200", "90.0", "1.200", "soon")]
    [90.0, 1200.0, 90.0, -1, -1]
    """
    value = parse_number(text.replace(",", "") if _THOUSANDS.fullmatch(text) else text)
    if value is None or value < 0 or re.fullmatch(r"[1-9]\d?\.(?!000)\d{3}|[1-9]\.000", text):
        return np.nan if text in MISSING else -1
    return value


def choices(rows: pd.DataFrame, title: str, count: int, notes: list[str]) -> np.ndarray:
    """A column of kinds, which are the first `count` whole numbers. An empty cell is 0."""
    kinds = converted(rows[title], lambda text: 0 if text in MISSING else parse_number(text), float)
    expected = f"a whole number from 0 to {count - 1}"
    doubt(rows, ~np.isin(kinds, range(count)), title, expected, notes, matters=False)
    return kinds


def doubt(
    rows: pd.DataFrame, bad: np.ndarray, title: str, expected: str, notes: list[str], matters: bool
) -> None:
    """As `refuse` if the column `matters` to what was asked for, and otherwise a note."""
    try:
        refuse(rows, bad, title, expected)
    except Unreadable as error:
        if matters:
            raise
        notes.append(f"{counted(int(bad.sum()), 'value')} ignored ({error})")


def refuse(rows: pd.DataFrame, bad: np.ndarray, title: str, expected: str) -> None:
    """Name the first of the `bad` rows, if there is any."""
    if bad.any():
        line = rows.index[bad.argmax()]
        where = f"{rows.attrs['name']}, line {line}"
        raise Unreadable(f"in {where}, {title} is {shown(rows[title][line])}, not {expected}")


def _blank(rows: pd.DataFrame) -> Any:
    return pd.Categorical.from_codes(np.zeros(len(rows), int), pd.Index([""]))


def _checked(titles: list[str], required: Sequence[str]) -> list[str]:
    header = [title.strip().lower() for title in titles]
    if missing := [title for title in required if title not in header]:
        raise Unreadable(f"there is no column {missing[0]}")
    return header


@contextmanager
def _naming(name: str) -> Iterator[None]:
    try:
        with damaged("file"):
            yield
    except Unreadable as error:
        line = f", line {error.line}" if error.line else ""
        raise Unreadable(f"in {name}{line}, {error}") from None
