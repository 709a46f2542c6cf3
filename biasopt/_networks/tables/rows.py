"""Text or a workbook as rows of cells: separators, quotes and comments."""

import csv
import io
import re
from array import array
from collections.abc import Collection, Iterable, Iterator, MutableSequence
from dataclasses import dataclass, field, replace
from itertools import chain, compress, islice
from sys import intern
from typing import TYPE_CHECKING

from biasopt._networks.input.limits import Unreadable, check_bytes, check_cells
from biasopt._networks.input.source import Source, damaged, needed
from biasopt._networks.tables import cells as frame_cells
from biasopt._networks.tables.sheets import read_sheet

if TYPE_CHECKING:
    import pandas as pd

FIRST_ROW_LINE = 2  # The line of a frame's first row, below its header.
_COMMENTS = ("#", "%")
_QUOTED = re.compile(r'"[^"]*"')
_NUMBER = r"[-+]?\d+([.,]\d+)?([eE][-+]?\d+)?"
_NUMBERS = re.compile(r"[-+.,\deE\s]+")
_PYTHON_PAIR = re.compile(r"\[?[(\[]([^()\[\],]+,[^()\[\]]+)[)\]]\]?,?")
_PYTHON_DICT = re.compile(r"([^{]+)[ ,;\t](\{(?:['\"].*)?\})")
_PYTHON_TUPLES = re.compile(r"\(?(\([^()]*\))[ ,;\t]+(\([^()]*\))(?:[ ,;\t]+(.*?))?\)?")
_PYTHON_TUPLE = re.compile(r"\([^()]*,[^()]*\)")
_Lines = Iterable[tuple[int, str]]


@dataclass
class Table:
    """Rows with at least one filled cell, and the line on which each starts.

    `delimiter` is " " for any white space and "" for a sheet. `comments` are the comment
    lines, cut into cells like the rows, since one may be the header. `headed` says that the
    format itself makes the first row a header, as a frame does, whose rows may also be empty. A
    frame knows more: that its index fills so many `levels` of columns, which columns are `numeric`,
    and whether it is `crossed`, so that its header holds the values of one variable. `picked` says
    that its rows were filtered or sorted, and `typed` that its cells carry their values.
    """

    delimiter: str
    rows: list[list[str]] = field(default_factory=list)
    lines: MutableSequence[int] = field(default_factory=lambda: array("q"))
    comments: list[tuple[int, list[str]]] = field(default_factory=list)
    headed: bool = False
    levels: int = 0
    numeric: Collection[int] = ()
    crossed: bool = False
    picked: bool = False
    typed: bool = False

    def below(self, count: int) -> "Table":
        """The table without its first `count` rows."""
        return replace(self, rows=self.rows[count:], lines=self.lines[count:], headed=False)

    def only(self, kept: list[bool]) -> "Table":
        """The table with the rows that are `kept`."""
        rows, lines = list(compress(self.rows, kept)), array("q", compress(self.lines, kept))
        return replace(self, rows=rows, lines=lines, headed=False)


def load_table(source: Source, *, hash_names: bool = False) -> Table:
    """The file's table. With `hash_names`, a full row that starts with # is no comment."""
    if source.data.startswith(b"\xd0\xcf\x11\xe0"):
        raise Unreadable("old or password-protected Excel files cannot be read; save it as xlsx")
    if source.data.startswith(b"PAR1"):
        return _parquet(source)
    if source.data.startswith(b"PK\x03\x04"):
        table = Table("", *read_sheet(source))
    else:
        table = _split(source.lines(), hash_names)
    # Margins: empty columns to the left and right of the table.
    rows = table.rows
    if rows and not any(row[0] for row in rows):
        left = min(next(i for i, cell in enumerate(row) if cell) for row in rows)
        rows[:] = [row[left:] for row in rows]
    if any(not row[-1] for row in rows):
        right = max(next(i for i in range(len(row), 0, -1) if row[i - 1]) for row in rows)
        rows[:] = [row[:right] for row in rows]
    # Columns lined up with as many tabs as it takes.
    if table.delimiter == "\t" and len(set(map(len, rows))) > 1 and all(row[0] for row in rows):
        packed = [[cell for cell in row if cell] for row in rows]
        if len(set(map(len, packed))) == 1:
            rows[:] = packed
    # Whole lines pasted into the first column of a spreadsheet.
    if rows and table.delimiter != " " and not hash_names:
        pairs = all(re.fullmatch(r"\d+ +\d+", row[0]) for row in rows[1:])
        pairs = pairs and len(rows) > 2 and not any(" " in "".join(row[1:2]) for row in rows[1:])
        if pairs or all(len(row) == 1 for row in rows):
            return _split(zip(table.lines, (row[0] for row in rows), strict=True), hash_names)
    return table


def _split(numbered: _Lines, hash_names: bool) -> Table:
    lines = iter(numbered)
    head: list[tuple[int, str]] = []
    sample: list[str] = []
    for number, line in lines:
        if bare := line.strip():
            head.append((number, line))
            if not bare.startswith(_COMMENTS):
                sample.append(bare[:20_000])
            if len(sample) == 200:
                break
    # What Python prints: a pair a line, or networkx's "u v {'weight': 2}".
    pairs = bool(sample) and all(map(_PYTHON_PAIR.fullmatch, sample))
    dicts = bool(sample) and all(
        line[-1] == "}" and _PYTHON_DICT.fullmatch(line) for line in sample
    )
    tuples = bool(sample) and all(map(_PYTHON_TUPLES.fullmatch, sample))  # A lattice's nodes.
    lists = not pairs and not any(_PYTHON_TUPLE.sub("", line).strip(" ,;\t") for line in sample)
    if head and re.fullmatch(r'(?i)"?sep=."?', head[0][1]):
        delimiter = head.pop(0)[1].strip('"')[-1]
    else:
        delimiter = _delimiter([line.partition("{")[0] for line in sample] if dicts else sample)

    # Between numbers, tabs and spaces are often mixed.
    numeric = delimiter == "\t" and all(map(_NUMBERS.fullmatch, sample[1:] or sample))

    table = Table(delimiter)
    lines = chain(head, lines)
    for number, line in lines:
        bare = line.strip()
        if not bare:
            continue
        if bare.startswith(_COMMENTS):
            cells = bare.split(delimiter.strip(" ") or None)
            full = table.rows and len(cells) == len(table.rows[0]) and bare[1:2].strip()
            if not (hash_names and full):
                table.comments.append((number, [cell.strip() for cell in cells]))
                continue
        extra = []
        if pairs and not tuples and (found := _PYTHON_PAIR.fullmatch(bare)):
            line = re.sub(r"(^|, *)'([^']*)'(?=,|$)", r'\1"\2"', found[1])
        elif dicts and (found := _PYTHON_DICT.fullmatch(bare)):
            line, extra = found[1], [found[2]]
        if lists and not _PYTHON_TUPLE.sub("", bare).strip(" ,;\t"):
            cells, extra = _PYTHON_TUPLE.findall(bare), []
        elif tuples and (found := _PYTHON_TUPLES.fullmatch(bare)):
            cells, extra = list(filter(None, found.groups())), []
        elif '"' in line:
            cells = _unquote(line, lines, delimiter, number)
        elif delimiter == " " or (numeric and " " in bare and _NUMBERS.fullmatch(bare)):
            cells = line.split()
        else:
            cells = [cell.strip() for cell in line.split(delimiter)]
        if any(cells):
            # A name is held once, however many rows it stands in.
            table.rows.append([*map(intern, cells)] + extra)  # noqa: RUF005 (+ leaves no slack)
            table.lines.append(number)
    return table


def _delimiter(sample: list[str]) -> str:
    sample = [re.sub(r"([,;])\s+", r"\1 ", _QUOTED.sub("q", line)) for line in sample]

    def merit(mark: str) -> tuple[int, int]:
        counts = [line.count(mark) for line in sample]
        return sum(map(bool, counts)), -len(set(counts))

    best = max("\t;,|", key=merit)
    if 2 * merit(best)[0] < max(len(sample), 1) and not (sample and best in sample[-1]):
        return " "
    words = [line.split() for line in sample]
    even = len({len(line) for line in words}) == 1
    if best == "\t":  # Tabs and spaces mixed, rather than names with spaces.
        mixed = even or all(map(_NUMBERS.fullmatch, sample))
        return " " if mixed and merit(best)[0] < len(sample) else best
    if best == "," and even and len(words[0]) > 2:  # Decimal commas between spaces.
        commas = (word for line in words for word in line if "," in word)
        return " " if all(re.fullmatch(_NUMBER, word) for word in commas) else best
    return " " if even and len(words[0]) > 1 and merit(best)[0] < len(sample) - 1 else best


def _unquote(line: str, rest: Iterator[tuple[int, str]], delimiter: str, number: int) -> list[str]:
    """The cells of a row with quotes, which may run on into the next lines."""
    if delimiter == " ":
        line = line.replace("\t", " ").strip()
    # Only a well-formed row may run on, or a stray quote would swallow its neighbours.
    more = (text + "\n" for _, text in islice(rest, 100))
    try:
        cells = next(csv.reader([line + "\n"], delimiter=delimiter, skipinitialspace=True))
        if cells[-1].endswith("\n"):
            lines = chain([line + "\n"], more)
            cells = next(csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True))
    except (csv.Error, ValueError):
        raise Unreadable("a quote is opened and not closed", number) from None
    return [cell.strip() for cell in cells]


def _parquet(source: Source) -> Table:
    parquet = needed("pyarrow.parquet", "Parquet files", "parquet")
    with damaged("Parquet file"):
        file = parquet.ParquetFile(io.BytesIO(source.data))
        about = file.metadata
        check_cells(about.num_rows * about.num_columns)
        check_bytes(sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups)))
        frame = file.read(use_threads=False).to_pandas(integer_object_nulls=True, use_threads=False)
    return frame_table(frame, index=frame_cells.has_row_labels(frame))


def frame_table(frame: "pd.DataFrame", *, index: bool, typed: bool = False) -> Table:
    """Return a pandas frame as a table, with its index in the first columns if it is wanted."""
    rows = [frame_cells.header_of(frame, index=index), *frame_cells.rows_of(frame, index=index)]
    if not typed:
        rows = [[*map(str, row)] for row in rows]
    levels = len(rows[0]) - frame.shape[1]
    has_side = levels == 1 or not set(rows[0][1:]).isdisjoint(row[0] for row in rows[1:])
    return Table(
        "",
        rows,
        array("q", range(1, len(rows) + 1)),
        headed=True,
        levels=levels,
        numeric={i for i, dtype in enumerate(frame.dtypes, levels) if dtype.kind in "iuf"},
        crossed=frame.columns.names[-1] is not None and has_side,
        picked=not index and frame.index.tolist() != list(range(len(frame))),
        typed=typed,
    )
